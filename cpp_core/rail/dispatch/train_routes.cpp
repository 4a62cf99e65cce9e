#include "rail/dispatch/train_routes.hpp"

#include <algorithm>
#include <ranges>

#include "rail/dispatch/ways.hpp"
#include "rail/traffic/rolling.hpp"

namespace maeder::rail {
namespace {

using schedule::Operation;
using schedule::TimedRoute;

constexpr schedule::OperationId kKeptSteps{0};
/// In a timetable, a stop at a signal and a less likely entrance each count as so many less likely ways.
constexpr std::size_t kRanksAStop = 12;
constexpr std::size_t kRanksAnEntrance = 2;
constexpr std::size_t kUsualOperations = 512;
/// A train that has turned elsewhere has yet to take on its passengers.
constexpr Time kBoarding = 90'000'000;

}  // namespace

TrainRoutes::TrainRoutes(const Traffic& traffic, const Resources& resources, const Links& links, Prices prices,
                         TrainId train, const Cut& cut, Time now, std::pmr::memory_resource* arena)
    : traffic_(traffic),
      layout_(traffic.graph().layout()),
      motion_(traffic.motion(train)),
      resources_(resources),
      links_(links),
      shared_legs_(traffic.runs(train).legs()),
      arena_(arena),
      prices_(prices),
      train_(train),
      cut_(cut),
      now_(now),
      kept_(kept_plan(traffic, train, cut)),
      remainder_(traffic, {train, cut, traffic.state(train).earliest, now}, kept_) {
  if (can_change() && !remainder_.start.stand.outside)
    deadlines_ = resources.deadlines(remainder_.start.stand.visit, now);
  kept_leg_ = kept_leg();
  add({resources.origin(), resources.origin(), kept_leg_.duration, 0, kept_leg_.uses, {}, {}}, {});
}

schedule::OperationId TrainRoutes::add(Operation operation, Meaning meaning) {
  operations_.push_back(std::move(operation));
  meanings_.push_back(meaning);
  return OperationId{operations_.size() - 1};
}

Operation TrainRoutes::operation_for(std::span<const schedule::Use> uses, Cost price) const {
  return {.price = price,
          .uses = uses,
          .terms = std::pmr::vector<schedule::CostTerm>(arena_),
          .successors = std::pmr::vector<OperationId>(arena_)};
}

const TrainRoutes::Terms& TrainRoutes::terms_of(std::size_t movement) {
  const auto [known, added] = terms_.try_emplace(movement);
  if (added) known->second = {prices_.of_departure(movement), prices_.of_arrival(movement)};
  return known->second;
}

schedule::OperationId TrainRoutes::add_stand(Place place, Cost price) {
  return add(operation_for(place.rolls ? std::span<const schedule::Use>() : leg_for(place, {})->uses, price), {});
}

schedule::OperationId TrainRoutes::add_ending(Place place, std::size_t movements) {
  const OperationId ending = add_stand(place, prices_.of_ending(movements));
  if (!place.first && !links_.binds(train_)) return ending;
  Operation& operation = operations_[ending.number];
  Uses& uses = own_uses_.emplace_back(leg_for(place, {})->uses);
  if (place.first) resources_.add_queue_use(remainder_.start.stand.visit, uses);
  links_.bind_ending(train_, movements, place.hosted, uses);
  operation.uses = uses;
  if (!place.first) return ending;
  operation.price +=
      (deadlines_.of_rules.may_stay ? 0 : kBrokenRule) + (is_finite(deadlines_.collision) ? kCollision : 0);
  // A train may be stranded where others are due, but it has not parked there.
  if (movements == remainder_.movements.size() && !deadlines_.of_plans.may_stay) operation.latest = -kForever;
  return ending;
}

void TrainRoutes::add_deadlines(Operation& operation, const Leg& leg, Place from) const {
  if (leg.steps.empty()) return;
  const auto deadline = [&](const Gap& gap) {
    if (leg.steps.front().action == Action::kReverse) return gap.walk_until - motion_.walk();
    return gap.leave[facing(from.at)].until - leg.late_off;
  };
  operation.latest = saturate(deadline(deadlines_.of_plans));
  if (const Time time = deadline(deadlines_.of_rules); is_finite(time))
    operation.terms.push_back({time + 1, 0, kBrokenRule});
  if (is_finite(deadlines_.collision) && leg.steps.front().action != Action::kReverse) {
    operation.terms.push_back({deadlines_.collision - leg.late_off + 1, 0, kCollision});
  }
}

/// For the steps of a movement from `first` to before `end`.
schedule::OperationId TrainRoutes::add_leg(const Passage& passage, Place from, std::size_t first, std::size_t end,
                                           Limited limited) {
  const Leg* leg = limited.leg;
  const bool is_first_movement = passage.movement == cut_.movements;
  Operation operation = operation_for(leg->uses, leg->price);
  operation.duration = leg->duration;
  operation.earliest = std::max(
      is_first_movement ? remainder_.start.time : remainder_.movements[passage.movement].start, cut_.not_before);
  if (from.rolls) {
    operation.earliest = operation.latest = resources_.origin();
  } else if (from.first) {
    add_deadlines(operation, *leg, from);
  }
  operation.earliest = std::max(operation.earliest, limited.starts.from);
  operation.latest = std::min(operation.latest, limited.starts.until);
  if (links_.binds(train_)) add_links(passage, from, first, end, *leg, operation);
  const bool has_left = is_first_movement && cut_.steps > kept_.first_step(passage.movement);
  if (first == 0 && !has_left) {
    const std::vector<schedule::CostTerm>& terms = terms_of(passage.movement).departure;
    operation.terms.insert(operation.terms.end(), terms.begin(), terms.end());
  }
  Meaning meaning{leg, std::nullopt};
  if (end < passage.steps.size()) {
    operation.price += prices_.of_rank(kRanksAStop);
  } else {
    operation.earliest = std::max(operation.earliest, prices_.earliest_start(passage.movement, leg->duration));
    meaning.goal = passage.goal;
    meaning.had_arrived = has_left && end == 0;
    for (schedule::CostTerm term : terms_of(passage.movement).arrival) {
      term.threshold -= leg->duration;
      operation.terms.push_back(term);
    }
  }
  return add(std::move(operation), meaning);
}

/// The operation in which a rolling train stops at its signal.
std::optional<schedule::OperationId> TrainRoutes::add_stop(OperationId before) {
  const Leg* leg = leg_for(first_place(), {});
  if (leg == nullptr) return std::nullopt;
  const OperationId stop = add({resources_.origin(), resources_.origin(), leg->duration, leg->price, leg->uses, {}, {}},
                               {leg, std::nullopt});
  link(before, stop);
  return stop;
}

Cost TrainRoutes::price_of(const Passage& passage) const {
  const std::size_t movement = passage.movement;
  if (movement != cut_.movements || prices_.is_placing())
    return prices_.of_way(movement, passage.steps, passage.from.at, passage.goal);
  const std::span<const Step> taken = std::span(kept_.steps).subspan(kept_.first_step(movement));
  Way whole(taken.begin(), taken.end());
  whole.insert(whole.end(), passage.steps.begin(), passage.steps.end());
  Location origin = movement == 0 ? traffic_.train(train_).movements[0].origin
                                  : prices_.origin_after(movement, kept_.arrivals.back().goal);
  if (passage.from.hosted && !passage.from.first) origin = passage.from.at;
  return prices_.of_way(movement, whole, origin, passage.goal);
}

TimedRoute TrainRoutes::stay() {
  TimedRoute route{{kKeptSteps}, {resources_.origin()}};
  if (!can_change()) return route;
  if (const auto stop = cut_.rolls_from ? add_stop(kKeptSteps) : std::nullopt) route.operations.push_back(*stop);
  const OperationId ending = add_ending(after(first_place(), {}, 0), cut_.movements);
  link(route.operations.back(), ending);
  route.operations.push_back(ending);
  route.starts.resize(route.operations.size(), resources_.origin());
  return route;
}

TimedRoute TrainRoutes::add_plan(const Plan& plan, Cost price, bool keeps_times) {
  const std::size_t movements = std::min(plan.arrivals.size(), remainder_.movements.size());
  if (!can_change() || movements <= cut_.movements || plan.steps.size() < cut_.steps ||
      plan.first_step(cut_.movements) != kept_.first_step(cut_.movements) ||
      plan.arrivals[cut_.movements].steps < cut_.steps ||
      !same_way(kept_.steps, std::span(plan.steps).first(cut_.steps))) {
    return {};
  }
  TimedRoute route{{kKeptSteps}, {resources_.origin()}};
  const auto go_on = [&](OperationId next, Time start) {
    if (route.operations.size() > 1) link(route.operations.back(), next);
    route.operations.push_back(next);
    route.starts.push_back(start);
  };
  Place place = first_place();
  if (plan.origin) {
    if (std::ranges::count(prices_.other_origins(cut_), *plan.origin) == 0) return {};
    go_on(add_origin(*plan.origin, 0), resources_.origin());
    place = {.at = *plan.origin, .hosted = true};
  }
  for (std::size_t movement = cut_.movements; movement < movements; ++movement) {
    const Arrival& arrival = plan.arrivals[movement];
    const std::size_t begins = std::max(cut_.steps, plan.first_step(movement));
    const Passage passage{movement, place, std::span(plan.steps).first(arrival.steps).subspan(begins), arrival.goal};
    if (std::ranges::count(prices_.goals(movement, place.at), arrival.goal) == 0) return {};
    if (!plan.vias_left(movement, traffic_.train(train_).movements[movement].via).empty()) return {};
    if (has_joined(passage, 0) && !place.hosted) return {};
    price += price_of(passage);
    std::size_t first = 0;
    if (place.rolls && (passage.steps.empty() || can_wait_before(motion_, plan, begins))) {
      const Leg* leg = leg_for(place, {});
      go_on(add({resources_.origin(), resources_.origin(), leg->duration, leg->price, leg->uses, {}, {}},
                {leg, std::nullopt}),
            resources_.origin());
      place.rolls = false;
    }
    do {
      std::size_t end = std::min(first + 1, passage.steps.size());
      while (end < passage.steps.size() && !can_wait_before(motion_, plan, begins + end)) ++end;
      const Time start = place.rolls ? resources_.origin() : (end == 0 ? arrival.at : passage.steps[first].at);
      const Limited limited =
          limited_at(place, passage.steps.subspan(first, end - first), has_joined(passage, end), start);
      if (limited.leg == nullptr) return {};
      const OperationId id = add_leg(passage, place, first, end, limited);
      const Time soonest = keeps_times ? start : (place.outside ? now_ + meanings_.back().leg->lead : -kForever);
      operations_[id.number].earliest = std::max(operations_[id.number].earliest, soonest);
      go_on(id, start);
      place = after(place, passage, first, end);
      first = end;
      if (!place.outside && !place.first && !motion_.can_stand(place.at)) return {};
    } while (first < passage.steps.size());
    if (movement + 1 == movements) break;
    go_on(add_stand(place, 0), arrival.at);
    operations_.back().duration = remainder_.movements[movement + 1].dwell;
  }
  go_on(add_ending(place, movements), plan.arrivals[movements - 1].at);
  operations_[route.operations[1].number].price += price;
  link(kKeptSteps, route.operations[1]);
  return route;
}

void TrainRoutes::add_way(const Passage& passage, const Course& course, std::size_t rank, OperationId before,
                          OperationId after_it) {
  const std::vector<Course::Halt>& halts = course.halts;
  const OperationId chosen = add_stand(passage.from, price_of(passage) + prices_.of_rank(rank));
  link(before, chosen);
  reached_by_.resize(std::max(reached_by_.size(), halts.size()));
  for (std::vector<OperationId>& each : reached_by_) each.clear();
  reached_by_.front() = {chosen};
  if (const auto stop = course.stop ? add_stop(chosen) : std::nullopt) reached_by_[course.stop.value_or(0)] = {*stop};
  for (const auto& [from, to, limited] : course.hops) {
    const OperationId id = add_leg(passage, halts[from].place, halts[from].steps, halts[to].steps, limited);
    Operation& operation = operations_[id.number];
    // No route is set before now, so a train cannot come in at speed at once.
    if (halts[from].place.outside) operation.earliest = std::max(operation.earliest, now_ + limited.leg->lead);
    for (const OperationId earlier : reached_by_[from]) link(earlier, id);
    if (to + 1 == halts.size()) {
      link(id, after_it);
    } else {
      reached_by_[to].push_back(id);
    }
  }
  // A leg that leads nowhere must not pass for the end of a route.
  for (const OperationId id : std::views::join(reached_by_)) {
    if (operations_[id.number].successors.empty()) operations_[id.number].latest = -kForever;
  }
}

void TrainRoutes::add_all_ways(const std::map<PartId, Time>& taken_from) {
  if (!can_change()) return;
  operations_.reserve(kUsualOperations);
  meanings_.reserve(kUsualOperations);
  const bool is_inside = !first_place().outside;
  std::map<Place, OperationId> origins;
  for (const Location entrance : prices_.entrances()) {
    const Place outside{entrance, true};
    origins[outside] = add_stand(outside, prices_.of_rank(kRanksAnEntrance * origins.size()));
  }
  if (origins.empty()) origins[first_place()] = add_stand(first_place(), prices_.of_change());
  for (const Location origin : prices_.other_origins(cut_))
    origins[{.at = origin, .hosted = true}] = add_origin(origin, prices_.of_change());
  for (const auto& [place, first] : origins) link(kKeptSteps, first);
  for (std::size_t movement = cut_.movements; movement < remainder_.movements.size(); ++movement) {
    const Time ready = std::max(remainder_.start.time, remainder_.movements[movement].start);
    std::map<Place, OperationId> goals;
    for (const auto& [from, before] : origins) {
      for (const Location goal : prices_.goals(movement, from.at)) {
        const WayFinder::Question question{from.outside, from.at, goal, remainder_.movements[movement].via};
        std::size_t rank = 0;
        const Offered offered = ways_to_offer(traffic_, prices_, train_, movement, cut_, question, ready, taken_from);
        for (const std::span<const Step> way : offered.ways) {
          const Passage passage{movement, from, way, goal};
          // A portion that has come onto a track by itself must leave it again before it can join a train there.
          if (has_joined(passage, 0) && !from.hosted) continue;
          const Course& course = course_of(passage);
          // Where a train comes in again is its own affair, and so no part of a course.
          const bool exits = !way.empty() && way.back().action == Action::kExit;
          const Place place = exits || way.empty() ? after(from, passage, way.size() - (exits ? 1 : 0), way.size())
                                                   : course.halts.back().place;
          auto [known, added] = goals.try_emplace(place);
          if (added && movement + 1 == remainder_.movements.size()) {
            known->second = add_ending(place, movement + 1);
          } else if (added) {
            known->second = add_stand(place, 0);
            operations_.back().duration = remainder_.movements[movement + 1].dwell;
          }
          OperationId end = known->second;
          if (prices_.is_placing() && turns_elsewhere(way, from.at, goal)) {
            end = add_stand(place, 0);
            operations_.back().duration = kBoarding;
            link(end, known->second);
          }
          add_way(passage, course, rank++, before, end);
        }
      }
      // A train that is in the hub had better be stranded at a platform than at a signal.
      if (movement > cut_.movements && is_inside) link(before, add_ending(from, movement));
      if (operations_[before.number].successors.empty()) operations_[before.number].latest = -kForever;
    }
    origins = std::move(goals);
  }
}

Plan TrainRoutes::plan_of(const TimedRoute& route) const {
  Plan plan = kept_;
  if (cut_.rolls_from) plan.steps.resize(*cut_.rolls_from - 1);
  for (std::size_t at = 0; at < route.operations.size(); ++at) {
    const auto& [leg, goal, had_arrived, origin] = meanings_[route.operations[at].number];
    if (origin) plan.origin = origin;
    if (leg == nullptr) continue;
    for (Step step : leg->steps) {
      step.at += route.starts[at];
      plan.steps.push_back(step);
    }
    if (goal)
      plan.arrivals.push_back(
          {plan.steps.size(), had_arrived ? remainder_.on_time : route.starts[at] + leg->duration, *goal});
  }
  return plan;
}

}  // namespace maeder::rail
