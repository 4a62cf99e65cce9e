#pragma once

#include <optional>

#include "rail/dispatch/situation.hpp"

namespace maeder::rail {

struct Followed {
  Dispatch dispatch;
  /// What the changes cost, beyond what the trains in question would lose with the hub to themselves.
  Cost excess = 0;
};

/// Works out the times for choices that were made before, with no search. The plans in `choices` give their trains'
/// routes, and their times give only the order on each part. Nothing if they no longer hold.
std::optional<Followed> follow(const Traffic& traffic, const Situation& situation, const Plans& choices);

}  // namespace maeder::rail
