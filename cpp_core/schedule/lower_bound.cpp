#include "schedule/lower_bound.hpp"

#include <algorithm>

namespace maeder::schedule {
namespace {

/// One hard group must not use up the time of all others. The limit grows once the easy ones are done.
constexpr std::size_t kFirstMostNodes = 16;
constexpr std::size_t kLastMostNodes = 1 << 16;

/// Joins disjoint pairs of solved groups that conflict. Returns whether there were any.
bool join_pairs(const Problem& problem, std::vector<Group>& groups, std::size_t most_nodes, const GoesOn& goes_on) {
  std::vector<Occupation> occupations;
  for (std::size_t at = 0; at < groups.size(); ++at) {
    for (std::size_t member = 0; member < groups[at].routes.size(); ++member) {
      add_occupations(problem.all_routes(groups[at].trains[member]), groups[at].routes[member], at, occupations);
    }
  }
  std::int64_t effort = 2 * std::ssize(occupations);
  auto conflicts = conflicts_among(std::move(occupations));
  // The pair that takes longest to separate promises to raise the bound most.
  std::ranges::stable_sort(conflicts, std::greater<>(), [](const auto& conflict) {
    const auto& [first, second] = conflict;
    return std::min(first.ends_for(second) - second.begins, second.ends_for(first) - first.begins);
  });
  std::vector<bool> joined(groups.size());
  for (const auto& [first, second] : conflicts) {
    if (joined[first.owner] || joined[second.owner]) continue;
    if (!goes_on(std::exchange(effort, 0))) break;
    joined[first.owner] = joined[second.owner] = true;
    const Group other = std::exchange(groups[second.owner], {});
    Group& group = groups[first.owner];
    const Cost apart = group.bound + other.bound;
    group.trains.insert(group.trains.end(), other.trains.begin(), other.trains.end());
    group = branch(problem, group.trains, most_nodes, goes_on);
    group.bound = std::max(group.bound, apart);
  }
  std::erase_if(groups, [](const Group& group) { return group.trains.empty(); });
  return !conflicts.empty();
}

}  // namespace

LowerBound lower_bound(const Problem& problem, const GoesOn& goes_on) {
  LowerBound found;
  std::vector<Group> groups;
  for (const TrainId train : problem.trains()) {
    if (problem.knows_all_routes(train)) {
      groups.push_back(branch(problem, {train}, 0, goes_on));
    } else {
      found.cost += problem.least_cost(train);
    }
  }
  const auto is_unsolved = [](const Group& group) { return group.routes.empty() && group.bound < kNoLimit; };
  bool has_conflicts = true;
  for (std::size_t most_nodes = kFirstMostNodes; most_nodes <= kLastMostNodes && goes_on(0);) {
    has_conflicts = join_pairs(problem, groups, most_nodes, goes_on);
    if (has_conflicts) continue;
    if (std::ranges::none_of(groups, is_unsolved)) break;
    has_conflicts = true;
    most_nodes *= 4;
    for (Group& group : groups) {
      if (!is_unsolved(group) || !goes_on(0)) continue;
      const Cost known = group.bound;
      group = branch(problem, group.trains, most_nodes, goes_on);
      group.bound = std::max(group.bound, known);
    }
  }
  if (!has_conflicts) found.routes.resize(problem.train_count());
  for (Group& group : groups) {
    found.cost = std::min(found.cost + group.bound, kNoLimit);
    for (std::size_t at = 0; !has_conflicts && at < group.routes.size(); ++at) {
      found.routes[group.trains[at]] = std::move(group.routes[at]);
    }
  }
  return found;
}

}  // namespace maeder::schedule
