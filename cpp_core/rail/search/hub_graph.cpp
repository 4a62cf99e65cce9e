#include "rail/search/hub_graph.hpp"

namespace maeder::rail {
namespace {

/// When `visit` may matter to other trains in a way that none of `others` did.
Interval difference(const Visit& visit, std::span<const Visit> others, Time headway) {
  const auto twin = std::ranges::find_if(others, [&](const Visit& other) {
    return other.part == visit.part && other.enter == visit.enter && other.in_side == visit.in_side &&
           other.since == visit.since && other.lead == visit.lead && other.passing_in == visit.passing_in;
  });
  if (twin == others.end()) return {visit.reserved(), visit.cleared() + headway};
  return {std::min(visit.leave, twin->leave), visit.cleared() + headway};
}

void note_differences(const Layout& layout, std::span<const Visit> visits, std::span<const Visit> others, Time headway,
                      std::vector<Touch>& touches) {
  for (const Visit& visit : visits) {
    if (std::ranges::find(others, visit) != others.end()) continue;
    const Interval during = difference(visit, others, headway);
    touches.push_back({visit.part, during});
    for (const PartId part : layout[visit.part].overlaps) touches.push_back({part, during});
  }
}

void note_train(TrainId train, Change& change) {
  if (change.trains.empty() || change.trains.back() != train) change.trains.push_back(train);
}

}  // namespace

Interval span_of(const std::vector<Touch>& touches) {
  Interval span = kNever;
  for (const Touch& touch : touches) span = span | touch.during;
  return span;
}

bool meet(const std::vector<Touch>& one, const std::vector<Touch>& other) {
  return std::ranges::any_of(one, [&](const Touch& first) {
    return std::ranges::any_of(
        other, [&](const Touch& second) { return first.part == second.part && first.during.overlaps(second.during); });
  });
}

void HubGraph::set_itinerary(TrainId train, Itinerary itinerary, Change* change) {
  if (train == itineraries_.next_id()) {
    itineraries_.emplace_back();
    visits_.emplace_back();
  }
  const Time start = itinerary.movements.at(0).start;
  departures_ = departures_ | Interval{start, start};
  if (change != nullptr && itineraries_.at(train) != itinerary) note_train(train, *change);
  occupancy_.set_hosting(train, itinerary.hosting);
  itineraries_.at(train) = std::move(itinerary);
}

void HubGraph::set_visits(TrainId train, std::vector<Visit> visits, Change* change) {
  std::vector<Visit>& current = train == kClosure ? closures_ : visits_.at(train);
  // What is the same at both ends stays, such as a train's past, or all closures but a new one.
  const auto [was, is] = std::ranges::mismatch(current, visits);
  const auto [was_end, is_end] =
      std::mismatch(current.rbegin(), std::reverse_iterator(was), visits.rbegin(), std::reverse_iterator(is));
  const std::span<const Visit> old(was, was_end.base());
  const std::span<const Visit> fresh(is, is_end.base());
  if (old.empty() && fresh.empty()) return;
  if (change != nullptr) {
    note_differences(layout(), old, fresh, rules().longest_headway(), change->freed);
    note_differences(layout(), fresh, old, rules().longest_headway(), change->taken);
    if (train != kClosure) note_train(train, *change);
  }
  occupancy_.replace(old, fresh);
  current = std::move(visits);
}

void HubGraph::remove_last_train() {
  for (const Visit& visit : visits_.at(TrainId{visits_.size() - 1})) occupancy_.remove(visit);
  occupancy_.set_hosting(TrainId{visits_.size() - 1}, std::nullopt);
  visits_.pop_back();
  itineraries_.pop_back();
}

}  // namespace maeder::rail
