#pragma once

#include <optional>

#include "rail/search/hub_graph.hpp"
#include "sipp/table.hpp"

namespace maeder::rail {

/// The best way to run one movement.
struct Choice {
  Time arrival;
  const Route* route;
};

/// The start-time tables of one movement, one for each gap of its origin that the train may find itself in.
struct MovementTables {
  struct Path {
    Route route;
    std::uint32_t next_table = 0;  ///< Of the next movement, for the gap that this path arrives in.
  };

  std::vector<sipp::Table> tables;
  std::vector<Path> paths;
};

/// The times at which a change to the graph could alter a train's tables.
struct Footprint {
  Interval span;              ///< On any part.
  std::vector<Touch> tracks;  ///< Beyond the span: where it has stood before, or needs the track for good.
};

/// One train's any-start-time plan.
struct TrainTables {
  /// Where a lookup for a delayed movement begins.
  struct Root {
    std::uint32_t table = 0;
    Interval covers;
    Time last_ready = 0;  ///< If before the end of `covers`, no later ready time has a safe plan either.

    bool knows(Time ready) const { return ready >= covers.from && (ready <= covers.until || runs_out()); }
    bool runs_out() const { return last_ready < covers.until; }
  };

  std::vector<MovementTables> movements;
  std::vector<Root> roots;
  Footprint footprint;

  /// One lookup for each movement from `first` on, beginning in `table`. Nothing if there is no safe plan.
  std::optional<std::vector<Choice>> look_up(std::span<const Movement> asked, std::size_t first, std::uint32_t table,
                                             Time start) const;

  /// Whether the change could alter any answer.
  bool touched_by(const Change& change) const;

  std::size_t piece_count() const;
};

}  // namespace maeder::rail
