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

  /// For the search that begins now.
  void set_out(sipp::Vertex origin, Time start);

  /// Of the arrivals by way of this stop, none lies from `time` on and before this. It is asked once for each step.
  Time soonest(Stop stop, Time time) { return steps_unbounded_-- > 0 ? time : work_out(stop, time); }

  /// Whether it has told the search that the goal cannot be reached until the last chance has passed.
  bool goal_is_shut() const { return open_ && is_too_late(open_->from); }

 private:
  bool is_too_late(Time arrival) const { return arrival > std::min(goal_.last_chance, kForever / 2); }
  Time work_out(Stop stop, Time time);
  Interval first_arrivals(Time from);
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
  std::int64_t steps_unbounded_ = 0;
  const ById<Stop, sipp::Cost>* from_origin_ = nullptr;
  std::optional<Interval> open_;  ///< The first arrivals that could not be ruled out, when last asked.
};

}  // namespace maeder::rail
