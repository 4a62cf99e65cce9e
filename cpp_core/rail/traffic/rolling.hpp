// A train that has yet to reach the first signal at which it can still brake:
//
//      now      brakes from here        signal
//    [train]> ---------+------------------|----------<  either way from the switch
//      |<---- fixed way, open times ----->|<---- plan
#pragma once

#include <optional>
#include <span>

#include "rail/traffic/traffic.hpp"

namespace maeder::rail {

/// The plan up to the cut. A rolling train stops at the signal there.
Plan kept_plan(const Traffic& traffic, TrainId train, const Cut& cut);

/// The plan up to a cut at which the train rolls, and on without a stop by these steps. Nothing if no train could
/// drive that.
std::optional<Plan> rolled_on(const Traffic& traffic, TrainId train, const Cut& cut, std::span<const Step> onward);

/// For a train that follows a way from a location: each count of steps after which it could end its first run.
std::vector<std::size_t> ends_of_first_run(const Layout& layout, const Motion& motion, Location from,
                                           std::span<const Step> way);

}  // namespace maeder::rail
