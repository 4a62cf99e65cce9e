#pragma once

#include "rail/traffic/traffic.hpp"

namespace maeder::rail {

/// What follows from a train's front entering a part at some time.
struct Sighting {
  enum class Kind : std::uint8_t { kAgrees, kMoved, kRepeated, kStillThere, kOutdated, kImpossible };

  Kind kind = Kind::kImpossible;
  Plan plan;                 ///< With kMoved: where it has been, and at least the run that it is on. Not made safe.
  std::size_t seen = 0;      ///< The steps that are now confirmed.
  std::size_t on_route = 0;  ///< How many steps keep their parts.
  std::size_t movement = 0;  ///< The one that the train is making.
  /// Where a train that is off its route comes to a stand, unless it leaves the hub.
  std::optional<Location> strays_to = std::nullopt;
};

/// The train is thought to have taken `likely_past` steps at least, so a later step onto the part is tried first.
Sighting sight(const Traffic& traffic, TrainId train, PartId part, Time time, std::size_t likely_past);

}  // namespace maeder::rail
