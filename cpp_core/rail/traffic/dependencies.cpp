#include "rail/traffic/dependencies.hpp"

#include <set>

namespace maeder::rail {
namespace {

using Kind = Dependency::Kind;

/// Routes may be published with times rounded this much, which breaks no connection and is no wait.
constexpr Time kRounding = 2002;

std::optional<std::size_t> step_if(std::size_t step, std::size_t end) {
  return step < end ? std::optional(step) : std::nullopt;
}

bool waits_before(const Traffic& traffic, TrainId train, std::size_t step) {
  const TrainState& state = traffic.state(train);
  const std::vector<Time> waits = traffic.waits(train, state.plan, state.earliest);
  const std::size_t first = state.plan.first_step(state.plan.movements_within(step));
  return std::ranges::max(std::span(waits).first(step + 1).subspan(first)) > kRounding;
}

}  // namespace

Time latest_boarding(const Traffic& traffic, const Dependency& dependency) {
  return std::max(dependency.latest, traffic.state(dependency.to.train).earliest[dependency.to.movement]);
}

Time allowed_from(const Traffic& traffic, const Dependency& dependency, const Plan& leader) {
  const auto [train, movement] = dependency.from;
  if (dependency.kind == Kind::kClearing) {
    const std::vector<Visit> visits = traffic.visits(train, leader);
    return visits.empty() ? -kForever : saturate(visits.front().leave + visits.front().passing);
  }
  if (movement >= leader.arrivals.size() || traffic.train(train).movements[movement].empty)
    return dependency.needs_host() ? kForever : -kForever;
  const Time ready = leader.arrivals[movement].at + dependency.lag;
  return dependency.can_break() && ready > latest_boarding(traffic, dependency) ? -kForever : ready;
}

std::optional<std::size_t> waiting_step(const Traffic& traffic, const Dependency& dependency, const Plan& follower) {
  const auto [train, movement] = dependency.to;
  const std::vector<Step>& steps = follower.steps;
  if (movement > follower.arrivals.size()) return std::nullopt;
  std::size_t step = follower.first_step(movement);
  if (dependency.kind == Kind::kJoining) {
    while (step < steps.size() && moves_on(std::span(steps).subspan(step + 1))) ++step;
    return follower.arrivals.empty() ? std::nullopt : step_if(step, steps.size());
  }
  if (dependency.can_break() && traffic.train(train).movements[movement].empty) return std::nullopt;
  while (dependency.keeps_standing() && step < steps.size() && steps[step].action == Action::kReverse) ++step;
  return step < steps.size() && steps[step].action != Action::kGone ? std::optional(step) : std::nullopt;
}

std::size_t waiting_movement(const Traffic& traffic, const Dependency& dependency) {
  const std::vector<Movement>& movements = traffic.train(dependency.to.train).movements;
  std::size_t movement = dependency.to.movement;
  while (dependency.keeps_standing() && movement < movements.size() &&
         part_of(movements[movement].origin) == part_of(movements[movement].goal)) {
    ++movement;
  }
  return movement;
}

PartId shared_part(const Traffic& traffic, TrainId portion, const Plan& plan) {
  const Train& train = traffic.train(portion);
  const Movement& movement = train.movements.front();
  if (!train.portion || !train.portion->joins) return part_of(plan.origin.value_or(movement.origin));
  return part_of(plan.arrivals.empty() ? movement.goal : plan.arrivals.front().goal);
}

bool is_met(const Traffic& traffic, const Dependency& dependency, const Plan& leader, const Plan& follower) {
  const std::optional<std::size_t> step = waiting_step(traffic, dependency, follower);
  if (!step) return true;
  if (follower.steps[*step].at + (dependency.can_break() ? kRounding : 0) < allowed_from(traffic, dependency, leader))
    return false;
  return !dependency.needs_host() ||
         part_of(leader.arrivals[dependency.from.movement].goal) == shared_part(traffic, dependency.to.train, follower);
}

bool upsets_follower(const Traffic& traffic, const Dependency& dependency, const Plan& leader, bool has_changed,
                     Time now) {
  const TrainId train = dependency.to.train;
  const Plan& plan = traffic.state(train).plan;
  const Time allowed = allowed_from(traffic, dependency, leader);
  const std::optional<std::size_t> step = waiting_step(traffic, dependency, plan);
  if (!step) {
    const bool is_stranded = plan.arrivals.size() < traffic.movements_to_make(train);
    return is_stranded && !dependency.can_break() && allowed != kForever;
  }
  if (*step < traffic.cut_at(train, now).steps) return false;
  return !is_met(traffic, dependency, leader, plan) ||
         (has_changed && plan.steps[*step].at > allowed + kRounding && waits_before(traffic, train, *step));
}

std::vector<TrainId> upset_by_dependencies(const Traffic& traffic, const std::vector<TrainId>& trains,
                                           const std::vector<TrainId>& changed, Time now) {
  std::set<TrainId> upset;
  for (const TrainId train : trains) {
    for (const Dependency& dependency : traffic.dependencies(train)) {
      const TrainId leader = dependency.from.train;
      const Plan& plan = traffic.state(leader).plan;
      if (upsets_follower(traffic, dependency, plan, std::ranges::count(changed, leader) > 0, now)) {
        upset.insert(dependency.to.train);
      } else if (dependency.needs_host() && traffic.cut_at(leader, now).movements <= dependency.from.movement &&
                 !is_met(traffic, dependency, plan, traffic.state(dependency.to.train).plan)) {
        upset.insert(leader);  // the portion can no longer stop, so its host must be there in time
      }
    }
  }
  return {upset.begin(), upset.end()};
}

std::vector<Unmet> unmet_couplings(const Traffic& traffic, const std::vector<TrainId>& trains) {
  std::vector<Unmet> found;
  for (const TrainId train : trains) {
    for (const Dependency& dependency : traffic.dependencies(train)) {
      const Plan& plan = traffic.state(dependency.to.train).plan;
      if (!dependency.can_break() && !is_met(traffic, dependency, traffic.state(dependency.from.train).plan, plan))
        found.push_back({dependency, waiting_step(traffic, dependency, plan).value_or(0)});
    }
  }
  return found;
}

std::vector<TrainId> coupled_with(const Traffic& traffic, TrainId train) {
  for (const Dependency& dependency : traffic.dependencies(train)) {
    if (dependency.needs_host()) train = dependency.from.train;
  }
  std::vector<TrainId> trains{train};
  for (const Dependency& dependency : traffic.dependencies(train)) {
    if (dependency.needs_host()) trains.push_back(dependency.to.train);
  }
  return trains;
}

}  // namespace maeder::rail
