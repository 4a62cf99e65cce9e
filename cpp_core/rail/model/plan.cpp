#include "rail/model/plan.hpp"

#include <stdexcept>

namespace maeder::rail {

Plan Plan::before(const Cut& cut) const {
  if (cut.steps > steps.size() || cut.movements > arrivals.size() || first_step(cut.movements) > cut.steps ||
      (cut.movements < arrivals.size() && cut.steps > arrivals[cut.movements].steps)) {
    throw std::invalid_argument("the cut lies outside the plan");
  }
  return {{steps.begin(), steps.begin() + static_cast<std::ptrdiff_t>(cut.steps)},
          {arrivals.begin(), arrivals.begin() + static_cast<std::ptrdiff_t>(cut.movements)},
          origin};
}

std::size_t Plan::strayed() const {
  std::size_t taken = steps.size();
  while (taken > 0 && (steps[taken - 1].action != Action::kExit || first_step(movements_within(taken)) == taken))
    --taken;
  return taken;
}

std::size_t Plan::steps_in_common(const Plan& other) const {
  return static_cast<std::size_t>(std::ranges::mismatch(steps, other.steps).in1 - steps.begin());
}

std::uint32_t route_digest(std::size_t movement, std::span<const Step> steps) {
  constexpr std::uint32_t kFnvPrime = 16777619;
  auto digest = static_cast<std::uint32_t>(movement + 1) * kFnvPrime;
  for (const Step& step : steps) {
    digest = (digest ^ ((4 * step.part.number) + static_cast<std::uint32_t>(step.action))) * kFnvPrime;
  }
  return digest;
}

std::vector<std::uint32_t> Plan::routes_given_up_for(const Plan& other) const {
  std::vector<std::uint32_t> digests;
  for (std::size_t movement = 0; movement < std::min(arrivals.size(), other.arrivals.size()); ++movement) {
    if (!same_way(steps_in(movement), other.steps_in(movement)))
      digests.push_back(route_digest(movement, steps_in(movement)));
  }
  return digests;
}

std::vector<PartId> Plan::vias_left(std::size_t movement, std::vector<PartId> via) const {
  const std::size_t end = movement < arrivals.size() ? arrivals[movement].steps : steps.size();
  for (std::size_t step = movement <= arrivals.size() ? first_step(movement) : end; step < end; ++step) {
    if (!via.empty() && steps[step].action == Action::kEnter && steps[step].part == via.front()) via.erase(via.begin());
  }
  return via;
}

Time Plan::delay_against(const Plan& reference) const {
  Time sum = 0;
  for (std::size_t index = 0; index < std::min(arrivals.size(), reference.arrivals.size()); ++index) {
    sum = saturate(sum + std::max<Time>(0, arrivals[index].at - reference.arrivals[index].at));
  }
  return sum;
}

Plan Plan::shifted(std::size_t from_step, Time delay) const {
  require_time(delay);
  Plan later = *this;
  for (std::size_t step = from_step; step < steps.size(); ++step) later.steps[step].at += delay;
  for (Arrival& arrival : later.arrivals) arrival.at += arrival.steps > from_step ? delay : 0;
  return later;
}

void require_in_range(const Plan& plan) {
  for (const Step& step : plan.steps) {
    require_time(step.at);
    const bool is_in_range = step.limit >= kSlowest && step.limit_behind >= kSlowest;
    if (!is_in_range) throw std::invalid_argument("a speed limit is out of range");
  }
  std::size_t taken = 0;
  for (const Arrival& arrival : plan.arrivals) {
    require_time(arrival.at);
    if (arrival.steps < taken || arrival.steps > plan.steps.size()) {
      throw std::invalid_argument("an arrival lies outside the plan");
    }
    taken = arrival.steps;
  }
}

void require_valid(const Plan& plan, const Train& train, const Layout& layout) {
  if (plan.arrivals.size() > train.movements.size()) {
    throw std::invalid_argument("the plan has more movements than the train");
  }
  require_in_range(plan);
  for (const Step& step : plan.steps) {
    if (!layout.has(step.part) || step.action > Action::kGone) throw std::invalid_argument("no such step");
  }
  for (const Arrival& arrival : plan.arrivals) layout.require(arrival.goal);
}

}  // namespace maeder::rail
