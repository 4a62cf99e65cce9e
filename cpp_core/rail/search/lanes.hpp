#pragma once

#include <memory_resource>
#include <optional>

#include "rail/intervals/occupancy.hpp"
#include "rail/search/runs.hpp"

namespace maeder::rail {

/// When one kind of train can enter each part, worked out as far as it is asked for. Trains of one kind differ only on
/// the parts that they visit themselves, so they can share the lanes of all others.
class Lanes {
 public:
  /// A time to enter a part safely.
  struct Window {
    Interval entry;  ///< Exact for a plain train. For another, its clearance narrows this for each run.
    std::uint32_t gap;
    std::uint32_t clearance;
  };

  /// The visits of `train` do not count.
  Lanes(const Occupancy& occupancy, std::shared_ptr<const Runs> runs, TrainId train);

  /// From the first that is not over before `entries` begin. Valid until the same move is asked for again.
  std::span<const Window> windows(Move move, Interval entries) {
    Lane& lane = lanes_[move.number >> shift_];
    if (entries.from < lane.known.from || lane.known.until <= entries.until) extend(lane, move, entries);
    return std::span(lane.windows).subspan(seek(lane, entries.from));
  }
  const Clearance& clearance(const Window& window) const { return clearances_[window.clearance]; }

  /// The first departures from `from` on for which a run passes the part of this one node safely.
  Interval departures(std::uint32_t node, Time from);

 private:
  /// The windows for one move, in order. They are those of the gaps from `first_gap` to before `end_gap`.
  struct Lane {
    std::pmr::vector<Window> windows;
    Interval known = kNever;  ///< No other gap has a window from its beginning until before its end.
    std::uint32_t first_gap = 0;
    std::uint32_t end_gap = 0;
    std::uint32_t cursor = 0;
  };

  /// Questions come nearly in order of time, so a few steps from the last answer beat a binary search.
  static std::uint32_t seek(Lane& lane, Time time) {
    std::uint32_t at = lane.cursor;
    while (at > 0 && lane.windows[at - 1].entry.until >= time) --at;
    while (at < lane.windows.size() && lane.windows[at].entry.until < time) ++at;
    return lane.cursor = at;
  }
  void extend(Lane& lane, Move move, Interval wanted);
  /// Nothing if the gap is too short, or is no gap for this train.
  std::optional<Window> window_of(Lane& lane, Move move, std::uint32_t gap);

  const Occupancy& occupancy_;
  std::shared_ptr<const Runs> runs_;
  TrainId train_;
  /// A train without inertia either stops at a location or passes it, so it needs half as many lanes.
  unsigned shift_;
  std::pmr::monotonic_buffer_resource arena_;
  std::vector<Lane> lanes_;
  std::vector<Clearance> clearances_;
};

}  // namespace maeder::rail
