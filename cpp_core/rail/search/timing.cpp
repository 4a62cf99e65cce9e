#include "rail/search/timing.hpp"

namespace maeder::rail {
namespace {

/// A reversal or a non-stop run: what a train can be held before.
struct Stretch {
  std::size_t first_move;
  std::size_t end_move;
  Location from;
  bool in_first_stay;  ///< It starts where the route does, with at most reversals before it.
  Time earliest;
  Time duration = 0;
  Time late_off = 0;
  Time departure = 0;
};

class Timing {
 public:
  Timing(const Occupancy& occupancy, const Motion& motion, const Start& start, const Route& route)
      : occupancy_(occupancy), motion_(motion), start_(start), route_(route), end_(start.stand.at) {
    stretches_.reserve(route.size());
    if (!motion.plain()) passages_.resize(route.size());
    fastest_arrival_ = start.time;
    for (std::size_t first = 0; first < route.size(); first = stretches_.back().end_move) add_stretch(first);
  }

  bool schedule(Time arrival) {
    if (arrival < fastest_arrival_) return false;
    if (route_.empty()) return arrival == start_.time;
    const bool leaves = route_.back() == kExit;
    return schedule(stretches_.size(), arrival, leaves ? Gap{} : stay(ends_in_first_stay_, end_, arrival).first) &&
           stretches_.back().departure + stretches_.back().duration == arrival;
  }

  void write(std::vector<Step>& steps) const {
    for (const Stretch& stretch : stretches_) {
      Time at = stretch.departure;
      Location here = stretch.from;
      for (std::size_t index = stretch.first_move; index < stretch.end_move; ++index) {
        const Move move = route_[index];
        if (enters(move)) here = entered_by(move);
        const Action other = move == kReverse ? Action::kReverse : Action::kExit;
        steps.push_back({at, part_of(here), enters(move) ? Action::kEnter : other, passes(move)});
        at += duration(index, here);
      }
    }
  }

 private:
  bool stops_after(Move move) const {
    return !enters(move) || (motion_.holds(part_of(entered_by(move))) && !passes(move));
  }

  void add_stretch(std::size_t first) {
    Stretch& stretch = stretches_.emplace_back(Stretch{first, first + 1, end_, ends_in_first_stay_, fastest_arrival_});
    while (stretch.end_move < route_.size() && !stops_after(route_[stretch.end_move - 1])) ++stretch.end_move;
    if (!motion_.plain() && route_[first] != kReverse) drive(stretch);
    for (std::size_t index = first; index < stretch.end_move; ++index) {
      const Move move = route_[index];
      if (move == kReverse) end_ = reversed(end_);
      if (enters(move)) end_ = entered_by(move);
      ends_in_first_stay_ = ends_in_first_stay_ && !enters(move);
      stretch.duration += duration(index, end_);
    }
    fastest_arrival_ += stretch.duration;
  }

  void drive(Stretch& stretch) {
    const bool from_outside = stretch.first_move == 0 && start_.stand.outside;
    Run run{from_outside ? std::nullopt : std::optional(stretch.from), {}, route_[stretch.end_move - 1] == kExit};
    for (std::size_t index = stretch.first_move; index < stretch.end_move && enters(route_[index]); ++index) {
      run.way.push_back(entered_by(route_[index]));
    }
    RunTimes times;
    motion_.time(run, times);
    stretch.late_off = times.late_off;
    for (std::size_t index = 0; index < run.way.size(); ++index) {
      Passage& passage = passages_[stretch.first_move + index] = times.parts[index];
      if (!motion_.reserves()) passage.lead = 0;
    }
  }

  Passage passage(std::size_t index) const {
    return motion_.plain() ? Passage{.running = motion_.running(part_of(entered_by(route_[index])))} : passages_[index];
  }

  Time duration(std::size_t index, Location here) const {
    if (route_[index] == kExit) return 0;
    return route_[index] == kReverse ? motion_.reversing(part_of(here)) : passage(index).running;
  }

  /// The gap on a part at some time, and the last instant that belongs to an earlier one.
  std::pair<Gap, Time> gap_at(PartId part, Time time) const {
    const TrainId train = start_.stand.visit.train;
    const std::size_t number = occupancy_.gap_number(part, time, train);
    std::size_t before = number;
    while (before > 0 && occupancy_.on(part, train)[before - 1].visit.train == train) --before;
    const Time opened = before == 0 ? -kForever : occupancy_.on(part, train)[before - 1].visit.enter;
    return {occupancy_.gap(part, number, train, motion_.passing()), opened - 1};
  }

  std::pair<Gap, Time> stay(bool first, Location at, Time time) const {
    if (!first) return gap_at(part_of(at), time);
    return {start_.stand.outside ? Gap{} : occupancy_.gap_of(start_.stand.visit, start_.time, start_.now), -kForever};
  }

  /// `departure` if the run may then pass all its parts. Otherwise an earlier time, with none between that works.
  Time next_candidate(const Stretch& run, Time departure) const {
    Time at = departure;
    for (std::size_t index = run.first_move; index < run.end_move; ++index) {
      const Move move = route_[index];
      if (stops_after(move)) break;
      const auto [gap, earlier] = gap_at(part_of(entered_by(move)), at);
      const Interval safe = gap.through(facing(entered_by(move))).entries(passage(index));
      if (!safe.contains(at)) return departure - at + (safe.empty() || at < safe.from ? earlier : safe.until);
      at += passage(index).running;
    }
    return departure;
  }

  /// Times the first `count` stretches, so that the last of them ends by `done_by` in the gap `destination`.
  bool schedule(std::size_t count, Time done_by, const Gap& destination) {
    if (count == 0) return true;
    Stretch& stretch = stretches_[count - 1];
    Interval departures{stretch.earliest, done_by - stretch.duration};
    const Move last = route_[stretch.end_move - 1];
    if (last == kReverse) {
      stretch.departure = std::min(departures.until, destination.walk_until - motion_.walk());
      return stretch.departure >= stretch.earliest && schedule(count - 1, stretch.departure, destination);
    }
    if (last != kExit) {
      const Passage arriving = passage(stretch.end_move - 1);
      const Clearance clearance{destination.enter[opposite(facing(entered_by(last)))], {}, destination.reserve_from};
      departures = departures & clearance.entries(arriving).shifted(arriving.running - stretch.duration);
    }
    while (!departures.empty()) {
      const Time departure = departures.until;
      departures.until = next_candidate(stretch, departure);
      if (departures.until < departure) continue;
      const auto [origin, earlier] = stay(stretch.in_first_stay, stretch.from, departure);
      Interval leave = origin.leave[facing(stretch.from)];
      leave.until -= stretch.late_off;
      stretch.departure = departure;
      if (leave.contains(departure) && schedule(count - 1, departure, origin)) return true;
      departures.until = departure > leave.until ? std::max(leave.until, earlier) : earlier;
    }
    return false;
  }

  const Occupancy& occupancy_;
  const Motion& motion_;
  const Start& start_;
  const Route& route_;
  std::vector<Stretch> stretches_;
  std::vector<Passage> passages_;  ///< By move, for a train that is not plain.
  Location end_;
  bool ends_in_first_stay_ = true;
  Time fastest_arrival_ = 0;
};

}  // namespace

bool time_route(const Occupancy& occupancy, const Motion& motion, const Start& start, const Route& route, Time arrival,
                std::vector<Step>& steps) {
  Timing timing(occupancy, motion, start, route);
  if (!timing.schedule(arrival)) return false;
  timing.write(steps);
  return true;
}

}  // namespace maeder::rail
