#pragma once

#include <memory_resource>
#include <optional>

#include "rail/search/hub_graph.hpp"

namespace maeder::rail {

/// A stop during one gap, told by all that decides what a train can do from there.
struct Berth {
  Stop stop;
  bool may_stay;
  Interval leave;
  Interval leave_reversed;
  Time walk_until;

  Time last_exit() const { return std::max(leave.until, leave_reversed.until); }
  bool operator==(const Berth&) const = default;
};

/// One train's @SIPP graph, from a given time on. A vertex is a stop during one gap, and an edge is a reversal
/// or a whole non-stop run. Both are made on demand, so the cost does not grow with the timetable's length.
class TrainGraph {
 public:
  TrainGraph(const HubGraph& hub, const Occupancy& occupancy, const Runs& runs, TrainId train, Time from);

  const Bounding& bounding() const { return bounding_; }

  /// For a train with via tracks, to which a longer way between two stops may be the only right one.
  void keep_all_ways() { keeps_all_ways_ = true; }

  sipp::Vertex vertex_of(const Stand& stand, Time start);
  sipp::Vertex outside(Stop stop);
  /// Where a run has brought the train by then.
  sipp::Vertex vertex_at(Stop stop, Time time);

  Stop stop(sipp::Vertex vertex) const { return vertices_[vertex].stop; }
  bool may_stay(sipp::Vertex vertex) const { return vertices_[vertex].may_stay; }
  Time last_exit(sipp::Vertex vertex) const { return vertices_[vertex].last_exit(); }
  Interval leave(sipp::Vertex vertex) const { return vertices_[vertex].leave; }
  const Berth& berth(sipp::Vertex vertex) const { return vertices_[vertex]; }

  // The two edges that are no runs, where there are any.
  std::optional<sipp::Edge> reversal(sipp::Vertex vertex) const;
  std::optional<sipp::Edge> exit(sipp::Vertex vertex);

  /// A time to enter a part safely, and the vertex that it leads to if the part holds the train.
  struct Window {
    Interval entry;  ///< Exact for a plain train. For another, its clearance narrows this for each run.
    sipp::Vertex vertex;
    std::uint32_t clearance;
  };

  /// From the first that is not over before `entries` begin. Valid until the same move is asked for again.
  std::span<const Window> windows(Move move, Interval entries) {
    Lane& lane = lane_of(move);
    if (entries.from < lane.known_from || lane.known_until <= entries.until) extend(move, entries);
    return std::span(lane.windows).subspan(seek(lane, entries.from));
  }
  const Clearance& clearance(const Window& window) const { return clearances_[window.clearance]; }
  sipp::Vertex arrives_at(const Window& window, Stop end) {
    return window.vertex != sipp::Vertex::none() ? window.vertex : outside(end);
  }

  /// The edges that have been made for one goal.
  struct EdgesTowards {
    /// Of one vertex and tier in one slice of time. These form a list in order of time.
    struct Slice {
      Time from;
      sipp::Batch batch;
      std::uint32_t earlier;
      std::uint32_t later;
    };

    const Guide& guide;
    std::vector<Slice> slices;
    std::vector<std::uint32_t> last_asked;  ///< The slice, by vertex and tier.
  };

  /// The edges of one tier that can be taken in the slice of time around `from`.
  sipp::Batch edges(sipp::Vertex vertex, Time from, std::uint8_t tier, EdgesTowards& made);

  /// The first departures from `from` on for which a run passes the part of this one node safely.
  Interval departures(std::uint32_t node, Time from);

 private:
  static constexpr std::uint32_t kNone = ~std::uint32_t{0};

  /// The windows for one move, in order, as far as they have been needed.
  struct Lane {
    std::pmr::vector<Window> windows;
    Time known_from = kForever;
    Time known_until = -kForever;
    std::uint32_t next_gap = 0;
    std::uint32_t cursor = 0;
    std::uint32_t last_way = kNone;
  };

  /// One way onto a location that the slice being made has found safe.
  struct Way {
    Interval entry;
    sipp::Cost cost;
    Move move;
    std::uint32_t previous;
  };

  sipp::Vertex add_track(PartId part, const Gap& gap);
  sipp::Vertex track(PartId part, std::size_t number, const Gap& gap);
  /// A train without inertia either stops at a location or passes it, so it needs half as many lanes.
  Lane& lane_of(Move move) { return lanes_[move.number >> lane_shift_]; }
  void extend(Move move, Interval wanted);
  /// Questions come nearly in order of time, so a few steps from the last answer beat a binary search.
  static std::uint32_t seek(Lane& lane, Time time) {
    std::uint32_t at = lane.cursor;
    while (at > 0 && lane.windows[at - 1].entry.until >= time) --at;
    while (at < lane.windows.size() && lane.windows[at].entry.until < time) ++at;
    return lane.cursor = at;
  }
  sipp::Batch make_batch(sipp::Vertex vertex, Time from, std::uint8_t tier, const Guide& guide);
  template <bool kPlain>
  void follow_runs(std::uint32_t first, std::uint32_t end, Interval departures);
  bool is_new_way(const Runs::Node& node, Interval departures);

  const Layout& layout_;
  const Bounding& bounding_;
  const Occupancy& occupancy_;
  const Runs& runs_;
  TrainId train_;
  Time from_;
  unsigned slice_bits_;
  bool keeps_all_ways_ = false;
  std::pmr::monotonic_buffer_resource arena_;
  unsigned lane_shift_;
  std::vector<Lane> lanes_;
  std::vector<Clearance> clearances_;
  ById<Stop, sipp::Vertex> outside_;
  ById<PartId, std::pmr::vector<sipp::Vertex>> tracks_;  ///< By gap, from `first_gaps_` on.
  ById<PartId, std::size_t> first_gaps_;
  ById<sipp::Vertex, Berth> vertices_;

  // Of the slice being made.
  Interval slice_;
  std::uint8_t tier_ = 0;
  std::span<const std::uint8_t> tiers_;
  std::uint32_t first_node_ = 0;
  Time next_slice_ = kForever;
  std::vector<sipp::Edge> edges_;
  std::vector<Way> ways_;
};

}  // namespace maeder::rail
