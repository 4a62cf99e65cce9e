#include "rail/model/visit.hpp"

namespace maeder::rail {

Drive::Drive(const Layout& layout, const Motion& motion, TrainId id, const Train& train, std::size_t facts)
    : layout_(layout),
      motion_(motion),
      train_(train),
      facts_(facts),
      blank_{.passing = motion.passing(), .since = train.movements[0].start, .train = id},
      at_(train.movements[0].origin),
      outside_(layout.leads_outside(reversed(at_))) {
  if (outside_) return;
  Visit& first = visits_.emplace_back(blank_);
  first.part = part_of(at_);
  first.first_facing = facing(at_);
}

void Drive::advance(const Plan& plan, std::size_t steps) {
  visits_.reserve(plan.steps.size() + 1);
  for (; taken_ < steps; ++taken_) {
    while (movement_ < plan.arrivals.size() && plan.arrivals[movement_].steps <= taken_) ++movement_;
    take(plan.steps[taken_], std::min(movement_, train_.movements.size() - 1));
  }
}

void Drive::take(const Step& step, std::size_t movement) {
  free_at_ = step.at;
  if (!outside_) {
    Visit& here = visits_.back();
    if (step.action == Action::kReverse) {
      here.walk_end = step.at + motion_.walk();
      free_at_ += motion_.reversing(here.part);
      at_ = reversed(at_);
      return;
    }
    here.leave = step.at;
    here.left_in_fact = taken_ < facts_;
    here.out_side = step.action == Action::kGone ? kNoSide : facing(at_);
  }
  if (step.action != Action::kEnter) {
    outside_ = true;
    return;
  }
  at_ = outside_ ? layout_.coming_in(step.part, facing(train_.movements[movement].origin))
                 : layout_.entered(part_of(at_), step.part);
  outside_ = false;
  free_at_ += motion_.running(step.part);
  Visit& next = visits_.emplace_back(blank_);
  next.enter = step.at;
  next.entered_in_fact = taken_ < facts_;
  next.part = step.part;
  next.in_side = opposite(facing(at_));
}

Stand Drive::stand(std::size_t movement) const {
  if (!outside_) return {false, at_, visits_.back()};
  return {true, train_.movements[std::min(movement, train_.movements.size() - 1)].origin, blank_};
}

}  // namespace maeder::rail
