#include "rail/traffic/restrictions.hpp"

#include <map>

namespace maeder::rail {
namespace {

constexpr double kSameSpeed = 1e-6;
constexpr int kHalvings = 50;

std::vector<Moving> movings_of(const Traffic& traffic, TrainId train, const Plan& plan) {
  const std::vector<Visit> visits = traffic.visits(train, plan);
  return movings_of(traffic.motion(train), plan.steps, visits, !visits.empty() && visits.front().from_the_start(),
                    traffic.durations(train, plan));
}

/// The plan as the train now drives it from a step on. No run starts sooner.
void retime(const Traffic& traffic, TrainId train, Plan& plan, std::size_t from_step) {
  const std::vector<Movement>& movements = traffic.train(train).movements;
  Drive driven = traffic.drive(train);
  std::size_t movement = from_step == 0 ? 0 : plan.movements_within(from_step - 1);
  for (std::size_t step = from_step; step <= plan.steps.size(); ++step) {
    driven.advance(plan, step);
    Time free_at = driven.free_at();
    for (; movement < plan.arrivals.size() && plan.arrivals[movement].steps == step; ++movement) {
      Time& arrival = plan.arrivals[movement].at;
      const bool has_moved = plan.first_step(movement) < step;
      if (step > from_step || !has_moved) arrival = has_moved ? free_at : std::max(arrival, free_at);
      free_at = arrival + (movement + 1 < movements.size() ? movements[movement + 1].dwell : 0);
    }
    if (step == plan.steps.size()) break;
    Time& at = plan.steps[step].at;
    at = can_wait_before(traffic.motion(train), plan, step) ? std::max(at, free_at) : free_at;
  }
}

/// Whether the train drives the run with that step alike under both plans until `now`, so that it can still change.
bool can_change_to(const Traffic& traffic, TrainId train, const Plan& plan, const Plan& slower, std::size_t step,
                   Time now) {
  const Motion& motion = traffic.motion(train);
  const std::size_t first = start_of_run(motion, plan, step);
  if (!motion.has_inertia() || plan.steps[step].action != Action::kEnter) return true;
  const auto profile_of = [&](const Plan& of) {
    Drive driven = traffic.drive(train);
    driven.advance(of, first + 1);
    return motion.profile(driven.run());
  };
  const Profile as_it_is = profile_of(plan);
  const double elapsed = static_cast<double>(now - plan.steps[first].at) / 1e6;
  double place = 0;
  double beyond = as_it_is.points().back().place;
  for (int left = elapsed > 0 ? kHalvings : 0; left > 0; --left) {
    const double middle = (place + beyond) / 2;
    (as_it_is.at(middle).time <= elapsed ? place : beyond) = middle;
  }
  // A train that has yet to come in can brake outside.
  const double too_fast = as_it_is.at(place).speed - profile_of(slower).at(place).speed;
  return too_fast <= kSameSpeed || too_fast <= -elapsed * motion.stock().braking;
}

}  // namespace

std::vector<Moving> movings_of(const Motion& motion, std::span<const Step> steps, std::span<const Visit> visits,
                               bool starts_inside, std::span<const Time> durations) {
  std::vector<Moving> movings;
  const Visit* here = starts_inside ? visits.data() : nullptr;
  std::size_t next = starts_inside ? 1 : 0;
  bool runs_through = false;
  for (std::size_t index = 0; index < steps.size() && steps[index].action != Action::kGone; ++index) {
    const Step& step = steps[index];
    if (step.action == Action::kReverse) {
      movings.push_back({index, &Step::limit, step.part, {step.at + motion.walk(), step.at + durations[index]}});
      runs_through = false;
      continue;
    }
    if (here != nullptr) {
      const Interval leaving{runs_through ? here->enter : step.at, step.at + here->passing};
      movings.push_back({index, &Step::limit_behind, here->part, leaving});
    }
    here = step.action == Action::kEnter ? &visits[next++] : nullptr;
    if (here == nullptr) continue;
    runs_through = (step.passes || !motion.holds(step.part)) && here->leave != kForever;
    const Time done = runs_through ? here->leave + here->passing : step.at + durations[index];
    movings.push_back({index, &Step::limit, step.part, {step.at, done}, here->hosted});
  }
  return movings;
}

double limit_for(const Traffic& traffic, TrainId train, const Moving& moving, Time shift) {
  const std::optional<Portion>& portion = traffic.train(train).portion;
  double limit = moving.joins && portion ? portion->speed : kUnlimited;
  for (const Restriction& restriction : traffic.restrictions()) {
    if (restriction.part != moving.part) continue;
    const Interval within = moving.shifts_into(restriction);
    if (within.from < shift && shift < within.until) limit = std::min(limit, restriction.speed);
  }
  return limit < traffic.motion(train).max_speed(moving.part) ? limit : kUnlimited;
}

bool lacks_limits(const Traffic& traffic, TrainId train, const Plan& plan, std::size_t from_step) {
  return may_be_limited(traffic, train) &&
         std::ranges::any_of(movings_of(traffic, train, plan), [&](const Moving& moving) {
           return moving.step >= from_step && limit_for(traffic, train, moving) < plan.steps[moving.step].*moving.limit;
         });
}

std::optional<Plan> kept_to_restrictions(const Traffic& traffic, TrainId train, Time now, std::size_t first_new) {
  const TrainState& state = traffic.state(train);
  const std::vector<Step>& steps = state.plan.steps;
  std::size_t past = state.seen;
  while (past < std::min(steps.size(), first_new) && steps[past].at < now) ++past;
  if (steps.empty() || steps.back().action == Action::kGone) return std::nullopt;
  Plan plan = state.plan;
  // Each limit makes the train later, which may bring it within a further restriction.
  const auto slow_down = [&](const Moving& moving) {
    const double limit = limit_for(traffic, train, moving);
    // A driver who is still changing ends has yet to draw up.
    const bool is_ahead =
        moving.step >= past || (steps[moving.step].action == Action::kReverse && moving.during.from >= now);
    if (!is_ahead || limit >= plan.steps[moving.step].*moving.limit) return false;
    const bool is_only_noted =
        moving.limit == &Step::limit_behind && !can_wait_before(traffic.motion(train), plan, moving.step);
    if (is_only_noted && plan.steps[moving.step - 1].limit > limit) return false;
    Plan slower = plan;
    slower.steps[moving.step].*moving.limit = limit;
    if (moving.step < first_new && !can_change_to(traffic, train, plan, slower, moving.step, now)) return false;
    retime(traffic, train, plan = std::move(slower), std::min(past, moving.step));
    return true;
  };
  while (std::ranges::any_of(movings_of(traffic, train, plan), slow_down)) {
  }
  const std::size_t fixed = traffic.cut_at(train, now).steps;
  const auto is_needless = [&](const Moving& moving) {
    return moving.step >= fixed && plan.steps[moving.step].*moving.limit < limit_for(traffic, train, moving);
  };
  if (plan == state.plan && std::ranges::none_of(movings_of(traffic, train, plan), is_needless)) return std::nullopt;
  return plan;
}

void drop_ended_limits(const Traffic& traffic, TrainId train, Plan& plan, std::size_t first, std::size_t last,
                       Time now) {
  if (std::ranges::none_of(plan.steps, &Step::is_limited)) return;
  for (Moving moving : movings_of(traffic, train, plan)) {
    const bool is_meant = first <= moving.step && moving.step <= last && moving.during.until > now;
    moving.during.from = now;
    double& limit = plan.steps[moving.step].*moving.limit;
    if (is_meant) limit = std::max(limit, limit_for(traffic, train, moving));
  }
}

std::vector<std::pair<PartId, double>> limits_in(const Plan& plan, PartId origin) {
  std::map<PartId, double> limits;
  const auto note = [&](PartId part, double limit) {
    if (limit != kUnlimited) limits[part] = std::min(limit, limits.try_emplace(part, limit).first->second);
  };
  for (const Step& step : plan.steps) {
    note(std::exchange(origin, step.part), step.limit_behind);
    note(step.part, step.limit);
  }
  return {limits.begin(), limits.end()};
}

void set_limits(Plan& plan, std::size_t first, PartId origin, const std::vector<std::pair<PartId, double>>& limits) {
  const auto on = [&](PartId part) {
    const auto found = std::ranges::find(limits, part, &std::pair<PartId, double>::first);
    return found == limits.end() ? kUnlimited : found->second;
  };
  for (std::size_t index = first; index < plan.steps.size() && !limits.empty(); ++index) {
    Step& step = plan.steps[index];
    const bool is_outside = index > 0 && plan.steps[index - 1].action == Action::kExit;
    if (step.action != Action::kExit) step.limit = on(step.part);
    if (step.action != Action::kReverse && !is_outside)
      step.limit_behind = on(index == 0 ? origin : plan.steps[index - 1].part);
  }
}

}  // namespace maeder::rail
