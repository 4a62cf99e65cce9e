#include "rail/dispatch/model.hpp"

#include "rail/traffic/dependencies.hpp"
#include "rail/traffic/rolling.hpp"

namespace maeder::rail {
namespace {

std::map<TrainId, KeptVisits> kept_visits(const Traffic& traffic, const std::map<TrainId, Cut>& cuts, Time now) {
  std::map<TrainId, KeptVisits> kept;
  for (const auto& [train, cut] : cuts) {
    KeptVisits& own = kept[train];
    const Plan plan = kept_plan(traffic, train, cut);
    own.visits = traffic.visits(train, plan);
    own.stands = is_open(traffic, train, cut) && !own.visits.empty() && own.visits.back().leave == kForever;
    if (cut.steps == 0 || plan.steps.back().at < now) continue;
    const std::size_t fixed = traffic.cut_at(train, now).steps;
    if (fixed < cut.steps) own.planned_from = plan.steps[fixed].at;
  }
  return kept;
}

/// No train acts before this.
Time first_time(const Traffic& traffic, const std::map<TrainId, Cut>& cuts, Time now) {
  Time first = now;
  for (const auto& [train, cut] : cuts) {
    if (!is_open(traffic, train, cut) || cut.not_before >= first) continue;
    const Remainder left(traffic, {train, cut, traffic.state(train).earliest}, kept_plan(traffic, train, cut));
    first = std::min(first, left.start.time);
  }
  return first;
}

}  // namespace

Model::Model(const Traffic& traffic, const Situation& situation, const std::map<TrainId, Cut>& cuts, TakenForGood taken)
    : traffic_(traffic),
      taken_(std::move(taken)),
      problem_(kTick,
               [this](schedule::TrainId train) {
                 trains_[train.number].add_all_ways(taken_);
                 return trains_[train.number].take_operations();
               }),
      resources_(traffic.graph(), kept_visits(traffic, cuts, situation.now), first_time(traffic, cuts, situation.now),
                 problem_),
      closures_(resources_.closure_uses()),
      links_(traffic, situation, cuts, resources_.origin(), problem_) {
  for (const auto& [train, cut] : cuts) {
    trains_.emplace_back(traffic, resources_, links_, Prices(traffic, situation, train), train, cut, situation.now,
                         &arena_);
  }
}

schedule::Problem& Model::make_problem(const std::vector<std::optional<Cost>>& least_costs) {
  for (std::size_t train = 0; train < trains_.size(); ++train)
    problem_.add_train(trains_[train].operations(), least_costs[train]);
  problem_.add_train({{resources_.origin(), resources_.origin(), 0, 0, closures_, {}, {}}});
  std::map<TrainId, schedule::TrainId> numbers;
  for (std::size_t train = 0; train < trains_.size(); ++train) {
    if (links_.binds(trains_[train].train())) numbers[trains_[train].train()] = schedule::TrainId{train};
  }
  links_.add_passengers(problem_, numbers);
  for (const auto& [train, number] : numbers) {
    std::vector<schedule::TrainId> tied;
    for (const TrainId partner : coupled_with(traffic_, train)) {
      if (numbers.contains(partner)) tied.push_back(numbers.at(partner));
    }
    if (tied.size() > 1) problem_.tie(tied);
  }
  return problem_;
}

schedule::Start Model::whole(schedule::Start start, const Boards& boards) const {
  if (passengers().empty()) return start;
  start.resize(passengers().front().number);
  links_.start_passengers(start, boards);
  return start;
}

Cost Model::cost_of_connections(const schedule::Solution& solution) const {
  Cost sum = 0;
  for (const schedule::TrainId job : passengers()) {
    const schedule::TimedRoute& route = solution.routes[job];
    sum += problem_.first_routes(job)[route.operations.back()].cost(route.starts.back(), kTick);
  }
  return sum;
}

bool Model::waits_too_long(const schedule::Solution& solution) const {
  return std::ranges::any_of(passengers(), [&](schedule::TrainId job) {
    const schedule::TimedRoute& route = solution.routes[job];
    return std::ranges::any_of(problem_.first_routes(job)[route.operations.back()].terms,
                               [&](const schedule::CostTerm& term) { return route.starts.back() >= term.threshold; });
  });
}

Plans Model::changed_plans(const schedule::Solution& solution) const {
  Plans plans;
  for (std::size_t train = 0; train < trains_.size(); ++train) {
    const TrainRoutes& routes = trains_[train];
    if (!routes.can_change()) continue;
    Plan plan = routes.plan_of(solution.routes[schedule::TrainId{train}]);
    if (plan != traffic_.state(routes.train()).plan) plans.emplace(routes.train(), std::move(plan));
  }
  return plans;
}

}  // namespace maeder::rail
