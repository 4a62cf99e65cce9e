// The part of Checker that deals with dependencies between trains.
#include <ranges>

#include "check/checker.hpp"

namespace maeder::check {

void Checker::set_dependencies(const std::vector<rail::Dependency>& dependencies) {
  dependencies_.clear();
  ++revision_;
  std::erase_if(conflicts_, [](const Conflict& conflict) { return conflict.rule == "portion"; });
  for (const rail::Dependency& dependency : dependencies) {
    rail::require_valid(dependency, stays_.size());
    dependencies_.emplace(dependency.from.train, dependency);
    dependencies_.emplace(dependency.to.train, dependency);
    judge(dependency);
  }
  for (const rail::TrainId id : stays_.ids()) require_host(id);
}

void Checker::judge(const rail::Dependency& dependency) {
  const rail::TrainId leader = dependency.from.train;
  const rail::TrainId follower = dependency.to.train;
  const std::optional<Unkept> breach =
      breach_of(dependency, {stays_[leader], calls_[leader]}, {stays_[follower], calls_[follower]}, tolerance_);
  if (!breach) return;
  Conflict& conflict = conflicts_.emplace_back(conflict_of("portion", *breach->stay, nullptr, breach->during));
  conflict.other = leader;
  conflict.own = breach->during;
  conflict.move = breach->move;
  conflict.collides = dependency.needs_host();
  conflict.over_at = breach->over_at;
}

/// A portion's stay is compared with no other train's, which only its host's stay can justify.
void Checker::require_host(rail::TrainId id) {
  const auto [first, end] = dependencies_.equal_range(id);
  const auto hosts = [&](const auto& entry) { return entry.second.needs_host() && entry.second.to.train == id; };
  for (const Stay& stay : stays_[id]) {
    if (stay.hosted && std::none_of(first, end, hosts))
      conflicts_.push_back(conflict_of("portion", stay, nullptr, held(stay)));
  }
}

std::vector<rail::Dependency> Checker::broken_connections(const std::vector<rail::TrainId>& trains) const {
  std::vector<rail::Dependency> broken;
  for (const rail::TrainId id : trains) {
    const auto [first, end] = dependencies_.equal_range(id);
    for (const auto& [train, dependency] : std::ranges::subrange(first, end)) {
      if (dependency.can_break() && std::ranges::count(broken, dependency) == 0 &&
          is_broken(dependency, calls_[dependency.from.train], calls_[dependency.to.train])) {
        broken.push_back(dependency);
      }
    }
  }
  return broken;
}

std::vector<Conflict> Checker::listed(Time now) const {
  std::vector<Conflict> found = ahead(now);
  // The second round also sees what the first has added, so two hosts' portions are listed against each other.
  for (const bool is_own : {true, false}) {
    for (const Conflict& conflict : dependencies_.empty() ? std::vector<Conflict>() : found) {
      if (conflict.rule != "occupancy" || !conflict.other) continue;
      const rail::TrainId third = is_own ? *conflict.other : conflict.train;
      const auto [first, end] = dependencies_.equal_range(is_own ? conflict.train : *conflict.other);
      const Interval both = conflict.own & conflict.theirs;
      for (const auto& [host, dependency] : std::ranges::subrange(first, end)) {
        const rail::TrainId portion = dependency.to.train;
        if (!dependency.needs_host() || portion == host || portion == third) continue;
        for (const Stay& stay : stays_[portion]) {
          const bool is_there =
              stay.part == conflict.part || std::ranges::count(overlaps_[stay.part], conflict.part) > 0;
          if (!stay.hosted || !is_there || !held(stay).overlaps(both)) continue;
          Conflict& own = found.emplace_back(conflict_of("occupancy", stay, nullptr, both));
          own.other = third;
          own.own = held(stay) & (is_own ? conflict.own : conflict.theirs);
        }
      }
    }
  }
  return found;
}

}  // namespace maeder::check
