#pragma once

#include <span>

#include "schedule/schedule.hpp"

namespace maeder::schedule {

/// The same solution, in which these trains start each operation that has no cost term as late as they can without
/// moving any other. With a `grain`, every operation starts as late as costs nothing, at a multiple of that.
Solution postponed(const Problem& problem, const Solution& solution, std::span<const TrainId> trains, Time grain = 0);
/// The same for a schedule in which every train is laid. That is of no further use afterwards.
Solution postponed(Schedule& schedule, std::span<const TrainId> trains, Time grain = 0);

}  // namespace maeder::schedule
