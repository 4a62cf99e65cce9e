#pragma once

#include "rail/intervals/occupancy.hpp"
#include "rail/model/itinerary.hpp"
#include "rail/search/runs.hpp"

namespace maeder::rail {

/// Puts times to a route so that it arrives at `arrival`, each step as late as is safe: the train waits at its
/// origin rather than on the way. Appends the steps and returns true, or returns false if it cannot be done.
bool time_route(const Occupancy& occupancy, const Motion& motion, const Start& start, const Route& route, Time arrival,
                std::vector<Step>& steps);

}  // namespace maeder::rail
