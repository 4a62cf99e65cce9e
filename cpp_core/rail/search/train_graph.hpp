#pragma once

#include <memory_resource>
#include <optional>

#include "rail/search/hub_graph.hpp"
#include "rail/search/lanes.hpp"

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
  /// `shared` may be the lanes for trains of this kind in the hub's own occupancy, with all visits counted.
  TrainGraph(const HubGraph& hub, const Occupancy& occupancy, const std::shared_ptr<const Runs>& runs, TrainId train,
             Time from, Lanes* shared);

  const Bounding& bounding() const { return bounding_; }

  /// For a train with via tracks, to which a longer way between two stops may be the only right one.
  void keep_all_ways() { keeps_all_ways_ = true; }

  sipp::Vertex vertex_of(const Start& start);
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

  Lanes& lanes(Move move) { return *lanes_[part_of(entered_by(move))]; }
  /// Where a run ends whose last move takes this window.
  sipp::Vertex arrives_at(const Lanes::Window& window, Stop end) {
    return runs_.on_track(end) ? standing(runs_.location_of(end), window.gap) : outside(end);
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

 private:
  static constexpr std::uint32_t kNone = ~std::uint32_t{0};

  /// The vertices of one track that have been needed, by gap.
  struct Track {
    std::pmr::vector<sipp::Vertex> vertices;
    std::size_t first_gap = 0;
  };

  /// One way onto a location that the slice being made has found safe.
  struct Way {
    Interval entry;
    sipp::Cost cost;
    Location at;
    std::uint32_t previous;
  };

  sipp::Vertex add_track(PartId part, const Gap& gap);
  sipp::Vertex standing(Location at, std::size_t gap);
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
  Lanes own_lanes_;
  ById<PartId, Lanes*> lanes_;
  ById<Stop, sipp::Vertex> outside_;
  ById<PartId, Track> tracks_;
  ById<sipp::Vertex, Berth> vertices_;

  // Of the slice being made.
  Interval slice_;
  std::uint8_t tier_ = 0;
  std::span<const std::uint8_t> tiers_;
  std::uint32_t first_node_ = 0;
  Time next_slice_ = kForever;
  std::vector<sipp::Edge> edges_;
  std::vector<Way> ways_;
  ById<Location, std::uint32_t> last_ways_;
};

}  // namespace maeder::rail
