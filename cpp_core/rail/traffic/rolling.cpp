#include "rail/traffic/rolling.hpp"

#include <algorithm>
#include <stdexcept>

namespace maeder::rail {
namespace {

bool same_stops(std::span<const Step> one, std::span<const Step> other) {
  const auto how = [](const Step& step) { return std::pair(step.passes, step.limit); };
  return same_way(one, other) && std::ranges::equal(one, other, {}, how, how);
}

}  // namespace

Plan kept_plan(const Traffic& traffic, TrainId train, const Cut& cut) {
  std::optional<Plan> stopped = cut.rolls_from ? rolled_on(traffic, train, cut, {}) : std::nullopt;
  return stopped ? *std::move(stopped) : traffic.state(train).plan.before(cut);
}

std::optional<Plan> rolled_on(const Traffic& traffic, TrainId train, const Cut& cut, std::span<const Step> onward) {
  const Plan& present = traffic.state(train).plan;
  const Motion& motion = traffic.motion(train);
  Plan plan = present.before(cut);
  if (!cut.rolls_from || cut.steps == 0) throw std::invalid_argument("the train does not roll at this cut");
  plan.steps.back().passes = !onward.empty();
  for (const Step& step : onward) {
    const bool passes = &step != &onward.back() && motion.holds(step.part);
    plan.steps.push_back({0, step.part, step.action, passes, step.limit, step.limit_behind});
  }
  if (plan.steps.size() <= present.steps.size()) {
    const std::span<const Step> as_it_is = std::span(present.steps).first(plan.steps.size());
    if (same_stops(plan.steps, as_it_is)) {
      std::ranges::copy(as_it_is, plan.steps.begin());
      return plan;
    }
  }

  const std::size_t first = start_of_run(motion, present, cut.steps - 1);
  Drive driven = traffic.drive(train);
  driven.advance(plan, first);
  const std::size_t visits_before = driven.visits().size();
  driven.advance(plan, first + 1);
  if (!onward.empty()) {
    // A train from outside cannot make up for having come in slowly.
    Drive as_it_is = traffic.drive(train);
    as_it_is.advance(present, first + 1);
    if (driven.lead() > as_it_is.lead() + 1) return std::nullopt;
  }
  for (std::size_t step = *cut.rolls_from; step < plan.steps.size(); ++step) {
    driven.advance(plan, step);
    plan.steps[step].at = driven.free_at();
  }
  driven.advance(plan, plan.steps.size());
  const std::span<const Visit> run = std::span(driven.visits()).subspan(visits_before);
  for (auto visit = run.begin(); visit != run.end() && !onward.empty(); ++visit) {
    const auto again = [&](const Visit& other) { return other.part == visit->part && other.in_side == visit->in_side; };
    if (std::any_of(run.begin(), visit, again)) return std::nullopt;
  }
  return plan;
}

std::vector<std::size_t> ends_of_first_run(const Layout& layout, const Motion& motion, Location from,
                                           std::span<const Step> way) {
  std::vector<std::size_t> ends;
  for (std::size_t taken = 1; taken <= way.size() && way[taken - 1].action != Action::kReverse; ++taken) {
    if (way[taken - 1].action != Action::kEnter) {
      if (way[taken - 1].action == Action::kExit) ends.push_back(taken);
      break;
    }
    from = layout.entered(part_of(from), way[taken - 1].part);
    if (motion.can_stand(from)) ends.push_back(taken);
  }
  return ends;
}

}  // namespace maeder::rail
