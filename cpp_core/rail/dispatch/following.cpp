#include "rail/dispatch/following.hpp"

#include "rail/dispatch/model.hpp"
#include "rail/dispatch/scope.hpp"
#include "rail/traffic/rolling.hpp"
#include "schedule/postponing.hpp"

namespace maeder::rail {
namespace {

schedule::TimedRoute route_for(TrainRoutes& routes, const Plan& present, const Plan* chosen, bool in_question) {
  if (!routes.can_change()) return routes.stay();
  if (chosen == nullptr) return routes.offer(present, 0);
  schedule::TimedRoute route = routes.offer_choices(*chosen, 0);
  if (in_question || !chosen->same_route(present) || chosen->delay_against(present) <= 0) return route;
  // A train that is only held keeps its times, unless the new order moves them.
  schedule::TimedRoute held = routes.offer(present, 0);
  if (held.starts.size() != route.starts.size()) return route;
  held.starts = route.starts;
  return held;
}

std::optional<Plans> timed(const Traffic& traffic, const Situation& situation, const Scope& scope, const Plans& choices,
                           Cost& of_connections) {
  Model model(traffic, situation, scope.cuts());
  schedule::Start start;
  for (TrainRoutes& routes : model.trains()) {
    const TrainId train = routes.train();
    const auto chosen = choices.find(train);
    start.push_back(route_for(routes, traffic.state(train).plan, chosen == choices.end() ? nullptr : &chosen->second,
                              situation.to_replan.contains(train)));
    if (start.back().operations.empty()) return std::nullopt;
  }
  const schedule::Problem& problem = model.make_problem(std::vector<std::optional<Cost>>(start.size()));
  schedule::Schedule laid(problem);
  if (!lay_start(laid, model.whole(start, as_in(traffic, choices))) || laid.lifted_count() > 0 ||
      laid.cost() >= kBrokenRule)
    return std::nullopt;
  const schedule::Solution solution = laid.solution();
  if (model.waits_too_long(solution)) return std::nullopt;
  of_connections = model.cost_of_connections(solution);
  std::vector<schedule::TrainId> changed;
  const Plans plans = model.changed_plans(solution);
  for (std::size_t at = 0; at < start.size(); ++at) {
    if (plans.contains(model.trains()[at].train())) changed.emplace_back(at);
  }
  return model.changed_plans(schedule::postponed(laid, changed));
}

}  // namespace

std::optional<Followed> follow(const Traffic& traffic, const Situation& situation, const Plans& choices) {
  require_time(situation.now);
  for (const auto& [train, plan] : choices) require_valid(plan, traffic.train(train), traffic.graph().layout());
  for (const auto& [train, cut] : situation.to_replan) {
    kept_plan(traffic, train, cut);
    if (!choices.contains(train)) return std::nullopt;
  }
  Scope scope(traffic, situation, choices);
  Cost of_connections = 0;
  std::optional<Plans> plans = timed(traffic, situation, scope, choices, of_connections);
  while (plans && scope.widen_for(*plans)) plans = timed(traffic, situation, scope, choices, of_connections);
  if (!plans) return std::nullopt;

  Followed found{{*std::move(plans), {}, false}, of_connections};
  for (const auto& [train, cut] : scope.cuts()) {
    const auto changed = found.dispatch.plans.find(train);
    const bool in_question = situation.to_replan.contains(train);
    if (changed == found.dispatch.plans.end() && !in_question) continue;
    const Prices prices(traffic, situation, train);
    const Plan& present = traffic.state(train).plan;
    found.excess += prices.of_plan(changed == found.dispatch.plans.end() ? present : changed->second, cut) +
                    prices.of_change() - (in_question ? prices.least(cut) : prices.of_plan(present, cut));
    found.dispatch.cuts[train] = cut;
  }
  return found;
}

}  // namespace maeder::rail
