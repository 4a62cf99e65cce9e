#pragma once

#include "rail/dispatch/course.hpp"

namespace maeder::rail {

/// A run of the second train starts at least `lag` after a run of the first.
struct Lag {
  Course::RunNumber from;
  Course::RunNumber to;
  Time lag;
};

/// What it takes for one train to go before the other.
struct Order {
  std::vector<Lag> lags;
  bool possible = true;

  /// By how much the second train is too early. It is safe if that is not above 0.
  Time shortfall(const std::vector<Time>& first, const std::vector<Time>& second) const {
    if (!possible) return kForever;
    Time most = -kForever;
    for (const Lag& each : lags) most = std::max(most, first[each.from] + each.lag - second[each.to]);
    return most;
  }
};

/// Adjoining parts that two courses share. Neither train can pass the other there, so one order holds for all of them.
struct Encounter {
  std::array<Order, 2> orders;                ///< With the one course first, and with the other.
  std::array<const Course::Use*, 2> opening;  ///< Of each course, its first use of these parts.
};

std::vector<Encounter> find_encounters(const Course& one, const Course& other, const Rules& rules);

}  // namespace maeder::rail
