#pragma once

#include "rail/search/flood.hpp"
#include "rail/search/last_runs.hpp"

namespace maeder::rail {

/// Tells a search how long the train must wait at least. It changes no answer, only the time that the answer takes.
///
/// A train whose platform is taken for half an hour could be nearly anywhere by then. Without this bound the search
/// would work out how to get to all those places, before it found that the train had best wait where it is.
class ArrivalBound {
 public:
  ArrivalBound(TrainGraph& graph, const Runs& runs, const Guide& guide, const Goal& goal);

  /// For the search that begins now. No arrival comes before `proven`.
  void set_out(sipp::Vertex origin, Time start, Time proven);

  /// Of the arrivals by way of this stop, none lies from `time` on and before this. It is asked once for each step.
  Time soonest(Stop stop, Time time) {
    if (time <= proven_) return proven_;
    return ++steps_ <= kStepsUnbounded ? time : work_out(stop, time);
  }

  bool search_was_long() const { return steps_ > kStepsUnbounded; }

 private:
  /// Most searches end before this, and for them the bound would cost more than it saves.
  static constexpr std::uint32_t kStepsUnbounded = 8;

  Time work_out(Stop stop, Time time);
  Time by_last_runs(Time time);
  Interval departures(Stop stop, Time from) const;

  const TrainGraph& graph_;
  const Runs& runs_;
  const Goal& goal_;
  bool floods_;
  Flood flood_;
  LastRuns last_runs_;

  // Of the search in hand.
  sipp::Vertex origin_;
  Time start_ = 0;
  Time proven_ = -kForever;
  std::uint32_t steps_ = 0;
  const ById<Stop, sipp::Cost>* from_origin_ = nullptr;
  Time flooded_ = -kForever;  ///< When the flood reaches the goal.
  Time asked_ = kForever;
  Interval answer_ = kNever;
};

}  // namespace maeder::rail
