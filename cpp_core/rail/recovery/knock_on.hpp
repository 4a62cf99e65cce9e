#pragma once

#include "rail/recovery/holding.hpp"

namespace maeder::rail {

/// A train that cannot be saved alone.
struct Disruption {
  TrainId train;
  Cut cut;
  std::vector<Time> earliest;
  Time now = 0;  ///< No other train's step before this changes.
};

struct Recovery {
  Plans plans;           ///< Of the train in trouble and every other that changes.
  Time delay_to_others;  ///< Summed over their movements, against their committed arrivals.
};

/// The baseline: every train keeps its route and its turn, and is held just long enough.
std::optional<Recovery> recover_by_holding(Traffic& traffic, const Disruption& disruption);

/// Replans the trains in the way, trying at most about `effort` searches: a count, so that replays repeat.
/// Minimises summed delay and then the trains touched, and never delays the others more than the baseline.
/// Both functions try plans out on the traffic's graph, and leave it as it was.
std::optional<Recovery> recover(Traffic& traffic, const Disruption& disruption, int effort);

}  // namespace maeder::rail
