#pragma once

#include <deque>

#include "rail/search/movement_graph.hpp"
#include "rail/search/train_tables.hpp"
#include "sipp/repeat.hpp"

namespace maeder::rail {

/// Searches a train's whole itinerary. Each movement has its own RePEAT, and arriving counts only if the next movement
/// has a path from there. So a train is never sent to a platform that it cannot leave in time.
class Journey {
 public:
  /// No search may start before `from`. The memory is of earlier searches for the same itinerary. `shared` is as for a
  /// TrainGraph.
  Journey(const HubGraph& hub, const Occupancy& occupancy, TrainId train, const Stock& stock,
          std::span<const Movement> movements, Time from, Memory earlier = {}, Lanes* shared = nullptr);
  Journey(const Journey&) = delete;
  Journey& operator=(const Journey&) = delete;
  ~Journey();

  /// Works out one movement, and all after it, for start times from `start.time` to `until`.
  /// For a single start time this is the paper's rSIPP.
  TrainTables::Root cover(std::size_t movement, const Start& start, Time until);

  /// The last start time from the first one up to `until` that has a safe plan, if any.
  std::optional<Time> last_ready(const Start& first, Time until);

  /// Hands over all that has been worked out. Ends the journey's use.
  TrainTables finish();
  /// For the next time that the tables are computed.
  Memory take_memory(const TrainTables& finished);

 private:
  class MovementSearch;

  Interval margin() const;

  const HubGraph& hub_;
  std::shared_ptr<const Runs> runs_;
  TrainGraph graph_;
  Findings findings_;
  std::vector<std::unique_ptr<MovementSearch>> movements_;
  Footprint footprint_;
  std::vector<PartId> taken_goals_;
};

/// A train's tables for delays of up to `window`, which may be kForever. It uses the memory, and renews it.
TrainTables compute_tables(const HubGraph& hub, TrainId train, Time window, Memory& memory, Lanes& shared);

}  // namespace maeder::rail
