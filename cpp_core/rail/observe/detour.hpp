#pragma once

#include "rail/traffic/traffic.hpp"

namespace maeder::rail {

/// A train is taken to be further ahead of its plan than this only if nothing else explains where it is.
constexpr Time kMostEarly = 60'000'000;

/// How a train came onto a part that is not on its route.
struct Detour {
  Plan plan;             ///< Ends at the next place to stand, or outside. The new steps are only roughly timed.
  std::size_t on_route;  ///< The steps kept from the committed plan.
  std::size_t step;      ///< The one onto the part.
};

/// The shortest way there from the latest point of the plan that has one. Nothing if no way leads there and on to a
/// place to stand.
std::optional<Detour> find_detour(const Traffic& traffic, TrainId train, PartId part, Time time);

}  // namespace maeder::rail
