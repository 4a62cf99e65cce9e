#pragma once

#include "schedule/branching.hpp"
#include "schedule/start.hpp"

namespace maeder::schedule {

struct LowerBound {
  Cost cost = 0;  ///< It is kNoLimit if the problem has no solution.
  Start routes;   ///< If no conflict was left, the routes that cost this much.
};

/// Takes each train alone over all its routes, then disjoint pairs that are in each other's way, and so on with ever
/// larger groups. A train whose routes have not been asked for yet counts with its least cost.
LowerBound lower_bound(const Problem& problem, const GoesOn& goes_on);

}  // namespace maeder::schedule
