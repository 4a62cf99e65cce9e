#pragma once

#include "rail/dispatch/situation.hpp"

namespace maeder::rail {

/// First plans for the trains that `placing` has entrances for, around those that have a plan already. The solver
/// chooses their lines, goals, ways and orders. `effort` is a count, so the result is the same on any machine.
/// With an effort of 0, trains are served in the order in which they come.
Plans place(const Traffic& traffic, Placing placing, std::int64_t effort);

}  // namespace maeder::rail
