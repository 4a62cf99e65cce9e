#pragma once

#include "rail/dispatch/schedule.hpp"

namespace maeder::rail {

/// The earliest plan of one train around all others as scheduled, by SIPP. It finds ways that no list of quick ones
/// has. Lays the schedule on the traffic's graph meanwhile.
std::optional<Plan> search_around(Traffic& traffic, Scope& scope, const Schedule& schedule, Slot slot);

/// Gives a course to each stranded train that can have one, also where two wait for each other and one must step
/// aside. Returns whether any was worth a try.
bool rescue_stranded(Traffic& traffic, Scope& scope, Schedule& schedule);

}  // namespace maeder::rail
