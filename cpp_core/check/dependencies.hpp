// Whether two trains' plans keep a dependency.
#pragma once

#include <span>

#include "check/driving.hpp"
#include "rail/model/dependency.hpp"

namespace maeder::check {

/// How a train begins and ends one movement of its plan.
struct Call {
  std::optional<Time> departure;
  std::optional<rail::Arrival> arrival;
  bool is_empty = false;
};
using Calls = std::vector<Call>;
Calls calls_of(const rail::Train& train, const rail::Plan& plan);

struct Party {
  std::span<const Stay> stays;
  const Calls& calls;
};

/// The follower of a join or a division moves when it may not.
struct Unkept {
  const Stay* stay;
  Interval during;
  std::size_t move;
  Time over_at;
};
std::optional<Unkept> breach_of(const rail::Dependency& dependency, Party leader, Party follower, Time tolerance);

bool is_broken(const rail::Dependency& connection, const Calls& feeder, const Calls& follower);

}  // namespace maeder::check
