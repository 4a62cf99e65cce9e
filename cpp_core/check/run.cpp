#include "check/run.hpp"

#include <cmath>

#include "check/profile.hpp"

namespace maeder::check {
namespace {

using rail::Action;
using rail::PartId;

/// Absurd rates give absurd times, which must still add up without overflow.
Time microseconds(double seconds) {
  constexpr double kLongest = 1e10;
  return std::llround(std::fmax(-kLongest, std::fmin(seconds, kLongest)) * 1e6);
}

/// Where one step is taken, where its part ends, and where the signal stands that protects the part.
struct Places {
  double joint;
  double far_end;
  double signal;
};

}  // namespace

TimedRun time_run(const Railway& railway, const rail::Stock& stock, PartId origin, rail::Side faces,
                  std::span<const rail::Step> steps) {
  std::vector<SpeedLimit> limits;
  if (origin != rail::kNoPart)
    limits.push_back({0, stock.length, std::min(railway.max_speed(origin, stock), steps.front().limit_behind)});
  std::vector<Places> places;
  double front = 0;
  double signal = 0;
  bool stops = false;
  PartId behind = origin;
  std::size_t next = 0;
  while (!stops && next < steps.size() && steps[next].action == Action::kEnter) {
    const rail::Step& step = steps[next++];
    if (behind != rail::kNoPart) faces = railway.faces_after(behind, step.part);
    const PartId ahead = next < steps.size() ? steps[next].part : step.part;
    const double far_end = front + railway.length(step.part, stock);
    places.push_back({front, far_end, signal});
    const double limit = std::min(
        {railway.speed_limit(behind, step.part, faces, ahead), railway.max_speed(step.part, stock), step.limit});
    limits.push_back({front, far_end + stock.length, limit});
    if (railway.can_stand(step.part, faces, stock)) signal = far_end;
    stops = !step.passes && railway.holds(step.part, stock);
    front = far_end;
    behind = step.part;
  }
  const auto ends_with = [&](Action action) { return !stops && next < steps.size() && steps[next].action == action; };
  const bool leaves = ends_with(Action::kExit);
  if (leaves) places.push_back({front, front, front});

  TimedRun run{{}, ends_with(Action::kGone)};
  const bool runs_on = leaves || run.cut_short;
  const SpeedProfile profile(stock, limits, runs_on ? front + stock.length : front, origin != rail::kNoPart, !runs_on);
  run.steps.reserve(places.size());
  for (const Places& at : places) {
    const bool reserves = railway.rules().signal_margin && !run.cut_short;
    run.steps.push_back({microseconds(profile.time_at(at.joint)),
                         microseconds(profile.time_at(at.joint + stock.length)),
                         microseconds(reserves ? profile.last_time_to_stop_at(at.signal) : 0),
                         microseconds(profile.time_at(at.far_end))});
  }
  return run;
}

Time time_to_draw_up(const Railway& railway, const rail::Stock& stock, PartId track, double limit) {
  const double distance = std::max(0.0, railway.length(track, stock) - stock.length);
  if (railway.has_one_speed(stock) && limit >= stock.speed) return microseconds(distance / stock.speed);
  const SpeedProfile profile(stock, {{0, distance, std::min(railway.max_speed(track, stock), limit)}}, distance, true,
                             true);
  return microseconds(profile.time_at(distance));
}

}  // namespace maeder::check
