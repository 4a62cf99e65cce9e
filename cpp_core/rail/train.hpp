#pragma once

#include "rail/layout.hpp"
#include "sipp/time.hpp"

namespace maeder::rail {

using TrainId = std::uint32_t;

/// Stands in for a train wherever a closure is in the way.
constexpr TrainId kClosure = ~TrainId{0};

struct Rules {
  Time following = 0;  ///< ε_f
  Time crossing = 0;   ///< ε_c
  double walking_speed = 1;
  bool overlength = false;

  Time longest_headway() const { return std::max(following, crossing); }
};

struct Stock {
  double length = 1;
  double speed = 1;

  auto operator<=>(const Stock&) const = default;
};

struct Movement {
  Location origin = 0;
  Location goal = 0;
  Time start = 0;
  Time dwell = 0;  ///< Least time between the previous arrival and this start.
  std::vector<Location> alternatives;
  std::vector<PartId> via;
};

struct Train {
  Stock stock;
  std::vector<Movement> movements;
};

struct Closure {
  PartId part = 0;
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
