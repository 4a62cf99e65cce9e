#pragma once

#include <optional>

#include "rail/dispatch/situation.hpp"

namespace maeder::rail {

struct Retimed {
  Dispatch dispatch;
  /// Whether trains have lost so much to each other that another order or route may now be better.
  bool is_costly = false;
};

/// Moves times along the routes and the orders that were chosen, with no search. `situation.to_replan` has the trains
/// that have deviated, and `situation.committed` the plans whose order is kept. Each train that has deviated runs as
/// early as it can, and so do those that waited for it. Each that would come too close behind another sets out later,
/// or stops at a signal on its way. Nothing if the orders cannot be kept.
std::optional<Retimed> keep_order(const Traffic& traffic, const Situation& situation);

}  // namespace maeder::rail
