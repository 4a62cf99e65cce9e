#pragma once

#include "rail/visit.hpp"

namespace maeder::rail {

/// What a movement asks of the search.
struct Leg {
  Location origin = 0;
  Location goal = 0;
  Time earliest = 0;  ///< The planned start, or the ready time reported for it.
  Time dwell = 0;
  std::vector<PartId> via;

  Time start_after(Time previous_arrival) const { return saturate(std::max(earliest, previous_arrival + dwell)); }
};

/// Where and when a search begins.
struct Start {
  Stand stand;
  Time time = 0;
};

/// All that a planner must know of a train to compute its tables.
struct Itinerary {
  Stock stock;
  std::vector<Leg> legs;
  std::vector<Start> starts;  ///< Of each movement that the committed plan gets to, were it on time.
};

}  // namespace maeder::rail
