#pragma once

#include <optional>
#include <span>
#include <utility>

#include "schedule/problem.hpp"

namespace maeder::schedule {

/// Forbids a train each use like `own` that begins before `begins_before`, and lasts until `ends_from` or later for a
/// follower like `rival`.
struct Ban {
  Use own;
  Use rival;
  Time begins_before = 0;
  Time ends_from = 0;

  bool applies_to(const Use& use) const {
    return use.resource == own.resource && use.heading == own.heading && (own.granted || !use.granted);
  }
};

/// The cheapest route of a train that meets no other, and its cost. Nothing if no route keeps its bounds and bans.
std::optional<std::pair<TimedRoute, Cost>> route_alone(const Routes& routes, Time tick, std::span<const Ban> bans = {});

}  // namespace maeder::schedule
