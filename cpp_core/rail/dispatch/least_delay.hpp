#pragma once

#include "rail/recovery/holding.hpp"

namespace maeder::rail {

/// What has happened. The traffic already has the new ready times and closures, beside the old plans.
struct Situation {
  Time now = 0;
  std::map<TrainId, Cut> cuts;  ///< Of the trains whose plans may no longer work.
  Plans answers;                ///< For any of them, its best plan with all others as they are.
  std::vector<TrainId> stranded;
  Interval freed = kNever;  ///< When track has come free, besides what those trains give up.
  bool cause_gone = false;  ///< Trains go back to their published routes, however little time that gains.
  bool only_these = false;  ///< Only the trains in `cuts` may change.
};

struct Dispatch {
  Plans plans;  ///< Of the trains that change.
  /// Where the trains stay that cannot be saved, unless they were to stay there anyway.
  std::map<TrainId, Cut> stranded;
  bool searched = false;  ///< False if the answers could not be bettered.
};

/// The least summed lateness, by large neighbourhood search over routes and the order of trains. `effort` is a count,
/// so that a replay repeats. It tries plans out on the traffic's graph, and leaves that as it was.
Dispatch least_delay(Traffic& traffic, const Situation& situation, std::int64_t effort);

}  // namespace maeder::rail
