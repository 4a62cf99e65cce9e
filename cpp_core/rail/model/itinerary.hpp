#pragma once

#include "rail/model/visit.hpp"

namespace maeder::rail {

/// Where and when a search begins.
struct Start {
  Stand stand;
  Time time = 0;
  Time now = -kForever;  ///< What has begun before this has happened, whatever the rules say. Tables know of no past.

  bool operator==(const Start&) const = default;
};

/// What a portion's search knows of its host.
struct Hosting {
  PartId part;
  Side leaves_by = kNoSide;  ///< A portion that joins does not leave.
  Time from = kForever;      ///< When it may come onto the part, or leave it.

  bool operator==(const Hosting&) const = default;
};

/// All that a planner must know of a train to compute its tables.
struct Itinerary {
  Stock stock;                      ///< With the speed restrictions that its plan is timed for.
  std::vector<Movement> movements;  ///< With the goals that its plan has chosen, and starting when it may.
  std::vector<Start> starts;        ///< Of each movement that the committed plan gets to, were it on time.
  std::optional<Hosting> hosting{};

  bool operator==(const Itinerary&) const = default;
};

}  // namespace maeder::rail
