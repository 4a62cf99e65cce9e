#pragma once

#include <optional>

#include "rail/model/layout.hpp"
#include "sipp/time.hpp"

namespace maeder::rail {

using TrainId = Id<struct Train>;

/// Stands in for a train wherever a closure is in the way.
constexpr TrainId kClosure = TrainId::none();
constexpr TrainId kNoTrain{kClosure.number - 1};

struct Rules {
  Time following = 0;  ///< ε_f
  Time crossing = 0;   ///< ε_c
  double walking_speed = 1;
  bool overlength = false;
  std::optional<Time> signal_margin;  ///< Without one, parts need not be reserved.

  Time longest_headway() const { return std::max({following, crossing, signal_margin.value_or(0)}); }
};

struct Stock {
  double length = 1;
  double speed = 1;
  double acceleration = kUnlimited;
  double braking = kUnlimited;
  bool needs_electricity = false;

  auto operator<=>(const Stock&) const = default;
};

struct Movement {
  Location origin;
  Location goal;
  Time start = 0;
  Time dwell = 0;  ///< Least time between the previous arrival and this start.
  std::vector<Location> alternatives;
  std::vector<PartId> via;

  bool operator==(const Movement&) const = default;

  /// When it may start. Only the checker works this out a second time.
  Time start_after(Time previous_arrival, Time ready) const {
    return saturate(std::max(ready, previous_arrival + dwell));
  }
  Time start_after(Time previous_arrival) const { return start_after(previous_arrival, start); }
  /// The other way round: the last arrival of the movement before that lets it start by `time`.
  Time arrival_to_start_by(Time time) const { return time - dwell; }
};

struct Train {
  Stock stock;
  std::vector<Movement> movements;
  double priority = 1;  ///< How much its lateness counts.
};

struct Closure {
  PartId part;
  Interval during;
  Time known_at = 0;  ///< A train that already stood there then may stay, but not move.
};

// Input is validated once, at the door. Each throws std::invalid_argument.
constexpr std::size_t kMostMovements = 256;
constexpr std::size_t kMostVias = 16;
void require_time(Time time);
void require_duration(Time duration);
void require_valid(const Rules& rules);
void require_valid(const Stock& stock);
void require_valid(const Train& train, const Layout& layout);
void require_ready_times(const std::vector<Time>& earliest, const Train& train);
void require_valid(const Closure& closure, const Layout& layout);

}  // namespace maeder::rail
