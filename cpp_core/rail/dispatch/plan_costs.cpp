// The part of Prices that sums up a whole plan, and finds the least that any plan could cost.
#include <algorithm>

#include "rail/dispatch/prices.hpp"
#include "rail/search/guide.hpp"
#include "rail/search/way_finder.hpp"
#include "rail/traffic/replan.hpp"
#include "rail/traffic/rolling.hpp"

namespace maeder::rail {
namespace {

Cost cost_at(const std::vector<schedule::CostTerm>& terms, Time time) { return schedule::cost_of(terms, time, kTick); }

}  // namespace

Cost Prices::of_plan(const Plan& plan, const Cut& cut) const {
  Cost cost = of_ending(plan.arrivals.size());
  for (std::size_t movement = cut.movements; movement < plan.arrivals.size(); ++movement) {
    const Arrival& arrival = plan.arrivals[movement];
    const Location origin = movement == 0 ? plan.origin.value_or(traffic_.train(train_).movements[0].origin)
                                          : origin_after(movement, plan.arrivals[movement - 1].goal);
    cost += of_way(movement, plan.steps_in(movement), origin, arrival.goal) + cost_at(of_arrival(movement), arrival.at);
    if (cut.steps <= plan.first_step(movement)) cost += cost_at(of_departure(movement), plan.departure(movement));
  }
  return cost;
}

Cost Prices::least(const Cut& cut) const {
  // A train keeps its speed limits, unless it is to be planned anew.
  const bool is_open = situation_.to_replan.contains(train_) && !situation_.answered.contains(train_);
  const Stock& stock = is_open ? traffic_.train(train_).stock : traffic_.graph().itinerary(train_).stock;
  const std::size_t end = traffic_.movements_to_make(train_);
  const Cost least = least_as(stock, cut, end).first;
  if (!stock.keeps_direction) return least;
  // A wrong line that was published costs nothing.
  const Layout& layout = traffic_.graph().layout();
  const Location origin = traffic_.train(train_).movements[0].origin;
  const bool is_free = !against_direction(layout, origin, traffic_.published(train_).steps).empty();
  if (!is_free && least <= of_wrong_line()) return least;
  return std::min(least, least_as(stock.in_any_direction(), cut, end).first + (is_free ? 0 : of_wrong_line()));
}

Time Prices::soonest_arrival(const Cut& cut, std::size_t movement) const {
  return least_as(traffic_.train(train_).stock, cut, movement + 1).second;
}

std::pair<Cost, Time> Prices::least_as(const Stock& stock, const Cut& cut, std::size_t end) const {
  const Train& train = traffic_.train(train_);
  const TrainState& state = traffic_.state(train_);
  if (!is_open(traffic_, train_, cut)) return {0, -kForever};
  const auto runs = traffic_.graph().runs(stock);
  const Plan kept = kept_plan(traffic_, train_, cut);
  Start start = Remainder(traffic_, {train_, cut, state.earliest}, kept).start;
  const Location first_origin = start.stand.at;
  if (cut.rolls_from) {
    // A rolling train may run on, but is no quicker than the quickest way from where its run began.
    const std::size_t first = start_of_run(runs->motion(), kept, cut.steps - 1);
    Drive driven = traffic_.drive(train_);
    driven.advance(kept, first);
    const std::vector<Time> durations = traffic_.durations(train_, kept);
    start = {driven.stand(cut.movements), kept.steps[cut.steps - 1].at};
    for (std::size_t step = first; step + 1 < cut.steps; ++step) start.time -= durations[step];
  }

  struct Reached {
    Location origin;
    Stop stop;
    Time ready;
    Cost cost;
  };
  std::vector<Reached> reached{{first_origin, runs->starting_at(start.stand.at, start.stand.outside), start.time, 0}};
  for (std::size_t movement = cut.movements; movement < end; ++movement) {
    std::vector<Reached> onward;
    for (const Reached& from : reached) {
      const Time ready = movement == cut.movements
                             ? from.ready
                             : train.movements[movement].start_after(from.ready, state.earliest[movement]);
      for (const Location goal : goals(movement, from.origin)) {
        const Time running = runs->guide_to(runs->goal_at(goal)).distance(from.stop).moving;
        if (!is_finite(running)) continue;

        const bool has_left = movement == cut.movements && cut.steps > kept.first_step(movement);
        const Cost price =
            of_goal(movement, from.origin, goal) + (has_left ? 0 : cost_at(of_departure(movement), ready));
        const Location next = movement + 1 < train.movements.size() ? origin_after(movement + 1, goal) : goal;
        const Reached found{next, runs->starting_at(next, traffic_.graph().layout().leads_outside(goal)),
                            ready + running, from.cost + price + cost_at(of_arrival(movement), ready + running)};
        auto known = std::ranges::find(onward, found.stop, &Reached::stop);
        if (known == onward.end()) known = onward.insert(known, found);
        *known = {next, found.stop, std::min(known->ready, found.ready), std::min(known->cost, found.cost)};
      }
    }
    if (onward.empty()) return {of_ending(movement), kForever};
    reached = std::move(onward);
  }
  return {std::ranges::min(reached, {}, &Reached::cost).cost, std::ranges::min(reached, {}, &Reached::ready).ready};
}

}  // namespace maeder::rail
