#include "rail/dispatch/dispatch.hpp"

#include <algorithm>

#include "rail/dispatch/model.hpp"
#include "rail/dispatch/scope.hpp"
#include "rail/traffic/rolling.hpp"
#include "schedule/postponing.hpp"
#include "schedule/search.hpp"

namespace maeder::rail {
namespace {

using schedule::TimedRoute;

/// Each train that loses time is worth this share of the effort.
constexpr std::int64_t kLosersForAllEffort = 12;
constexpr int kMostSearches = 8;
constexpr Cost kSlightLoss = 60'000'000;
/// A driver is waiting, so the search ends after so many cycles without a gain.
constexpr int kPatience = 2;

/// One search over the trains of the scope as it is.
class Round {
 public:
  Round(const Traffic& traffic, const Situation& situation, const Scope& scope, const Plans& earlier)
      : traffic_(traffic),
        situation_(situation),
        scope_(scope),
        model_(traffic, situation, scope.cuts(), scope.taken_for_good()),
        problem_(make_problem(earlier)),
        search_(problem_, 0, 1, [this](const schedule::Solution& found) { consider(found); }) {}

  /// Returns the plans that change.
  Plans begin(bool only_holds) {
    const bool holding_works = start_from(held_);
    if (only_holds) return holding_works ? plans() : Plans();
    if (holding_works && situation_.objective == Objective::kLeastShift) most_shift_ = shift_of_others(best_);
    for (const schedule::Start* start : {&earlier_, &answered_, &published_}) {
      if (*start != held_) start_from(*start);
    }
    std::vector<schedule::TrainId> order;
    for (const TrainId train : scope_.focus()) {
      const schedule::TrainId place = place_of(train);
      const bool can_wait = scope_.is_days_ahead(train) && best_.cost < schedule::kNoLimit &&
                            problem_.loss(place, best_.routes[place]) < kSlightLoss;
      if (!can_wait) order.push_back(place);
    }
    reinsert(order);
    if (best_.cost - search_.lower_bound() >= kStranding / 2) {
      // Trains that all stay where they are break no rule that they could keep, so this start always fits.
      start_from(staying_);
      for (const schedule::TrainId train : problem_.trains()) order.push_back(train);
      reinsert(order);
    }
    return plans();
  }

  Plans improve(std::int64_t effort) {
    const auto losers = static_cast<std::int64_t>(search_.losers());
    const bool is_stuck = best_.cost - search_.lower_bound() >= kBrokenRule;
    // Linked trains can only gain together, which takes more tries.
    const bool is_hard = is_stuck || problem_.has_links();
    const std::int64_t share =
        is_stuck ? kLosersForAllEffort : std::min(losers * (is_hard ? 3 : 1), kLosersForAllEffort);
    search_.run({.effort = effort / kLosersForAllEffort * share,
                 .time = {},
                 .interrupted = {},
                 .patience = is_hard ? 4 : kPatience});
    if (!model_.passengers().empty()) {
      search_.start_from(best_.routes);
      search_.reinsert(model_.passengers());
    }
    return plans();
  }

  bool can_gain() const { return best_.cost > search_.lower_bound(); }

  bool breaks_connection() const { return model_.cost_of_connections(best_) > 0; }

 private:
  /// Passengers who would have to be waited for too long stay behind.
  bool start_from(const schedule::Start& start) {
    const bool fitted = search_.start_from(model_.whole(start, [](const Dependency& /*all*/) { return true; }));
    if (model_.passengers().empty()) return fitted;
    // Waiting for them may not be possible at all.
    if (!fitted) search_.start_from(model_.whole(start, [](const Dependency& /*none*/) { return false; }));
    search_.reinsert(model_.passengers());
    return fitted;
  }

  void reinsert(std::span<const schedule::TrainId> order) {
    search_.reinsert(order);
    search_.reinsert(model_.passengers());
  }

  schedule::TrainId place_of(TrainId train) {
    const auto& trains = model_.trains();
    return schedule::TrainId{
        static_cast<std::size_t>(std::ranges::lower_bound(trains, train, {}, &TrainRoutes::train) - trains.begin())};
  }

