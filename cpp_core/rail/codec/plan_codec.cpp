#include "rail/codec/plan_codec.hpp"

#include <stdexcept>
#include <utility>

namespace maeder::rail {
namespace {

/// Stands for entering a part that the train passes.
constexpr std::int64_t kPassing = 4;

std::size_t at_most(std::int64_t number, std::size_t most) {
  if (number < 0 || std::cmp_greater(number, most)) throw std::invalid_argument("a plan has a number out of range");
  return static_cast<std::size_t>(number);
}

}  // namespace

StoredPlan encode_plan(const Plan& plan) {
  StoredPlan stored;
  stored.steps.reserve(3 * plan.steps.size());
  for (const Step& step : plan.steps) {
    stored.steps.insert(stored.steps.end(),
                        {step.at, step.part.number, step.passes ? kPassing : static_cast<std::int64_t>(step.action)});
  }
  for (std::size_t number = 0; number < plan.steps.size(); ++number) {
    const Step& step = plan.steps[number];
    if (step.is_limited())
      stored.limits.insert(stored.limits.end(), {static_cast<double>(number), step.limit, step.limit_behind});
  }
  for (const auto& [steps, at, goal] : plan.arrivals) {
    stored.arrivals.insert(stored.arrivals.end(), {at, static_cast<std::int64_t>(steps), goal.number});
  }
  return stored;
}

Plan decode_plan(const StoredPlan& stored) {
  const auto& [steps, arrivals, limits] = stored;
  if (steps.size() % 3 != 0 || arrivals.size() % 3 != 0 || limits.size() % 3 != 0)
    throw std::invalid_argument("a plan is made of triples");
  Plan plan;
  for (std::size_t at = 0; at < steps.size(); at += 3) {
    const bool passes = steps[at + 2] == kPassing;
    const auto action = passes ? Action::kEnter : static_cast<Action>(at_most(steps[at + 2], kPassing));
    plan.steps.push_back({steps[at], PartId{at_most(steps[at + 1], kNoPart.number)}, action, passes});
  }
  for (std::size_t at = 0; at < arrivals.size(); at += 3) {
    const Location goal{at_most(arrivals[at + 2], kNoPart.number)};
    plan.arrivals.push_back({at_most(arrivals[at + 1], plan.steps.size()), arrivals[at], goal});
  }
  for (std::size_t at = 0; at < limits.size(); at += 3) {
    const bool is_within = limits[at] >= 0 && limits[at] < static_cast<double>(plan.steps.size());
    if (!is_within) throw std::invalid_argument("a speed limit lies outside the plan");
    Step& step = plan.steps[static_cast<std::size_t>(limits[at])];
    step.limit = limits[at + 1];
    step.limit_behind = limits[at + 2];
  }
  require_in_range(plan);
  return plan;
}

}  // namespace maeder::rail
