#include "rail/dispatch/exact_times.hpp"

#include "rail/dispatch/model.hpp"

namespace maeder::rail {
namespace {

/// The earliest plans with the routes and orders of these, in which no run starts sooner.
std::optional<Plans> held(const Traffic& traffic, const Plans& plans) {
  Situation situation{.now = kForever, .to_replan = {}, .answered = {}, .committed = {}};
  std::map<TrainId, Cut> cuts;
  for (const auto& [train, plan] : plans) {
    cuts[train] = {};
    situation.now = std::min(situation.now, traffic.train(train).movements.front().start);
  }
  Model model(traffic, situation, cuts);
  schedule::Start start;
  for (TrainRoutes& routes : model.trains()) {
    start.push_back(routes.offer(plans.at(routes.train()), 0));
    if (start.back().operations.empty()) return std::nullopt;
  }
  schedule::Schedule schedule(model.make_problem(std::vector<std::optional<Cost>>(plans.size())));
  if (!lay_start(schedule, model.whole(start, as_in(traffic, plans))) || schedule.lifted_count() > 0)
    return std::nullopt;
  Plans found;
  for (const TrainRoutes& routes : model.trains()) {
    found[routes.train()] = routes.plan_of(schedule.route(schedule::TrainId{found.size()}));
  }
  return found;
}

}  // namespace

std::optional<Plans> make_exact(const Traffic& traffic, const Plans& given, Time rounding) {
  require_duration(rounding);
  // First let every step be as early as rounding allows, so that those on a limit come to rest against it.
  Plans early = given;
  for (auto& [train, plan] : early) {
    require_valid(plan, traffic.train(train), traffic.graph().layout());
    for (Step& step : plan.steps) step.at -= rounding;
    for (Arrival& arrival : plan.arrivals) arrival.at -= rounding;
  }
  std::optional<Plans> exact = held(traffic, early);
  if (!exact) return std::nullopt;
  // A step that nothing held back waits on purpose, and gets its given time again.
  for (auto& [train, plan] : *exact) {
    for (std::size_t step = 0; step < plan.steps.size(); ++step) {
      const Time time = given.at(train).steps[step].at;
      if (plan.steps[step].at > time + (100 * rounding)) return std::nullopt;
      if (plan.steps[step].at == time - rounding) plan.steps[step].at = time;
    }
  }
  return held(traffic, *exact);
}

}  // namespace maeder::rail
