#pragma once

#include "rail/itinerary.hpp"
#include "rail/occupancy.hpp"
#include "rail/runs.hpp"

namespace maeder::rail {

/// Puts times to a route so that it arrives at `arrival`, each step as late as is safe: the train waits at its
/// origin rather than on the way. Appends the steps and returns true, or returns false if it cannot be done.
bool time_route(const Occupancy& occupancy, const Motion& motion, const Start& start, const Route& route, Time arrival,
                std::vector<Step>& steps);

}  // namespace maeder::rail
