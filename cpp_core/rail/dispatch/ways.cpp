#include "rail/dispatch/ways.hpp"

#include <algorithm>

#include "rail/traffic/replan.hpp"
#include "rail/traffic/rolling.hpp"

namespace maeder::rail {
namespace {

/// The rest of a plan's way in one movement, if that begins and ends where the question does.
std::optional<Way> way_in(const Traffic& traffic, TrainId train, const Plan& plan, std::size_t movement, const Cut& cut,
                          const WayFinder::Question& question) {
  if (movement >= plan.arrivals.size() || plan.arrivals[movement].goal != question.goal) return std::nullopt;
  if (!plan.vias_left(movement, traffic.train(train).movements[movement].via).empty()) return std::nullopt;
  const Train& own = traffic.train(train);
  if (own.portion && !own.portion->joins && cut.steps == 0 && question.origin != own.movements[0].origin)
    return std::nullopt;
  const Plan& present = traffic.state(train).plan;
  std::span<const Step> steps = plan.steps_in(movement);
  std::span<const Step> taken;
  Location origin = question.origin;
  if (movement == cut.movements) {
    taken = std::span(present.steps).first(cut.steps).subspan(present.first_step(movement));
    if (movement > 0) origin = present.arrivals[movement - 1].goal;
  }
  const bool comes_in = movement == 0 || traffic.graph().layout().leads_outside(plan.arrivals[movement - 1].goal);
  const bool same_origin =
      comes_in ? movement == 0 || question.from_outside || !taken.empty() : plan.arrivals[movement - 1].goal == origin;
  if (!same_origin || steps.size() < taken.size() || !same_way(steps.first(taken.size()), taken)) return std::nullopt;
  Way way;
  for (const Step& step : steps.subspan(taken.size())) way.push_back({0, step.part, step.action});
  return way;
}

bool is_closed_for_good(const Traffic& traffic, PartId part, Time time) {
  return std::ranges::any_of(traffic.graph().visits(kClosure), [&](const Visit& closure) {
    return closure.part == part && closure.leave == kForever && closure.enter <= time;
  });
}

/// On its host's track a portion needs no room of its own, so nothing that stays there for good is in its way.
bool joins_host(const Traffic& traffic, TrainId train) {
  const std::optional<Portion>& portion = traffic.train(train).portion;
  return portion && portion->joins;
}

}  // namespace

Offered ways_to_offer(const Traffic& traffic, const Prices& prices, TrainId train, std::size_t movement, const Cut& cut,
                      const WayFinder::Question& question, Time ready, const TakenForGood& taken) {
  const bool rolls = movement == cut.movements && cut.rolls_from;
  if (!question.from_outside && !rolls && is_closed_for_good(traffic, part_of(question.origin), ready)) return {};
  const auto barred = [&](PartId part, Time after) {
    const auto known = taken.find(part);
    return known != taken.end() && known->second <= (rolls ? cut.not_before : ready + after) &&
           !(part == part_of(question.goal) && joins_host(traffic, train));
  };
  const auto is_barred = [&](const Way& way) {
    Time after = 0;
    return std::ranges::any_of(way, [&](const Step& step) {
      return step.action == Action::kEnter &&
             barred(step.part, std::exchange(after, after + traffic.motion(train).running(step.part)));
    });
  };
  const WayFinder& finder = traffic.graph().runs(traffic.train(train).stock)->way_finder();
  Offered offered{{}, finder.ways(question), {}};
  const auto is_passed = [&](const auto& entry) {
    return std::ranges::binary_search(offered.found->parts, entry.first);
  };
  const bool goes_around =
      std::ranges::any_of(taken, is_passed) &&
      (std::ranges::any_of(offered.found->direct, is_barred) || std::ranges::any_of(offered.found->aside, is_barred));
  if (goes_around) offered.found = std::make_shared<const Ways>(finder.ways_around(question, barred));
  for (const Plan* plan : {&prices.committed(), &traffic.state(train).plan, &traffic.published(train)}) {
    std::optional<Way> way = way_in(traffic, train, *plan, movement, cut, question);
    if (way && std::ranges::count(offered.planned, *way) == 0 && !is_barred(*way))
      offered.planned.push_back(*std::move(way));
  }
  offered.ways.assign(offered.planned.begin(), offered.planned.end());
  const auto offer = [&](const Way& way) {
    const auto is_same = [&](std::span<const Step> other) { return same_way(way, other); };
    if (!(goes_around && is_barred(way)) && std::ranges::none_of(offered.ways, is_same)) offered.ways.emplace_back(way);
  };
  const std::size_t most = prices.most_ways(movement, question.goal);
  const auto& [direct, aside, parts] = *offered.found;
  std::ranges::for_each(std::span(direct).first(std::min(direct.size(), most)), offer);
  // Only a train that is in the hub can be in another's way, and need to step aside.
  if (!prices.is_placing() && most >= aside.size() && !question.from_outside) std::ranges::for_each(aside, offer);
  return offered;
}

std::size_t movements_within_reach(const Traffic& traffic, const Prices& prices, TrainId train, const Cut& cut,
                                   const TakenForGood& taken) {
  const Remainder left(traffic, {train, cut, traffic.state(train).earliest}, kept_plan(traffic, train, cut));
  const Layout& layout = traffic.graph().layout();
  std::set<std::pair<bool, Location>> origins{{left.start.stand.outside, left.start.stand.at}};
  for (const Location origin : prices.other_origins(cut)) origins.emplace(false, origin);
  for (std::size_t movement = cut.movements; movement < left.movements.size(); ++movement) {
    const Time ready = std::max(left.start.time, left.movements[movement].start);
    const bool is_last = movement + 1 == left.movements.size();
    std::set<std::pair<bool, Location>> goals;
    for (const auto& [outside, origin] : origins) {
      for (const Location goal : prices.goals(movement, origin)) {
        const bool leaves = layout.leads_outside(goal);
        const std::pair next(leaves, is_last ? goal : prices.origin_after(movement + 1, goal));
        const bool parks = is_last && !leaves && !joins_host(traffic, train);
        const bool cannot_park = parks && taken.contains(part_of(goal)) && part_of(goal) != part_of(origin);
        if (goals.contains(next) || cannot_park) continue;
        const WayFinder::Question question{outside, origin, goal, left.movements[movement].via};
        if (!ways_to_offer(traffic, prices, train, movement, cut, question, ready, taken).ways.empty())
          goals.insert(next);
      }
    }
    if (goals.empty()) return movement;
    origins = std::move(goals);
  }
  return left.movements.size();
}

}  // namespace maeder::rail
