#pragma once

#include "rail/traffic/traffic.hpp"

namespace maeder::rail {

/// Moves steps later where they cannot follow that soon, and closes every wait where no train may stand.
/// The first `fixed` steps keep their times.
void tighten(const Traffic& traffic, TrainId train, Plan& plan, std::size_t fixed);

/// For a given plan, in which `passes` says that the next step has a speed: keeps that only where it means something.
Plan with_stops(const Traffic& traffic, TrainId train, Plan plan);

/// The committed plan for a train that stands still after so many steps, and goes on no earlier than `until`. What
/// follows is moved later, but not made safe.
Plan standing_until(const Traffic& traffic, TrainId train, std::size_t steps, Time until);
/// The same for a train that has not been let onto the part of `step`, and has waited at the last signal before it
/// until `now`. Nothing if that signal lies within its first `settled` steps.
std::optional<Plan> held_before(const Traffic& traffic, TrainId train, std::size_t step, std::size_t settled, Time now);

/// The committed plan as it will have run, now that `step` is known to have been possible only from `ready` on.
/// A run that starts before `now` waits only for what was on its way first. Later runs are not made safe.
Plan replay_late(const Traffic& traffic, TrainId train, std::size_t step, Time ready, Time now);

/// The plan with `step` taken at `time`, and the steps around it moved to fit. Seen steps keep their times.
Plan retimed_to(const Traffic& traffic, TrainId train, Plan plan, std::size_t step, Time time);

}  // namespace maeder::rail
