#pragma once

#include "rail/search/goal.hpp"
#include "rail/search/merged_runs.hpp"
#include "rail/search/train_graph.hpp"

namespace maeder::rail {

/// Where a train could be, and from when, if it could take any way through its merged runs. It keeps neither ways nor
/// costs, so it passes each part once for all the places that the train may come from.
class Flood {
 public:
  Flood(TrainGraph& graph, const Runs& runs, const Goal& goal) : graph_(graph), runs_(runs), goal_(goal) {}

  void set_out(sipp::Vertex origin, Time start);

  /// No arrival at the goal counts from `from` on and before this. `from` must not decrease.
  Time first_arrival(Time from);

  /// The train does not get to the stop before this.
  Time first_reaches(Stop stop) const;

  /// The first times from `from` on at which the train might leave the stop.
  Interval departures(Stop stop, Time from) const;

 private:
  static constexpr std::uint32_t kNone = ~std::uint32_t{0};

  struct Stay {
    sipp::Vertex vertex;
    Time arrival;
    Time sent_from;          ///< Its departures from then on have flowed, as far as the present stretch of time goes.
    std::uint32_t previous;  ///< Of the same stop.
    bool too_late = false;   ///< At the goal, for the rest of the itinerary.
  };

  /// Times at which the front may come to a crossing, in a list for each.
  struct Wave {
    Interval entries;
    std::uint32_t next;
  };

  void flow_one_stretch();
  void send(std::span<const MergedRuns::Index> to, Interval entries);
  void cross(MergedRuns::Index index);
  void arrive(sipp::Vertex vertex, Time time);

  TrainGraph& graph_;
  const Runs& runs_;
  const Goal& goal_;
  const MergedRuns* merged_ = nullptr;
  Time flowed_until_ = 0;
  Time limit_ = 0;
  bool dried_up_ = false;
  std::vector<Stay> stays_;
  ById<Stop, std::uint32_t> last_stay_;
  std::vector<Wave> waves_;
  ById<MergedRuns::Index, std::uint32_t> first_wave_;
  std::vector<std::uint64_t> waiting_;  ///< A bit for each crossing that has waves.
  std::size_t first_waiting_ = 0;
  std::vector<Interval> joined_;
};

}  // namespace maeder::rail
