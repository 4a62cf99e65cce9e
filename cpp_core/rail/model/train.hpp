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
  /// Its runs enter no track against the normal direction. The traffic sets this for each train that can do so.
  bool keeps_direction = false;
  /// Parts with a limit that holds for this train at all times.
  std::vector<std::pair<PartId, double>> restrictions{};

  Stock in_any_direction() const {
    return {length, speed, acceleration, braking, needs_electricity, false, restrictions};
  }
  auto operator<=>(const Stock&) const = default;
};

struct Movement {
  Location origin;
  Location goal;
  Time start = 0;
  Time dwell = 0;  ///< Least time between the previous arrival and this start.
  std::vector<Location> alternatives;
  std::vector<PartId> via;
  /// The times of the public timetable. Lateness counts from them, but they constrain nothing.
  std::optional<Time> due_arrival{};
  std::optional<Time> due_departure{};
  bool empty = false;  ///< A cancelled train makes it only to clear its track, so it has no time to keep.

  bool operator==(const Movement&) const = default;

  /// When it may start. Only the checker works this out a second time.
  Time start_after(Time previous_arrival, Time ready) const {
    return saturate(std::max(ready, previous_arrival + dwell));
  }
  Time start_after(Time previous_arrival) const { return start_after(previous_arrival, start); }
  /// The other way round: the last arrival of the movement before that lets it start by `time`.
  Time arrival_to_start_by(Time time) const { return time - dwell; }
};

/// A train that joins another or divides from it. For that one visit it is a piece of its host, whose stay holds the
/// track for both.
struct Portion {
  bool joins = false;
  /// Where it joins or sets out, on each track at which its host may call. One that divides stands at the end that
  /// it faces there, so it can only leave by that.
  std::vector<Location> places;
  double speed = kUnlimited;  ///< At which it comes onto its host's track.
};

struct Train {
  Stock stock;
  std::vector<Movement> movements;
  double priority = 1;  ///< How much its lateness counts.
  std::optional<Portion> portion{};
  /// A train that starts in the hub has always been there, unless it came as a portion of another.
  Time there_since = -kForever;
};

struct Closure {
  PartId part;
  Interval during;
  Time known_at = 0;  ///< A train that already stood there then may stay, but not move.

  bool operator==(const Closure&) const = default;
};

struct Restriction {
  PartId part;
  Interval during;
  double speed = 0;

  bool operator==(const Restriction&) const = default;
};

// Input is validated once, at the door. Each throws std::invalid_argument.
constexpr std::size_t kMostMovements = 256;
constexpr std::size_t kMostVias = 16;
constexpr double kSlowest = 0.01;
void require_time(Time time);
/// This one also takes kForever and -kForever.
void require_time_or_forever(Time time);
void require_duration(Time duration);
void require_valid(const Rules& rules);
void require_valid(const Stock& stock);
void require_valid(const Train& train, const Layout& layout);
void require_ready_times(const std::vector<Time>& earliest, const Train& train);
void require_valid(const Closure& closure, const Layout& layout);
void require_valid(const Restriction& restriction, const Layout& layout);

}  // namespace maeder::rail
