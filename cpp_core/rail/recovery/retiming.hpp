#pragma once

#include "rail/recovery/traffic.hpp"

namespace maeder::rail {

bool can_wait_before(const Motion& motion, const Plan& plan, std::size_t step);

/// The first step of the non-stop run that `step` belongs to.
std::size_t start_of_run(const Motion& motion, const Plan& plan, std::size_t step);

/// From a step to the next, for a train that does not wait.
Time duration_of(const Motion& motion, const Step& step);

/// Moves steps later where they cannot follow that soon, and closes every wait where no train may stand.
/// The first `fixed` steps keep their times.
void tighten(const Traffic& traffic, TrainId train, Plan& plan, std::size_t fixed);

/// The cut at the train's last place to stand before a step of its plan.
Cut cut_before(const Traffic& traffic, TrainId train, std::size_t step, Time not_before);

/// The committed plan as it will have run, now that `step` is known to have been possible only from `ready` on.
/// A run that starts before `now` waits only for what was on its way first. Later runs are not made safe.
Plan replay_late(const Traffic& traffic, TrainId train, std::size_t step, Time ready, Time now);

/// The plan with `step` taken at `time`, and the steps around it moved to fit. Seen steps keep their times.
Plan retimed_to(const Traffic& traffic, TrainId train, Plan plan, std::size_t step, Time time);

}  // namespace maeder::rail
