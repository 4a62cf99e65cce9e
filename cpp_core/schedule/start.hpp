#pragma once

#include "schedule/schedule.hpp"

namespace maeder::schedule {

/// A suggestion for the search: a route for any of the trains. Its times only give the order on each resource.
using Start = ById<TrainId, TimedRoute>;

/// How many operations at the beginning of every route of the train have a fixed start. These are never lifted.
std::size_t fixed_operations(const Problem& problem, TrainId train);

/// Lays the start on an empty schedule. A train with no route in it, or with one that does not fit, is left lifted on
/// a route that it could take alone. Returns false if a train has no such route.
bool lay_start(Schedule& schedule, const Start& start);

}  // namespace maeder::schedule
