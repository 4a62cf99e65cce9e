#include "rail/model/motion.hpp"

#include <cmath>
#include <utility>

namespace maeder::rail {
namespace {

Time microseconds(double seconds) { return std::llround(seconds * 1e6); }

bool is_straight(const Part& part, Location at, PartId before, PartId after) {
  const auto leg = [&](Side side) {
    return std::ranges::find(part.legs[side], side == facing(at) ? after : before) - part.legs[side].begin();
  };
  if (part.kind == PartKind::kHalfSlip) return leg(0) == leg(1);
  return part.kind != PartKind::kSwitch || leg(0) + leg(1) == (part.double_slip ? 1 : 0);
}

}  // namespace

void Run::keep_to_limits_of(std::span<const Step> steps) {
  steps = steps.first(std::min(steps.size(), std::max<std::size_t>(1, way.size())));
  if (std::ranges::none_of(steps, &Step::is_limited)) return;
  limits = {steps.front().limit_behind};
  for (const Step& step : steps) limits.push_back(step.limit);
}

Motion::Motion(const Layout& layout, const Rules& rules, const Stock& stock)
    : layout_(layout),
      stock_(stock),
      has_inertia_(stock.acceleration != kUnlimited || stock.braking != kUnlimited),
      steady_(!has_inertia_ && stock.restrictions.empty() &&
              std::ranges::all_of(
                  layout.parts(),
                  [&](const Part& part) { return std::min(part.max_speed, part.turn_speed) >= stock.speed; })),
      reserves_(rules.signal_margin.has_value()),
      passing_(std::max<Time>(1, microseconds(stock.length / stock.speed))),
      walk_(microseconds(stock.length / rules.walking_speed)) {
  const bool keeps_to_wires = stock.needs_electricity && std::ranges::any_of(layout.parts(), [](const Part& part) {
                                return part.kind == PartKind::kTrack && part.electrified;
                              });
  parts_.reserve(layout.size());
  for (const Part& part : layout.parts()) {
    const bool is_track = part.kind == PartKind::kTrack;
    const bool stretched = rules.overlength && (part.reversible || part.parking);
    const double length = stretched ? std::max(part.length, stock.length) : part.length;
    const bool holds = is_track && length >= stock.length;
    const bool reverses = holds && part.reversible && part.passable[0] && part.passable[1];
    double max_speed = part.max_speed;
    for (const auto& [restricted, speed] : stock.restrictions) {
      if (restricted == parts_.next_id()) max_speed = std::min(max_speed, speed);
    }
    const Time at_top_speed = microseconds(std::max(0.0, length - stock.length) / stock.speed);
    OnPart on{microseconds(length / std::min(stock.speed, max_speed)),
              walk_ + (steady_ || !reverses ? at_top_speed : drawing_up(length, max_speed)),
              length,
              max_speed,
              holds,
              reverses,
              {},
              {}};
    for (const Side side : {Side{0}, Side{1}}) {
      const bool free_end = std::ranges::all_of(part.legs[side], [](PartId leg) { return leg == kNoPart; });
      on.stands[side] = holds && (part.signalled[side] || free_end || part.reversible || part.parking);
      on.enters[side] = !is_track || (part.passable[side] && (part.electrified || !keeps_to_wires));
    }
    parts_.push_back(on);
  }
}

Time Motion::drawing_up(double length, double max_speed) const {
  const double distance = std::max(0.0, length - stock_.length);
  const std::array limit{Profile::Limit{-kUnlimited, kUnlimited, max_speed}};
  return microseconds(Profile(stock_, limit, distance, true, true).at(distance).time);
}

Time Motion::reversing(const Step& step) const {
  const OnPart& part = parts_[step.part];
  return step.limit < part.max_speed ? walk_ + drawing_up(part.length, step.limit) : part.reversing;
}

std::vector<double> Motion::limits(const Run& run) const {
  std::vector<double> speeds;
  speeds.reserve(run.way.size());
  PartId before = run.origin ? part_of(*run.origin) : kNoPart;
  for (std::size_t at = 0; at < run.way.size(); ++at) {
    const Part& part = layout_[part_of(run.way[at])];
    const PartId after = at + 1 < run.way.size() ? part_of(run.way[at + 1]) : kNoPart;
    const double max_speed =
        std::min(parts_[part_of(run.way[at])].max_speed, run.limits.empty() ? kUnlimited : run.limits[at + 1]);
    const bool turns = part.turn_speed < max_speed && !is_straight(part, run.way[at], before, after);
    speeds.push_back(turns ? part.turn_speed : max_speed);
    before = part_of(run.way[at]);
  }
  return speeds;
}

Profile Motion::profile(const Run& run) const {
  std::vector<Profile::Limit> binding;
  const auto bind = [&](double from, double front_leaves, double speed) {
    if (speed >= stock_.speed) return;
    if (binding.empty() || binding.back().speed != speed || binding.back().until < from)
      binding.push_back({from, 0, speed});
    binding.back().until = front_leaves + stock_.length;
  };
  if (run.origin)
    bind(0, 0, std::min(parts_[part_of(*run.origin)].max_speed, run.limits.empty() ? kUnlimited : run.limits.front()));
  const std::vector<double> speeds = limits(run);
  double place = 0;
  for (std::size_t at = 0; at < run.way.size(); ++at) {
    const double from = std::exchange(place, place + parts_[part_of(run.way[at])].length);
    bind(from, place, speeds[at]);
  }
  return {stock_, binding, place + (run.exits ? stock_.length : 0), run.origin.has_value(), !run.exits};
}

/// Each part's time is rounded by itself, so that it is the same in every run.
void Motion::time_steady(const Run& run, RunTimes& times) const {
  Time offset = 0;
  Time reserved = 0;
  for (const Location at : run.way) {
    times.parts.push_back({.offset = offset, .running = running(part_of(at)), .lead = offset - reserved});
    offset += running(part_of(at));
    if (can_stand(at)) reserved = offset;
  }
  times.speeds.assign(run.way.size() + 1, stock_.speed);
}

void Motion::time(const Run& run, RunTimes& times) const {
  times.late_off = times.braking = 0;
  times.parts.clear();
  times.speeds.clear();
  times.parts.reserve(run.way.size());
  times.speeds.reserve(run.way.size() + 1);
  if (steady_ && run.limits.empty()) {
    time_steady(run, times);
    return;
  }
  const Profile driven = profile(run);
  const auto lateness = [&](double place, Time front) {
    return std::max<Time>(0, microseconds(driven.at(place + stock_.length).time) - front - passing_);
  };
  // Without inertia a train has its speed as soon as it moves.
  const auto speed_at = [&](double place) { return driven.at(has_inertia_ ? place : place + 1e-6).speed; };
  double place = 0;
  Time offset = 0;
  Time late = times.late_off = lateness(0, 0);
  Time reserved = microseconds(driven.last_chance_to_stop(0));
  for (const Location& at : run.way) {
    times.speeds.push_back(speed_at(place));
    place += parts_[part_of(at)].length;
    const Time leaves = microseconds(driven.at(place).time);
    const bool stops = &at == &run.way.back() && !run.exits;
    const Time late_out = stops ? 0 : lateness(place, leaves);
    times.parts.push_back({offset, leaves - offset, late, late_out, std::max<Time>(0, offset - reserved)});
    offset = leaves;
    late = late_out;
    if (can_stand(at) && !stops) reserved = microseconds(driven.last_chance_to_stop(place));
  }
  times.speeds.push_back(speed_at(place));
  if (has_inertia_ && !run.exits) times.braking = offset - microseconds(driven.last_chance_to_stop(place - 1e-6));
}

Time Motion::late_leaving(Location at) const {
  if (steady_) return 0;
  RunTimes times;
  time({at, {}, true}, times);
  return times.late_off;
}

}  // namespace maeder::rail