  const schedule::Problem& make_problem(const Plans& earlier) {
    std::vector<std::optional<Cost>> least_costs;
    for (TrainRoutes& routes : model_.trains()) least_costs.push_back(offer_routes(routes, earlier));
    return model_.make_problem(least_costs);
  }

  /// Offers the train the plans that are known to be good, each as part of a start. Returns its least cost.
  std::optional<Cost> offer_routes(TrainRoutes& routes, const Plans& earlier) {
    const TrainId train = routes.train();
    const Prices& prices = routes.prices();
    const Plan& present = traffic_.state(train).plan;
    const TimedRoute stays = routes.stay();
    staying_.push_back(stays);
    const std::size_t within_reach = scope_.within_reach(train);
    if (!routes.can_change() || within_reach == routes.cut().movements) {
      for (schedule::Start* start : {&held_, &earlier_, &answered_, &published_}) start->push_back(stays);
      return std::nullopt;
    }
    const std::size_t movements = traffic_.movements_to_make(train);
    const auto offer = [&](const Plan& plan, Cost price) {
      TimedRoute route = routes.offer(plan, price);
      // A train that is stranded without need goes in last, so that it takes no track from those that are not.
      return plan.arrivals.size() >= within_reach ? route : TimedRoute{};
    };
    TimedRoute held = offer(prices.committed(), 0);
    TimedRoute answered = present == prices.committed() ? held : offer(present, prices.of_change());
    if (const std::optional<Plan> plan = search_for(routes)) answered = offer(*plan, prices.of_change());
    if (held.operations.empty() && !situation_.answered.contains(train)) held = answered;
    if (within_reach < movements && routes.cut().steps == 0) held = stays;
    const bool in_focus = std::ranges::count(scope_.focus(), train) > 0;
    const bool returns = in_focus && situation_.cause_gone && traffic_.published(train) != prices.committed();
    const TimedRoute published = returns ? offer(traffic_.published(train), prices.of_change() / 2) : held;
    const auto found = earlier.find(train);
    held_.push_back(held);
    answered_.push_back(answered.operations.empty() || within_reach < movements ? held : answered);
    published_.push_back(published.operations.empty() ? held : published);
    const TimedRoute again =
        found != earlier.end() ? routes.offer(found->second, prices.of_change()) : answered_.back();
    earlier_.push_back(earlier.empty() ? held : again.operations.empty() ? stays : again);

    if (within_reach < movements)
      return prices.of_ending(routes.cut().steps == 0 ? routes.cut().movements : within_reach);
    if (!held.operations.empty() && scope_.is_days_ahead(train)) return prices.of_plan(present, routes.cut());
    const Cost least = prices.least(routes.cut());
    if (held.operations.empty() || situation_.to_replan.contains(train)) return least;
    // The search spends no time on a train that the situation has not reached.
    const Cost as_it_is = prices.of_plan(present, routes.cut());
    return in_focus ? std::min(as_it_is, least + (prices.of_change() / 2)) : as_it_is;
  }

  /// The single train's search finds ways that no list of ways has. It takes long, so only a few trains get one.
  std::optional<Plan> search_for(const TrainRoutes& routes) {
    const TrainId train = routes.train();
    const bool is_open = situation_.to_replan.contains(train) && !situation_.answered.contains(train);
    if (!is_open || scope_.within_reach(train) < traffic_.movements_to_make(train)) return std::nullopt;
    if (waits_for_one_to_be_moved(train) || searches_left_-- <= 0) return std::nullopt;
    return search(traffic_, {train, routes.cut(), traffic_.state(train).earliest, situation_.now});
  }

  /// A train that has no plan yet stands for good. A search for a way around it may try the whole day in vain.
  bool waits_for_one_to_be_moved(TrainId train) const {
    if (!situation_.others_change()) return false;
    return std::ranges::any_of(situation_.to_replan, [&](const auto& question) {
      const TrainId other = question.first;
      const std::vector<Visit>& visits = traffic_.graph().visits(other);
      const std::size_t movements = traffic_.movements_to_make(other);
      return other != train && !visits.empty() && visits.back().leave == kForever &&
             traffic_.state(other).plan.arrivals.size() < movements && scope_.within_reach(other) == movements &&
             std::ranges::count(traffic_.state(train).plan.steps, visits.back().part, &Step::part) > 0;
    });
  }

