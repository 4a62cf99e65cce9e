#pragma once

#include <memory>
#include <mutex>

#include "rail/search/approaches.hpp"

namespace maeder::rail {

/// What one kind of train knows about the way to one goal, whatever the other trains do. Safe to share among threads.
///
/// A stop's runs fall into tiers by how much of a detour they are. Most searches never need more than the first.
class Guide {
 public:
  static constexpr std::uint8_t kTiers = 4;

  struct Tiers {
    std::vector<std::uint8_t> of_node;      ///< From the stop's first node on: the lowest in its subtree, or kTiers.
    std::array<Time, kTiers> least_detour;  ///< kForever if a tier has no run.
  };

  Guide(const Runs& runs, Stop goal);

  /// The free-running cost from a stop.
  sipp::Cost distance(Stop from) const { return distances_[from]; }
  const Tiers& tiers(Stop from) const;
  const std::vector<Approach>& approaches() const;

 private:
  struct Lazy {
    std::once_flag made;
    Tiers tiers;
  };

  const Runs& runs_;
  Stop goal_;
  ById<Stop, sipp::Cost> distances_;
  mutable ById<Stop, Lazy> tiers_;
  mutable std::once_flag approaches_made_;
  mutable std::vector<Approach> approaches_;
};

}  // namespace maeder::rail
