#include "rail/observe/retiming.hpp"

#include <stdexcept>
#include <tuple>

#include "rail/traffic/restrictions.hpp"

namespace maeder::rail {
namespace {

void require_step(const Plan& plan, std::size_t step) {
  if (step >= plan.steps.size()) throw std::invalid_argument("the step lies outside the plan");
}

/// How much later the run from `first` to `end` must start to stay behind all that is there before it.
Time wait_for_those_ahead(const Traffic& traffic, TrainId train, const Plan& plan, std::size_t first, std::size_t end) {
  Drive driven = traffic.drive(train);
  driven.advance(plan, first);
  const std::size_t entered_before = driven.visits().size();
  const std::size_t left_before = entered_before - (driven.stand(0).outside ? 0 : 1);
  driven.advance(plan, end);
  const Rules& rules = traffic.graph().rules();
  Time wait = 0;
  for (std::size_t index = left_before; index < driven.visits().size(); ++index) {
    const Visit& own = driven.visits()[index];
    Gap gap;
    for (const Visit& other : traffic.graph().occupancy().conflicts(own)) {
      if (std::tie(other.enter, other.since) > std::tie(own.enter, own.since)) break;
      own.from_the_start() ? gap.follow_in_queue(other, own, rules) : gap.follow(other, rules);
    }
    if (index >= entered_before) wait = std::max(wait, gap.earliest_entry(own) - own.enter);
    if (own.out_side != kNoSide) wait = std::max(wait, gap.leave[own.out_side].from - own.leave);
  }
  return wait;
}

}  // namespace

void tighten(const Traffic& traffic, TrainId train, Plan& plan, std::size_t fixed) {
  const Motion& motion = traffic.motion(train);
  const std::vector<Movement>& movements = traffic.train(train).movements;
  Drive driven = traffic.drive(train);
  Time free_at = -kForever;
  for (std::size_t movement = 0; movement <= plan.arrivals.size(); ++movement) {
    const bool finished = movement < plan.arrivals.size();
    const std::size_t end = finished ? plan.arrivals[movement].steps : plan.steps.size();
    if (movement < movements.size()) {
      free_at = movements[movement].start_after(free_at, traffic.state(train).earliest[movement]);
    }
    if (finished && plan.first_step(movement) == end) {
      const Time given = plan.arrivals[movement].at;
      free_at = end < fixed ? std::min(given, plan.steps[end].at) : std::max(free_at, given);
    }
    for (std::size_t step = plan.first_step(movement); step < end; ++step) {
      Time& at = plan.steps[step].at;
      if (step >= fixed) at = can_wait_before(motion, plan, step) ? std::max(at, free_at) : free_at;
      driven.advance(plan, step + 1);
      free_at = driven.free_at();
    }
    if (finished) plan.arrivals[movement].at = free_at;
  }
}

Plan with_stops(const Traffic& traffic, TrainId train, Plan plan) {
  require_valid(plan, traffic.train(train), traffic.graph().layout());
  const Motion& motion = traffic.motion(train);
  const Plan given = plan;
  Drive driven = traffic.drive(train);
  for (std::size_t index = 0; index < plan.steps.size(); ++index) {
    Step& step = plan.steps[index];
    driven.advance(given, index + 1);
    const bool goes_on =
        index + 1 < plan.steps.size() && plan.movements_within(index + 1) == plan.movements_within(index) &&
        (plan.steps[index + 1].action == Action::kEnter || plan.steps[index + 1].action == Action::kExit);
    step.passes = step.action == Action::kEnter && motion.holds(step.part) && goes_on &&
                  ((step.passes && motion.has_inertia()) || !motion.can_stand(driven.stand(0).at));
  }
  return plan;
}

Plan standing_until(const Traffic& traffic, TrainId train, std::size_t steps, Time until) {
  Plan plan = traffic.state(train).plan;
  require_time(until);
  if (steps > plan.steps.size()) throw std::invalid_argument("the step lies outside the plan");
  std::size_t fixed = steps;
  if (steps > 0 && plan.steps[steps - 1].passes) {
    plan.steps[steps - 1].passes = false;
    fixed = std::max(traffic.state(train).seen, start_of_run(traffic.motion(train), plan, steps - 1) + 1);
  }
  if (steps < plan.steps.size()) plan.steps[steps].at = std::max(plan.steps[steps].at, until);
  tighten(traffic, train, plan, fixed);
  return plan;
}

std::optional<Plan> held_before(const Traffic& traffic, TrainId train, std::size_t step, std::size_t settled,
                                Time now) {
  const Plan& plan = traffic.state(train).plan;
  const Motion& motion = traffic.motion(train);
  require_step(plan, step);
  require_time(now);
  std::size_t stop = start_of_run(motion, plan, step);
  Drive driven = traffic.drive(train);
  driven.advance(plan, stop);
  const bool outside = driven.stand(0).outside;
  driven.advance(plan, stop + 1);
  // A train that comes in at speed reserves its way some time before it enters.
  Time until = now + (outside ? driven.lead() : 0);
  for (std::size_t taken = stop + 1; taken <= step; ++taken) {
    driven.advance(plan, taken);
    if (!motion.can_stand(driven.stand(0).at)) continue;
    stop = taken;
    until = now;
  }
  if (stop < settled) return std::nullopt;
  return standing_until(traffic, train, stop, until);
}

Plan replay_late(const Traffic& traffic, TrainId train, std::size_t step, Time ready, Time now) {
  Plan plan = traffic.state(train).plan;
  require_step(plan, step);
  require_time(ready);
  require_time(now);
  const Motion& motion = traffic.motion(train);
  plan.steps[step].at = std::max(plan.steps[step].at, ready);
  tighten(traffic, train, plan, step);
  while (step < plan.steps.size() && plan.steps[step].at < now) {
    std::size_t end = step + 1;
    while (end < plan.steps.size() && !can_wait_before(motion, plan, end)) ++end;
    if (const Time wait = wait_for_those_ahead(traffic, train, plan, step, end); wait > 0) {
      plan.steps[step].at = std::min(now, plan.steps[step].at + wait);
      tighten(traffic, train, plan, step + 1);
    } else {
      step = end;
    }
  }
  return plan;
}

Plan retimed_to(const Traffic& traffic, TrainId train, Plan plan, std::size_t step, Time time) {
  require_step(plan, step);
  require_time(time);
  const Motion& motion = traffic.motion(train);
  const std::size_t seen = traffic.state(train).seen;
  const Time last_seen = seen == 0 ? -kForever : plan.steps[seen - 1].at;
  std::vector<Step>& steps = plan.steps;
  const Time late = std::max(time, last_seen) - steps[step].at;
  if (late < 0) drop_ended_limits(traffic, train, plan, std::max<std::size_t>(seen, 1) - 1, step, time);
  // A late train stood longer where it last could. An early one is as early for the rest of its movement.
  const std::size_t movement = plan.movements_within(step);
  const std::size_t movement_end = movement < plan.arrivals.size() ? plan.arrivals[movement].steps : steps.size();
  const std::size_t first = late > 0 ? std::max(seen, start_of_run(motion, plan, step)) : step;
  for (std::size_t index = first; index < (late > 0 ? step + 1 : movement_end); ++index) steps[index].at += late;
  const std::vector<Time> durations = traffic.durations(train, plan);
  for (std::size_t index = step; index-- > seen;) {
    const Time in_time = steps[index + 1].at - durations[index];
    steps[index].at = std::max(last_seen, std::min(steps[index].at, in_time));
  }
  tighten(traffic, train, plan, step + 1);
  return plan;
}

}  // namespace maeder::rail