  Time shift_of_others(const schedule::Solution& solution) const {
    Time sum = 0;
    for (const auto& [train, plan] : model_.changed_plans(solution)) {
      if (!situation_.to_replan.contains(train)) sum += plan.delay_against(traffic_.state(train).plan);
    }
    return sum;
  }

  /// Under knock-on, the other trains are never worse off than if all were only held.
  void consider(const schedule::Solution& found) {
    if (most_shift_ == kForever || shift_of_others(found) <= most_shift_) best_ = found;
  }

  Plans plans() {
    if (best_.cost == schedule::kNoLimit) throw std::logic_error("the solver found no plan, not even to stay");
    std::vector<schedule::TrainId> changed;
    for (const auto& [train, plan] : model_.changed_plans(best_)) {
      const Prices prices(traffic_, situation_, train);
      if (plan != prices.committed() && plan != traffic_.published(train)) changed.push_back(place_of(train));
    }
    // A train had better wait at its origin than on the way.
    return model_.changed_plans(changed.empty() ? best_ : schedule::postponed(problem_, best_, changed));
  }

  const Traffic& traffic_;
  const Situation& situation_;
  const Scope& scope_;
  Model model_;
  schedule::Start held_;       ///< Every train keeps its route and its turn.
  schedule::Start earlier_;    ///< The best of the round before.
  schedule::Start answered_;   ///< The trains in question make way for all others.
  schedule::Start published_;  ///< The trains that were hindered are back on their published plans.
  schedule::Start staying_;
  schedule::Solution best_;
  Time most_shift_ = kForever;
  int searches_left_ = kMostSearches;
  const schedule::Problem& problem_;
  schedule::Search search_;
};

/// `strands` is set if the result strands a train that has a way to its goal, or passengers who need not be.
Dispatch solve(const Traffic& traffic, const Situation& situation, std::int64_t effort, bool& strands) {
  Scope scope(traffic, situation);
  Dispatch found;
  for (bool widened = !scope.is_settled(); widened;) {
    Round round(traffic, situation, scope, found.plans);
    const std::map<TrainId, Cut> cuts = scope.cuts();
    found.plans = round.begin(effort == 0);
    widened = scope.widen_for(found.plans);
    if (!widened && effort > 0 && round.can_gain()) {
      found.searched = true;
      found.plans = round.improve(effort);
      widened = scope.widen_for(found.plans);
    }
    strands = round.breaks_connection();
    found.cuts.clear();
    for (const auto& [train, plan] : found.plans) found.cuts[train] = cuts.at(train);
  }
  found.searched = found.searched || !found.plans.empty();
  strands = strands || std::ranges::any_of(scope.focus(), [&](TrainId train) {
              const Plan& plan = found.plans.contains(train) ? found.plans.at(train) : traffic.state(train).plan;
              return plan.arrivals.size() < traffic.movements_to_make(train) &&
                     scope.within_reach(train) == traffic.movements_to_make(train);
            });
  return found;
}

}  // namespace

Dispatch dispatch(const Traffic& traffic, const Situation& situation, std::int64_t effort) {
  require_time(situation.now);
  for (const auto& [train, plan] : situation.committed)
    require_valid(plan, traffic.train(train), traffic.graph().layout());
  for (const auto& [train, cut] : situation.to_replan) kept_plan(traffic, train, cut);
  bool strands = false;
  if (situation.others != Others::kChangeIfNeeded) return solve(traffic, situation, effort, strands);
  Situation among_themselves = situation;
  among_themselves.objective = Objective::kEarliest;
  Dispatch found = solve(traffic, among_themselves, effort, strands);
  if (!strands) return found;
  Situation with_others = situation;
  with_others.others = Others::kChange;
  return solve(traffic, with_others, effort, strands);
}

}  // namespace maeder::rail
