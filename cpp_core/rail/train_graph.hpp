#pragma once

#include <memory_resource>
#include <unordered_map>

#include "rail/occupancy.hpp"
#include "rail/runs.hpp"

namespace maeder::rail {

/// One train's @SIPP graph, from a given time on. A vertex is a stop during one gap, and an edge is a reversal
/// or a whole non-stop run. Both are made on demand, so the cost does not grow with the timetable's length.
class TrainGraph {
 public:
  TrainGraph(const Layout& layout, const Occupancy& occupancy, const Runs& runs, TrainId train, Time from);

  sipp::Vertex vertex_of(const Stand& stand, Time start);
  sipp::Vertex outside(Stop stop);

  Stop stop(sipp::Vertex vertex) const { return vertices_[vertex].stop; }
  bool may_stay(sipp::Vertex vertex) const { return vertices_[vertex].may_stay; }
  Time last_exit(sipp::Vertex vertex) const { return vertices_[vertex].last_exit; }

  /// The edges that can be taken in the slice of time around `from`. Valid until the next call.
  sipp::Batch edges(sipp::Vertex vertex, Time from);

 private:
  static constexpr std::uint32_t kNone = ~std::uint32_t{0};

  struct VertexData {
    Stop stop;
    bool may_stay;
    std::uint32_t last_slice;
    Interval leave;
    Time last_exit;  ///< By either side.
    Time walk_until;
  };

  /// The edges of one vertex in one slice of time. A vertex's slices form a list.
  struct Slice {
    Time from;
    Time next;
    std::uint32_t first_edge;
    std::uint32_t edge_count;
    std::uint32_t previous;
  };

  /// A time to enter a part safely, and the vertex that it leads to if the part holds the train.
  struct Window {
    Interval entry;
    sipp::Vertex vertex;
  };

  /// The windows onto one location, in order, as far as they have been needed.
  struct Lane {
    std::pmr::vector<Window> windows;
    std::size_t next_gap = 0;
    Time known_until = -kForever;
  };

  sipp::Vertex add_track(PartId part, const Gap& gap);
  sipp::Vertex track(PartId part, std::size_t number, const Gap& gap);
  void extend(Location at, Time until);
  Slice make_slice(sipp::Vertex vertex, Time from);
  void follow_runs(std::uint32_t first, std::uint32_t end, Interval departures, Interval slice, Time& next);
  void add_edge(sipp::Vertex to, std::uint32_t action, Interval departures, Time duration);

  const Layout& layout_;
  const Occupancy& occupancy_;
  const Runs& runs_;
  TrainId train_;
  Time from_;
  std::pmr::monotonic_buffer_resource arena_;
  std::vector<Lane> lanes_;
  std::pmr::unordered_map<std::uint64_t, sipp::Vertex> known_;
  std::vector<VertexData> vertices_;
  std::vector<Slice> slices_;
  std::vector<sipp::Edge> edges_;
};

}  // namespace maeder::rail
