#pragma once

#include "rail/dispatch/situation.hpp"

namespace maeder::rail {

/// New plans for the trains that the situation reaches, by the solver. `effort` is a count, so that a replay repeats.
/// With an effort of 0, trains keep their routes and their order wherever they can, and are only held.
Dispatch dispatch(const Traffic& traffic, const Situation& situation, std::int64_t effort);

/// By how much the traffic's plans cost more than the best possible, at most. The bound is what each train would cost
/// with the hub to itself, over every way that the layout has. A stranded train does not count.
Cost optimality_gap(const Traffic& traffic, Time now, ChangePrices prices);

}  // namespace maeder::rail
