#include "rail/dispatch/prices.hpp"

#include <algorithm>
#include <cmath>

#include "rail/search/way_finder.hpp"

namespace maeder::rail {
namespace {

constexpr Cost kSecond = 1'000'000;
/// A smaller gain is no reason to give a driver new times.
constexpr Cost kMinGain = 10 * kSecond;
/// This comes on top of the price of a new route, so that a route does not flip with each estimate.
constexpr Cost kFormerRoute = 240 * kSecond;
/// Those two prices spare drivers and signallers, who act on a plan only this long before it is due.
constexpr Time kShortNotice = 900 * kSecond;
/// Among real trains, a route that is chosen longer ahead than this is often out of date when it is due.
constexpr Time kChoosingAhead = 600 * kSecond;
/// A train that is kept at its platform for over a minute must be announced as later than it was.
constexpr Cost kAnnouncement = 60 * kSecond;
constexpr Cost kExtraSiding = 120 * kSecond;
constexpr Cost kWrongLine = 300 * kSecond;
/// Only least-delay may use the wrong line to save some minutes.
constexpr Cost kWrongLineAsLastResort = 1800 * kSecond;
/// Where there are no prices, this much decides between plans that are equally good.
constexpr Cost kTieBreak = kSecond / 100;

/// A cancelled train keeps its last track only until it is taken away. So it waits at most this long for that track,
/// however many trains it then strands.
constexpr Time kLongestWaitWhenCancelled = 900'000'000;
constexpr Cost kCancelledTrainKeptWaiting = Cost{1} << 51;

// In a timetable that is being placed, a train costs more once it is no longer punctual, and more again when it is far
// off.
constexpr Time kPunctual = 59'000'000;
constexpr Cost kUnpunctual = 180 * kSecond;
constexpr Time kFarOff = 200'000'000;
constexpr Cost kFarOffRate = 4 * kTick;
constexpr Cost kEmptyRate = kTick / 20;
/// Within the station, a wrong line is better than a train that is not punctual. At an open end it never is.
constexpr Cost kWrongLineInTimetable = 120 * kSecond;
constexpr Cost kTurningElsewhere = 600 * kSecond;
constexpr Cost kRank = kSecond / 4;

/// With many goals, a few ways to each are enough.
constexpr std::size_t kMostWaysToAnAlternative = 3;
constexpr std::size_t kMostWaysInTimetable = 7;
constexpr std::size_t kFewGoals = 4;

}  // namespace

bool turns_elsewhere(std::span<const Step> way, Location origin, Location goal) {
  return goal == reversed(origin) && std::ranges::count(way, Action::kEnter, &Step::action) > 0;
}

bool runs_to_time(const Traffic& traffic, TrainId train) {
  const Plan& plan = traffic.state(train).plan;
  if (plan != traffic.published(train)) return false;
  for (std::size_t index = 0; index < plan.arrivals.size(); ++index) {
    const Movement& movement = traffic.train(train).movements[index];
    if (plan.arrivals[index].at > due_to_end(traffic, train, index).value_or(kForever) ||
        plan.departure(index) > movement.due_departure.value_or(kForever)) {
      return false;
    }
  }
  return true;
}

Prices::Prices(const Traffic& traffic, const Situation& situation, TrainId train)
    : traffic_(traffic),
      situation_(situation),
      train_(train),
      committed_(situation.committed.contains(train) ? situation.committed.at(train) : traffic.state(train).plan) {
  const bool is_free = situation.to_replan.contains(train) || situation.cause_gone;
  const bool is_soon = is_due_soon(0);
  change_ = situation.objective == Objective::kLeastDelay && !is_free && is_soon ? kMinGain : kTieBreak;
}

bool Prices::is_due_soon(std::size_t movement) const {
  return traffic_.state(train_).earliest[movement] <= situation_.now + kShortNotice;
}

bool Prices::is_time_to_choose(std::size_t movement) const {
  const TrainState& state = traffic_.state(train_);
  // An overdue train may have set out after all, on the route that it had.
  if (state.heard.expected && state.seen > 0 && movement == state.plan.movements_within(state.seen)) return false;
  return state.earliest[movement] <= situation_.now + kChoosingAhead;
}

Location Prices::own_goal(std::size_t movement) const {
  const Movement& planned = traffic_.train(train_).movements[movement];
  const std::vector<Arrival>& published = traffic_.published(train_).arrivals;
  const bool as_alternative =
      movement < published.size() && std::ranges::count(planned.alternatives, published[movement].goal) > 0;
  return as_alternative ? published[movement].goal : planned.goal;
}

std::vector<Location> Prices::goals(std::size_t movement, Location origin) const {
  const Movement& planned = traffic_.train(train_).movements[movement];
  const std::vector<Arrival>& chosen = traffic_.state(train_).plan.arrivals;
  std::vector<Location> goals = planned.alternatives;
  goals.insert(goals.begin(), planned.goal);
  // A portion goes where its host does, under any policy.
  const std::optional<Portion>& portion = traffic_.train(train_).portion;
  if (portion && portion->joins) return portion->places;
  const bool may_choose = situation_.others_change() && !situation_.keeps_platforms;
  if (movement < chosen.size()) {
    const Location goal = chosen[movement].goal;
    // A train that has strayed onto a way out can only leave by it.
    const bool strayed = std::ranges::count(goals, goal) == 0;
    if (strayed ? goal == origin && traffic_.graph().layout().leads_outside(goal) : !may_choose) return {goal};
  }
  if (!may_choose) return {planned.goal};
  // A train that only reverses at its platform does so at whichever platform it has come to.
  const auto is_here = [&](Location goal) { return part_of(goal) == part_of(origin); };
  if (part_of(planned.origin) == part_of(planned.goal) && std::ranges::any_of(goals, is_here)) {
    std::erase_if(goals, std::not_fn(is_here));
  }
  return goals;
}

Location Prices::origin_after(std::size_t movement, Location goal) const {
  return traffic_.graph().layout().leads_outside(goal) ? traffic_.train(train_).movements[movement].origin : goal;
}

Cost Prices::of_goal(std::size_t movement, Location origin, Location goal) const {
  const Location own = own_goal(movement);
  if (goal == own || part_of(goal) == part_of(origin)) return 0;
  if (is_placing()) {
    const std::vector<Location>& others = traffic_.train(train_).movements[movement].alternatives;
    return of_rank(static_cast<std::size_t>(1 + (std::ranges::find(others, goal) - others.begin())));
  }
  return of_platform(own, goal);
}

std::vector<Location> Prices::other_origins(const Cut& cut) const {
  const Train& train = traffic_.train(train_);
  if (!train.portion || train.portion->joins || cut.steps > 0) return {};
  std::vector<Location> origins = train.portion->places;
  std::erase_if(origins, [&](Location origin) { return part_of(origin) == part_of(train.movements[0].origin); });
  return origins;
}

bool Prices::may_divide_towards(Location place) const {
  const std::optional<Portion>& portion = traffic_.train(train_).portion;
  return !portion || std::ranges::count(portion->places, place) > 0;
}

Cost Prices::of_other_origin(Location origin) const {
  const Location first = traffic_.first_origin(train_);
  return part_of(origin) == part_of(first) ? 0 : of_platform(first, origin);
}

Cost Prices::of_platform(Location own, Location other) const {
  const Layout& layout = traffic_.graph().layout();
  const Cost price = situation_.objective == Objective::kLeastDelay ? situation_.prices.platform : kTieBreak;
  // The passengers need only turn round for the other face of their platform.
  const std::uint32_t island = layout[part_of(own)].island;
  return island != 0 && layout[part_of(other)].island == island ? price / 2 : price;
}

Cost Prices::of_rank(std::size_t rank) const { return is_placing() ? static_cast<Cost>(rank) * kRank : 0; }

std::span<const Location> Prices::entrances() const {
  const auto found = situation_.placing.entrances.find(train_);
  return found == situation_.placing.entrances.end() ? std::span<const Location>() : found->second;
}

Time Prices::earliest_start(std::size_t movement, Time duration) const {
  const std::vector<Movement>& movements = traffic_.train(train_).movements;
  const std::optional<Time> due = movements[movement].due_arrival;
  if (!is_placing() || movement > 0 || movements.size() == 1 || !due) return -kForever;
  return round_down(*due - situation_.placing.most_early - duration, kSecond);
}

std::size_t Prices::most_ways(std::size_t movement, Location goal) const {
  const std::vector<Movement>& movements = traffic_.train(train_).movements;
  const bool has_many =
      movements[movement].alternatives.size() >= kFewGoals && !traffic_.graph().layout().leads_outside(goal);
  // A train that turns at its platform leaves it meanwhile only if it may run empty.
  if (is_placing() && part_of(movements[movement].origin) == part_of(movements[movement].goal))
    return situation_.placing.empty_runs.contains({train_, movement}) ? kMostWaysInTimetable : 1;
  if (is_placing() && !has_many) return kMostWaysInTimetable;
  return has_many && (is_placing() || goal != own_goal(movement)) ? kMostWaysToAnAlternative : ~std::size_t{0};
}

Cost Prices::of_wrong_line() const {
  if (is_placing()) return kWrongLineInTimetable;
  return situation_.objective == Objective::kLeastDelay ? kWrongLine : kWrongLineAsLastResort;
}

/// What was published costs nothing.
Cost Prices::of_wrong_line(std::size_t movement, std::span<const Step> way, Location origin) const {
  const Layout& layout = traffic_.graph().layout();
  std::ptrdiff_t tracks = std::ssize(against_direction(layout, origin, way));
  const Plan& published = traffic_.published(train_);
  if (tracks > 0 && movement < published.arrivals.size()) {
    const Location from = movement == 0 ? origin : origin_after(movement, published.arrivals[movement - 1].goal);
    tracks -= std::ssize(against_direction(layout, from, published.steps_in(movement)));
  }
  return tracks > 0 ? of_wrong_line() + ((tracks - 1) * of_wrong_line() / 10) : 0;
}

Cost Prices::of_way(std::size_t movement, std::span<const Step> way, Location origin, Location goal) const {
  const Plan& published = traffic_.published(train_);
  const bool is_published = movement < published.arrivals.size() && same_way(way, published.steps_in(movement));
  const bool is_committed = movement < committed_.arrivals.size() && same_way(way, committed_.steps_in(movement));
  Cost price = of_goal(movement, origin, goal) + of_wrong_line(movement, way, origin);
  if (is_placing()) {
    const Layout& layout = traffic_.graph().layout();
    const bool by_a_wrong_end =
        (movement == 0 && !layout.is_normal(origin)) || (layout.leads_outside(goal) && !layout.is_normal(goal));
    if (turns_elsewhere(way, origin, goal)) return price + kTurningElsewhere;
    const std::ptrdiff_t extra_reversals = part_of(origin) == part_of(goal) ? 0 : reversals(way);
    return price + ((extra_reversals + (by_a_wrong_end ? 1 : 0)) * kWrongLineAsLastResort);
  }
  if (situation_.objective != Objective::kLeastDelay) {
    // A train that waits for another anyway, or is slowed, must not go by a siding to gain a few seconds.
    const bool is_bound = !traffic_.dependencies(train_).empty() || !traffic_.restrictions().empty();
    return price + (is_committed ? 0 : kTieBreak + ((is_bound ? kWrongLine : kTieBreak) * reversals(way)));
  }
  if (movement < published.arrivals.size()) {
    const auto sidings = [&](std::span<const Step> steps) {
      return std::ranges::count_if(steps, [&](const Step& step) {
        return step.action == Action::kEnter && traffic_.graph().layout()[step.part].parking;
      });
    };
    const std::span<const Step> as_published = published.steps_in(movement);
    price += (std::max<std::ptrdiff_t>(0, reversals(way) - reversals(as_published)) * situation_.prices.reversal) +
             (std::max<std::ptrdiff_t>(0, sidings(way) - sidings(as_published)) * kExtraSiding);
  }
  if (is_committed) return price;
  const bool is_former = std::ranges::count(traffic_.former_routes(train_), route_digest(movement, way)) > 0;
  const bool is_replaced = movement < committed_.arrivals.size();
  // The way out of another platform is part of that change, and has been paid for with it.
  const bool is_paid =
      is_replaced && movement > 0 && origin != origin_after(movement, committed_.arrivals[movement - 1].goal);
  if (is_former || (is_replaced && !is_paid && !is_time_to_choose(movement))) price += situation_.prices.restlessness;
  if (is_paid || (is_published && situation_.cause_gone)) return price;
  if (!is_replaced) return price + (is_published ? 0 : kTieBreak);
  const bool regains_platform = goal == own_goal(movement) && committed_.arrivals[movement].goal != goal;
  return price + situation_.prices.route + (is_former && !regains_platform && is_due_soon(movement) ? kFormerRoute : 0);
}

std::vector<schedule::CostTerm> Prices::of_due_time(Time due, bool matters) const {
  if (!matters) return {{due, kEmptyRate}};
  const Cost rate = std::llround(traffic_.train(train_).priority * kTick);
  if (!is_placing()) return {{due, rate}};
  return {{due, rate}, {due + kPunctual, 0, kUnpunctual}, {due + kFarOff, kFarOffRate}};
}

std::vector<schedule::CostTerm> Prices::of_departure(std::size_t movement) const {
  const std::optional<Time> due = traffic_.train(train_).movements[movement].due_departure;
  if (!due || (situation_.objective != Objective::kLeastDelay && !is_placing())) return {};
  auto terms = of_due_time(*due, !situation_.placing.empty_runs.contains({train_, movement}));
  if (!is_placing())
    terms.push_back({std::max(*due, traffic_.state(train_).earliest[movement]) + kPunctual, 0, kAnnouncement});
  return terms;
}

std::vector<schedule::CostTerm> Prices::of_arrival(std::size_t movement) const {
  const Train& train = traffic_.train(train_);
  const std::vector<Arrival>& published = traffic_.published(train_).arrivals;
  const Time ready = traffic_.state(train_).earliest[movement];
  const Time due = movement < published.size() ? published[movement].at : ready;
  const Time expected = movement < committed_.arrivals.size() ? committed_.arrivals[movement].at : due;
  const bool is_empty = train.movements[movement].empty;
  std::vector<schedule::CostTerm> terms;
  switch (situation_.objective) {
    case Objective::kEarliest:
      terms.push_back({train.movements[movement].start, kTick});
      break;
    case Objective::kLeastShift:
      terms = {{situation_.to_replan.contains(train_) ? std::min(due, expected) : expected, kTick},
               {expected + 1, 0, kTieBreak}};
      break;
    case Objective::kLeastDelay:
      terms = of_due_time(due_to_end(traffic_, train_, movement).value_or(due), !is_empty);
      break;
    case Objective::kTimetable:
      // A train that has left its platform need only not dawdle.
      if (const std::optional<Time> at = train.movements[movement].due_arrival) {
        terms = of_due_time(*at, movement == 0 && !situation_.placing.empty_runs.contains({train_, movement}));
      }
      break;
  }
  if (traffic_.state(train_).cancelled_from == movement + 1 && !is_empty) {
    const Time soonest = std::max({expected, ready, situation_.now});
    terms.push_back({soonest + kLongestWaitWhenCancelled, 0, kCancelledTrainKeptWaiting});
  }
  return terms;
}

Cost Prices::of_ending(std::size_t movements) const {
  const auto missing = static_cast<Cost>(traffic_.movements_to_make(train_) - movements);
  if (missing <= 0) return 0;
  const Cost stranding = traffic_.state(train_).cancelled_from ? 2 * kCancelledTrainKeptWaiting : kStranding;
  return stranding + (missing * (kStranding / static_cast<Cost>(kMostMovements)));
}

}  // namespace maeder::rail
