#include "rail/search/arrival_bound.hpp"

namespace maeder::rail {
namespace {

/// A flood passes each part once, and the search once for each run. With few runs, the search is the quicker.
constexpr std::size_t kLeastNodesAStopToFlood = 8;

}  // namespace

ArrivalBound::ArrivalBound(TrainGraph& graph, const Runs& runs, const Guide& guide, const Goal& goal)
    : graph_(graph),
      runs_(runs),
      goal_(goal),
      floods_(runs.node_count() >= kLeastNodesAStopToFlood * runs.stop_count()),
      flood_(graph, runs, goal),
      last_runs_(graph, runs, guide, [this](Stop stop, Time from) { return departures(stop, from); }) {}

void ArrivalBound::set_out(sipp::Vertex origin, Time start, Time proven) {
  origin_ = origin;
  start_ = start;
  proven_ = proven;
  steps_ = 0;
  answer_ = kNever;
}

Time ArrivalBound::work_out(Stop stop, Time time) {
  if (steps_ == kStepsUnbounded + 1) {
    if (floods_) {
      flood_.set_out(origin_, start_);
      flooded_ = flood_.first_arrival();
    } else {
      from_origin_ = &runs_.distances_from(graph_.stop(origin_));
    }
  }
  // A plain train's flood has the exact times, so the last runs would add nothing.
  if ((floods_ && runs_.motion().plain()) || is_on_goals_part(runs_, stop, goal_.stop)) return std::max(time, flooded_);
  if (!floods_) return by_last_runs(time);
  // The last run may end on the open track, and the train wait there to leave.
  const Stop inside = Runs::standing_at(runs_.location_of(goal_.stop));
  const Time run_ends = inside == goal_.stop ? flooded_ : std::min(flooded_, flood_.first_reaches(inside));
  return std::max(flooded_, by_last_runs(std::max(time, run_ends)));
}

Time ArrivalBound::by_last_runs(Time time) {
  if (time < asked_ || time > answer_.until) {
    asked_ = time;
    answer_ = {time, kForever};
    // What the flood has not come to yet counts as open, so it must get as far as the answer.
    for (Time from = -kForever; from < answer_.from && answer_.from <= std::min(goal_.last_chance, kForever / 2);) {
      from = answer_.from;
      if (floods_) flood_.flow_until(from);
      answer_ = last_runs_.first_arrivals(from);
      if (!floods_ && !answer_.empty()) break;
    }
  }
  return std::max(time, answer_.from);
}

Interval ArrivalBound::departures(Stop stop, Time from) const {
  if (floods_) return flood_.departures(stop, from);
  return {std::max(from, start_ + (*from_origin_)[stop].moving), kForever};
}

}  // namespace maeder::rail
