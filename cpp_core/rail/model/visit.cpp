#include "rail/model/visit.hpp"

namespace maeder::rail {

bool can_wait_before(const Motion& motion, const Plan& plan, std::size_t step) {
  return step == 0 || plan.steps[step - 1].action != Action::kEnter ||
         (motion.holds(plan.steps[step - 1].part) && !plan.steps[step - 1].passes);
}

std::size_t start_of_run(const Motion& motion, const Plan& plan, std::size_t step) {
  while (!can_wait_before(motion, plan, step)) --step;
  return step;
}

Drive::Drive(const Layout& layout, const Motion& motion, TrainId id, const Train& train)
    : layout_(layout),
      motion_(motion),
      train_(train),
      blank_{
          .passing = motion.passing(), .since = train.movements[0].start, .train = id, .passing_in = motion.passing()},
      at_(train.movements[0].origin),
      outside_(layout.leads_outside(reversed(at_))),
      plain_(motion.plain()) {
  if (outside_) return;
  Visit& first = visits_.emplace_back(blank_);
  first.part = part_of(at_);
  first.first_facing = facing(at_);
  first.divided_at = train.there_since;
  first.hosted = train.portion && !train.portion->joins;
}

void Drive::begin(const Plan& plan) {
  plain_ = motion_.plain() && std::ranges::none_of(plan.steps, &Step::is_limited);
  if (!plan.origin || outside_) return;
  at_ = *plan.origin;
  visits_.front().part = part_of(at_);
  visits_.front().first_facing = facing(at_);
}

void Drive::advance(const Plan& plan, std::size_t steps) {
  visits_.reserve(plan.steps.size() + 1);
  if (taken_ == 0) begin(plan);
  for (; taken_ < steps; ++taken_) {
    while (movement_ < plan.arrivals.size() && plan.arrivals[movement_].steps <= taken_) ++movement_;
    const std::size_t movement = std::min(movement_, train_.movements.size() - 1);
    if (!plain_) {
      const bool beyond_its_run = entered_in_run_ == run_.parts.size() && plan.steps[taken_].action == Action::kEnter;
      if (can_stand() || beyond_its_run) begin_run(plan, movement);
    }
    take(plan.steps[taken_], movement);
    if (train_.portion && plan.steps[taken_].action == Action::kEnter) {
      visits_.back().hosted =
          train_.portion->joins && !plan.arrivals.empty() && !moves_on(std::span(plan.steps).subspan(taken_ + 1));
    }
  }
}

void Drive::begin_run(const Plan& plan, std::size_t movement) {
  Run run{outside_ ? std::nullopt : std::optional(at_), {}};
  std::optional<Location> at = run.origin;
  for (const Step& step : std::span(plan.steps).subspan(taken_)) {
    run.exits = step.action == Action::kExit;
    if (step.action != Action::kEnter) break;
    at = at ? layout_.entered(part_of(*at), step.part)
            : layout_.coming_in(step.part, facing(train_.movements[movement].origin));
    run.way.push_back(*at);
    if (motion_.holds(step.part) && !step.passes) break;
  }
  entered_in_run_ = 0;
  if (run.way.empty() && !run.exits) {
    run_ = {0, 0, {}, {0}};
  } else {
    run.keep_to_limits_of(std::span(plan.steps).subspan(taken_));
    motion_.time(run, run_);
  }
  way_ = std::move(run);
}

void Drive::take(const Step& step, std::size_t movement) {
  free_at_ = step.at;
  passes_ = step.passes;
  if (!plain_) speed_ = run_.speeds[entered_in_run_];
  if (!outside_) {
    Visit& here = visits_.back();
    if (step.action == Action::kReverse) {
      here.walk_end = step.at + motion_.walk();
      free_at_ += motion_.reversing(step);
      at_ = reversed(at_);
      return;
    }
    here.leave = step.at;
    if (!plain_) here.passing += entered_in_run_ == 0 ? run_.late_off : run_.parts[entered_in_run_ - 1].late_out;
    here.out_side = step.action == Action::kGone ? kNoSide : facing(at_);
  }
  if (step.action != Action::kEnter) {
    outside_ = true;
    return;
  }
  at_ = outside_ ? layout_.coming_in(step.part, facing(train_.movements[movement].origin))
                 : layout_.entered(part_of(at_), step.part);
  outside_ = false;
  Visit& next = visits_.emplace_back(blank_);
  next.enter = step.at;
  next.part = step.part;
  next.in_side = opposite(facing(at_));
  if (plain_) {
    free_at_ += motion_.running(step.part);
    return;
  }
  const Passage& passage = run_.parts[entered_in_run_++];
  free_at_ += passage.running;
  next.passing_in += passage.late_in;
  lead_ = passage.lead;
  if (motion_.reserves()) next.lead = lead_;
}

Stand Drive::stand(std::size_t movement) const {
  if (!outside_) return {false, at_, visits_.back()};
  return {true, train_.movements[std::min(movement, train_.movements.size() - 1)].origin, blank_};
}

}  // namespace maeder::rail
