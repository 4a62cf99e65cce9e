#include "schedule/postponing.hpp"

#include <algorithm>

#include "schedule/start.hpp"

namespace maeder::schedule {

Solution postponed(const Problem& problem, const Solution& solution, std::span<const TrainId> trains, Time grain) {
  Schedule schedule(problem);
  if (!lay_start(schedule, solution.routes) || schedule.lifted_count() > 0) return solution;
  return postponed(schedule, trains, grain);
}

Solution postponed(Schedule& schedule, std::span<const TrainId> trains, Time grain) {
  std::vector<Event*> events;
  for (const TrainId train : trains) {
    for (Event* event = schedule.first_event(train); event->next != nullptr; event = event->next) {
      if (grain > 0 || event->operation->terms.empty()) events.push_back(event);
    }
  }
  // An event makes room for those before it, so the last goes first.
  std::ranges::reverse(events);
  std::ranges::stable_sort(events, std::greater<>(), &Event::start);
  for (Event* event : events) {
    Time latest = event->operation->latest;
    for_each_arc_from(*event, [&](const Event& later, Time lag) { latest = std::min(latest, later.start - lag); });
    for (const CostTerm& term : event->operation->terms)
      latest = std::min(latest, term.threshold - (term.step > 0 ? 1 : 0));
    if (grain > 0) latest = round_down(latest, grain);
    event->start = std::max(event->start, latest);
  }
  return schedule.solution();
}

}  // namespace maeder::schedule
