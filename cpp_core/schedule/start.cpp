#include "schedule/start.hpp"

#include <algorithm>

#include "schedule/alone.hpp"

namespace maeder::schedule {
namespace {

class StartLayer {
 public:
  explicit StartLayer(Schedule& schedule)
      : schedule_(schedule), problem_(schedule.problem()), orders_(problem_.resource_count()) {}

  /// Claims the train's fixed operations, and leaves the rest of this route lifted.
  bool lay_fixed(TrainId train, const TimedRoute& route) {
    return lay(train, route, 0, std::min(fixed_operations(problem_, train), route.operations.size()));
  }

  bool lay_rest(TrainId train, const TimedRoute& route) {
    const std::size_t fixed = fixed_operations(problem_, train);
    return schedule_.is_laid(train) || lay(train, route, fixed, route.operations.size() - fixed);
  }

 private:
  using Place = std::pair<Time, Claim*>;

  std::vector<Place>::iterator place_of(Resource resource, Time key) {
    return std::ranges::upper_bound(orders_[resource], key, {}, &Place::first);
  }

  bool lay(TrainId train, const TimedRoute& route, std::size_t first, std::size_t claimed) {
    const bool is_known = std::ranges::max(route.operations).number < problem_.first_routes(train).size();
    const Routes& routes = is_known ? problem_.first_routes(train) : problem_.all_routes(train);
    stretch_.clear();
    keys_.clear();
    std::size_t first_key = 0;
    Time earliest = -kForever;
    for (std::size_t at = 0; at < route.operations.size(); ++at) {
      const Operation& operation = routes[route.operations[at]];
      earliest = std::max(earliest, operation.earliest);
      if (at == first) first_key = keys_.size();
      if (at < first + claimed)
        add_keys(operation, route.starts[at], at == 0 ? nullptr : &routes[route.operations[at - 1]]);
      if (at >= first) {
        stretch_.operations.push_back(route.operations[at]);
        stretch_.starts.push_back(earliest);
      }
      earliest += operation.duration;
    }
    for (const auto& [resource, key] : std::span(keys_).subspan(first_key)) {
      const auto place = place_of(resource, key);
      stretch_.followers.push_back(place != orders_[resource].end() ? place->second : schedule_.end_of(resource));
    }
    Event* before = schedule_.opening(train).before;
    if (!schedule_.lay(train, routes, stretch_, kNoLimit, claimed)) return false;
    Event* event = before != nullptr ? before->next : schedule_.first_event(train);
    for (auto key = keys_.begin() + static_cast<std::ptrdiff_t>(first_key); key != keys_.end(); event = event->next) {
      for (Claim& claim : event->claims) {
        orders_[key->first].emplace(place_of(key->first, key->second), key->second, &claim);
        ++key;
      }
    }
    return true;
  }

  /// A use that goes on from the operation before keeps its place in the order.
  void add_keys(const Operation& operation, Time start, const Operation* before) {
    const std::span<const Use> held = before == nullptr ? std::span<const Use>() : before->uses;
    const std::size_t first_held = keys_.size() - held.size();
    for (const Use& use : operation.uses) {
      const auto same = std::ranges::find_if(
          held, [&](const Use& earlier) { return earlier.held && earlier.resource == use.resource; });
      const auto at = first_held + static_cast<std::size_t>(same - held.begin());
      keys_.emplace_back(use.resource, same != held.end() ? keys_[at].second : start + use.from);
    }
  }

  Schedule& schedule_;
  const Problem& problem_;
  ById<Resource, std::vector<Place>> orders_;
  Stretch stretch_;
  std::vector<std::pair<Resource, Time>> keys_;
};

}  // namespace

std::size_t fixed_operations(const Problem& problem, TrainId train) {
  const Routes& routes = problem.first_routes(train);
  std::size_t count = 0;
  for (const Operation* operation = &routes[OperationId{0}]; operation->latest - operation->earliest < problem.tick();
       operation = &routes[operation->successors.front()]) {
    ++count;
    if (problem.is_open(train) || operation->successors.size() != 1) break;
  }
  return count;
}

bool lay_start(Schedule& schedule, const Start& start) {
  const Problem& problem = schedule.problem();
  StartLayer layer(schedule);
  std::vector<std::pair<Time, TrainId>> given;
  for (const TrainId train : problem.trains()) {
    if (start.has(train) && !start[train].operations.empty() && layer.lay_fixed(train, start[train])) {
      const std::vector<Time>& starts = start[train].starts;
      given.emplace_back(starts[std::min(fixed_operations(problem, train), starts.size() - 1)], train);
      continue;
    }
    auto alone = route_alone(problem.first_routes(train), problem.tick());
    if (!alone) alone = route_alone(problem.all_routes(train), problem.tick());
    if (!alone || !layer.lay_fixed(train, alone->first)) return false;
  }
  std::ranges::sort(given);
  for (const auto& [time, train] : given) layer.lay_rest(train, start[train]);
  schedule.commit();
  return true;
}

}  // namespace maeder::schedule
