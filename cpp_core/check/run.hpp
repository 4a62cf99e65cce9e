#pragma once

#include <span>

#include "check/railway.hpp"
#include "rail/model/plan.hpp"

namespace maeder::check {

/// The times that go with one step of a run, counted from the run's first step.
struct StepTimes {
  Time front = 0;     ///< The front passes the joint between two parts.
  Time rear = 0;      ///< The rear passes the same joint.
  Time reserved = 0;  ///< The part beyond the joint is reserved.
  Time onward = 0;    ///< The front is at the far end of that part.
};

struct TimedRun {
  std::vector<StepTimes> steps;
  /// The train is taken away while it moves. What it was braking for is not known, so these are only its best times.
  bool cut_short = false;
};

/// Drives the run with which `steps` begin, from a stand on `origin`, or from outside if that is kNoPart.
/// `faces` is the side of its first part that a train from outside faces.
TimedRun time_run(const Railway& railway, const rail::Stock& stock, rail::PartId origin, rail::Side faces,
                  std::span<const rail::Step> steps);

/// How long a train that has changed ends takes to draw up to the other end of its track.
Time time_to_draw_up(const Railway& railway, const rail::Stock& stock, rail::PartId track, double limit);

}  // namespace maeder::check
