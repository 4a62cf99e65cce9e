#include "displib/instance.hpp"

#include <algorithm>
#include <stdexcept>

namespace maeder::displib {
namespace {

/// Events within one second have an order, so that a train may follow another at once but two cannot swap places. Each
/// handover takes one of these parts of a second, and there are more of them than a problem has operations.
constexpr Time kSecond = Time{1} << 22;
constexpr std::int64_t kLastSecond = std::int64_t{1} << 36;

Time time_of(std::int64_t seconds) {
  if (seconds < 0 || seconds > kLastSecond) throw std::invalid_argument("a time is out of range");
  return seconds * kSecond;
}

schedule::Operation converted(const Operation& given, std::span<const schedule::Use> uses) {
  schedule::Operation operation{.earliest = time_of(given.start_lb),
                                .latest = given.start_ub ? time_of(*given.start_ub) + kSecond - 1 : kForever,
                                .duration = time_of(given.min_duration),
                                .uses = uses,
                                .terms = {},
                                .successors = {given.successors.begin(), given.successors.end()}};
  for (const auto& [threshold, rate, step] : given.terms) operation.terms.push_back({time_of(threshold), rate, step});
  return operation;
}

}  // namespace

Instance::Instance(const std::vector<Train>& trains, const std::vector<Link>& links) : problem_(kSecond) {
  std::size_t resources = 0;
  for (const Train& train : trains) {
    auto& own = uses_.emplace_back();
    for (const Operation& operation : train) {
      auto& uses = own.emplace_back();
      for (const auto& [resource, release] : operation.resources) {
        uses.push_back({.resource = schedule::Resource{resource}, .held = true, .until = time_of(release) + 1});
        resources = std::max(resources, std::size_t{resource} + 1);
      }
    }
  }
  problem_.add_resources(resources);
  for (const auto& [leader, follower, lag] : links) {
    const schedule::Link link = problem_.add_link();
    uses_.at(leader.first).at(leader.second).push_back(link.leading(time_of(lag)));
    uses_.at(follower.first).at(follower.second).push_back(link.following());
  }
  for (std::size_t train = 0; train < trains.size(); ++train) {
    std::vector<schedule::Operation> operations;
    for (const Operation& given : trains[train])
      operations.push_back(converted(given, uses_[train][operations.size()]));
    problem_.add_train(std::move(operations));
  }
}

std::vector<Event> events_of(const schedule::Solution& solution) {
  std::vector<Event> events;
  for (const schedule::TrainId train : Ids<schedule::TrainId>{solution.routes.size()}) {
    const schedule::TimedRoute& route = solution.routes[train];
    for (std::size_t at = 0; at < route.starts.size(); ++at)
      events.emplace_back(route.starts[at], train, route.operations[at]);
  }
  std::ranges::stable_sort(events, {}, [](const Event& event) { return std::get<0>(event); });
  for (Event& event : events) std::get<0>(event) /= kSecond;
  return events;
}

}  // namespace maeder::displib
