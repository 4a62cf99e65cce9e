#pragma once

#include "rail/traffic/traffic.hpp"

namespace maeder::rail {

/// What follows from a train's front entering a part at some time.
struct Sighting {
  enum class Kind : std::uint8_t { kAgrees, kMoved, kRepeated, kOutdated, kImpossible };

  Kind kind = Kind::kImpossible;
  Plan plan;                 ///< With kMoved: where it has been, and at least the run that it is on. Not made safe.
  std::size_t seen = 0;      ///< The steps that are now confirmed.
  std::size_t on_route = 0;  ///< How many steps keep their parts.
  std::size_t movement = 0;  ///< The one that the train is making.
};

Sighting sight(const Traffic& traffic, TrainId train, PartId part, Time time);

}  // namespace maeder::rail
