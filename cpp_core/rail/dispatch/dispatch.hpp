#pragma once

#include "rail/dispatch/situation.hpp"

namespace maeder::rail {

/// New plans for the trains that the situation reaches, by the solver. `effort` is a count, so that a replay repeats.
/// With an effort of 0, trains keep their routes and their order wherever they can, and are only held.
Dispatch dispatch(const Traffic& traffic, const Situation& situation, std::int64_t effort);

}  // namespace maeder::rail
