#include "rail/recovery/holding.hpp"

#include "rail/recovery/retiming.hpp"

namespace maeder::rail {
namespace {

/// The steps at which a train's visit begins and ends.
std::pair<std::size_t, std::size_t> steps_of(const Traffic& traffic, const Visit& visit) {
  const std::vector<Step>& steps = traffic.state(visit.train).plan.steps;
  const auto enter = std::ranges::find_if(steps, [&](const Step& step) {
    return step.at == visit.enter && step.part == visit.part && step.action == Action::kEnter;
  });
  const auto leave = std::find_if(visit.from_the_start() ? steps.begin() : enter + 1, steps.end(),
                                  [](const Step& step) { return step.action != Action::kReverse; });
  return {enter - steps.begin(), leave - steps.begin()};
}

}  // namespace

Holding::Held& Holding::held(TrainId train) {
  const auto [known, added] = held_.try_emplace(train);
  if (added) known->second = {traffic_.state(train).plan, traffic_.graph().visits(train)};
  return known->second;
}

void Holding::examine(TrainId train) {
  held(train).passed_on.clear();
  open_.emplace(traffic_.train(train).movements.front().start, train);
}

void Holding::hold(TrainId train, std::size_t step, Time time) {
  const Plan& committed = traffic_.state(train).plan;
  const auto known = held_.find(train);
  const Time delay = time - (known != held_.end() ? known->second.plan : committed).steps.at(step).at;
  if (delay <= 0 || !is_finite(time)) return;
  Plan& plan = held(train).plan;
  step = start_of_run(traffic_.motion(train), plan, step);
  const bool fixed = train == released_.first
                         ? step < released_.second
                         : committed.steps[step].at < now_ || step < traffic_.state(train).settled();
  impossible_ = impossible_ || fixed || !can_make_way(traffic_, train);
  plan.steps[step].at += delay;
  longest_hold_ = std::max(longest_hold_, plan.steps[step].at - committed.steps[step].at);
  tighten(traffic_, train, plan, step);
  open_.emplace(committed.steps[step].at, train);
}

void Holding::hold_behind(const Visit& first, const Visit& second) {
  Gap gap;
  const Rules& rules = traffic_.graph().rules();
  second.from_the_start() ? gap.follow_in_queue(first, rules) : gap.follow(first, rules);
  const auto [enter, leave] = steps_of(traffic_, second);
  if (second.in_side != kNoSide && !second.entered_in_fact) hold(second.train, enter, gap.earliest_entry(second));
  if (second.out_side != kNoSide && !second.left_in_fact) hold(second.train, leave, gap.leave[second.out_side].from);
}

void Holding::pass_on(const Visit& committed, const Visit& current) {
  if (current.leave == kForever) return;
  const Occupancy& occupancy = traffic_.graph().occupancy();
  const auto& timeline = occupancy.on(committed.part);
  const Time clear = current.cleared() + occupancy.reach();
  for (std::size_t at = occupancy.position(committed); at < timeline.size() && timeline[at].visit.enter < clear; ++at) {
    const Visit& next = timeline[at].visit;
    if (next.train != committed.train && next.train != kClosure) hold_behind(current, next);
  }
}

bool Holding::propagate(Time most_delay) {
  // Plans that contradict each other on the order of trains would hold each other for ever.
  std::size_t rounds_left = 200 * traffic_.size();
  while (!open_.empty() && !impossible_ && longest_hold_ <= most_delay) {
    if (rounds_left-- == 0) return false;
    const TrainId train = open_.extract(open_.begin()).value().second;
    const std::vector<Visit> current = traffic_.visits(train, held(train).plan);
    const std::vector<Visit> before = std::exchange(held(train).passed_on, current);
    for (std::size_t index = 0; index < current.size(); ++index) {
      if (before.empty() || before[index] != current[index])
        pass_on(traffic_.graph().visits(train)[index], current[index]);
    }
  }
  return !impossible_ && longest_hold_ <= most_delay;
}

Plans Holding::plans() const {
  Plans plans;
  for (const auto& [train, state] : held_) plans.emplace(train, state.plan);
  return plans;
}

}  // namespace maeder::rail
