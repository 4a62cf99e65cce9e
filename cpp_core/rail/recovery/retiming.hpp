#pragma once

#include "rail/recovery/traffic.hpp"

namespace maeder::rail {

bool can_wait_before(const Motion& motion, const Plan& plan, std::size_t step);

/// The first step of the non-stop run that `step` belongs to.
std::size_t start_of_run(const Motion& motion, const Plan& plan, std::size_t step);

/// Moves steps later where they cannot follow that soon, and closes every wait where no train may stand.
/// The first `fixed` steps keep their times.
void tighten(const Traffic& traffic, TrainId train, Plan& plan, std::size_t fixed);

/// The cut at the train's last place to stand before a step of its plan.
Cut cut_before(const Traffic& traffic, TrainId train, std::size_t step, Time not_before);

/// For a given plan, in which `passes` says that the next step has a speed: keeps that only where it means something.
Plan with_stops(const Traffic& traffic, TrainId train, Plan plan);

/// The committed plan with a stop on the track that `step` enters. What follows is moved later, but not made safe.
Plan stopping_after(const Traffic& traffic, TrainId train, std::size_t step);

/// Of the run that `step` belongs to: the last step before it onto a track where the train could still stop at `now`.
std::optional<std::size_t> last_signal_before(const Traffic& traffic, TrainId train, std::size_t step, Time now);

/// The committed plan as it will have run, now that `step` is known to have been possible only from `ready` on.
/// A run that starts before `now` waits only for what was on its way first. Later runs are not made safe.
Plan replay_late(const Traffic& traffic, TrainId train, std::size_t step, Time ready, Time now);

/// The plan with `step` taken at `time`, and the steps around it moved to fit. Seen steps keep their times.
Plan retimed_to(const Traffic& traffic, TrainId train, Plan plan, std::size_t step, Time time);

}  // namespace maeder::rail
