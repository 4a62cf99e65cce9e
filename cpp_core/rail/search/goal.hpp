#pragma once

#include <functional>

#include "rail/search/runs.hpp"

namespace maeder::rail {

/// Where a movement ends, and which arrivals there count.
struct Goal {
  Stop stop;
  Time last_chance;
  /// The last of these arrivals from which the rest of the itinerary still works. Once one fails, all later ones do.
  std::function<Time(sipp::Vertex, Interval)> last_arrival;
};

}  // namespace maeder::rail
