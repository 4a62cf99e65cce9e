#pragma once

#include <algorithm>
#include <cstdint>

namespace maeder {

/// Microseconds. No floating-point comparison decides anything in the core.
using Time = std::int64_t;

/// Small enough that a few of them add up without overflow.
constexpr Time kForever = Time{1} << 60;

/// Forever plus or minus a duration is still forever.
constexpr bool is_finite(Time time) { return -kForever / 2 < time && time < kForever / 2; }

constexpr Time saturate(Time time) {
  if (is_finite(time)) return time;
  return time > 0 ? kForever : -kForever;
}

constexpr Time round_down(Time time, Time grain) { return time - (((time % grain) + grain) % grain); }

/// Both ends belong to it: exactly on the limit is safe.
struct Interval {
  Time from = -kForever;
  Time until = kForever;

  constexpr bool empty() const { return from > until; }
  constexpr bool contains(Time time) const { return from <= time && time <= until; }
  constexpr bool overlaps(Interval other) const { return from <= other.until && other.from <= until; }
  constexpr Interval shifted(Time by) const { return {from + by, until + by}; }
  constexpr Interval operator&(Interval other) const {
    return {std::max(from, other.from), std::min(until, other.until)};
  }
  /// The least interval that holds both.
  constexpr Interval operator|(Interval other) const {
    return {std::min(from, other.from), std::max(until, other.until)};
  }
  bool operator==(const Interval&) const = default;
};

constexpr Interval kNever{kForever, -kForever};

}  // namespace maeder
