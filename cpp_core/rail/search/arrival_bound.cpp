#include "rail/search/arrival_bound.hpp"

namespace maeder::rail {

ArrivalBound::ArrivalBound(TrainGraph& graph, const Runs& runs, const Guide& guide, const Goal& goal)
    : graph_(graph),
      runs_(runs),
      goal_(goal),
      floods_(runs.node_count() >= graph.bounding().flood_from_nodes_a_stop * runs.stop_count()),
      flood_(graph, runs, goal),
      last_runs_(graph, runs, guide, [this](Stop stop, Time from) { return departures(stop, from); }) {}

void ArrivalBound::set_out(sipp::Vertex origin, Time start) {
  origin_ = origin;
  start_ = start;
  steps_unbounded_ = std::int64_t{floods_ ? 2 : 1} * graph_.bounding().after_steps;
  open_.reset();
}

Time ArrivalBound::work_out(Stop stop, Time time) {
  if (is_on_goals_part(runs_, stop, goal_.stop)) return time;
  if (!open_ && floods_) flood_.set_out(origin_, start_);
  if (!open_ && !floods_) from_origin_ = &runs_.distances_from(graph_.stop(origin_));
  if (!open_ || time > open_->until) open_ = first_arrivals(time);
  return std::max(time, open_->from);
}

/// Asks the flood and the last runs in turn, until they agree.
Interval ArrivalBound::first_arrivals(Time from) {
  const Stop inside = Runs::standing_at(runs_.location_of(goal_.stop));
  Interval open{from, kForever};
  Time flooded = -kForever;
  while (!is_too_late(open.from)) {
    from = open.from;
    if (floods_) {
      flooded = flood_.first_arrival(from);
      // A plain train's flood has the exact times, so the last runs would add nothing.
      if (runs_.motion().plain()) return {flooded, flooded};
      // The last run may end on the open track, and the train wait there to leave.
      from = inside == goal_.stop ? flooded : std::clamp(flood_.first_reaches(inside), from, flooded);
    }
    open = last_runs_.first_arrivals(from);
    if (!open.empty() && (!floods_ || open.from == from)) break;
  }
  return {std::max(open.from, flooded), std::max(open.until, flooded)};
}

Interval ArrivalBound::departures(Stop stop, Time from) const {
  if (floods_) return flood_.departures(stop, from);
  return {std::max(from, start_ + (*from_origin_)[stop].moving), kForever};
}

}  // namespace maeder::rail
