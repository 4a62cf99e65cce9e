// The part of TrainRoutes that drives a train from one standstill to the next, and works out what it uses.
#include "rail/dispatch/train_routes.hpp"
#include "rail/traffic/rolling.hpp"

namespace maeder::rail {

/// A rolling train has at least the parts up to its signal, for as long as it would if it ran on.
Leg TrainRoutes::kept_leg() const {
  Leg leg;
  const Plan& plan = cut_.rolls_from ? traffic_.state(train_).plan : kept_;
  Drive driven = traffic_.drive(train_);
  driven.advance(plan, cut_.steps);
  if (cut_.rolls_from) {
    Visit& last = driven.visits().back();
    last.leave = last.enter + motion_.running(last.part);
  } else if (can_change()) {
    leg.duration = std::max<Time>(0, driven.free_at() - resources_.origin());
  }
  for (const Visit& visit : driven.visits()) {
    if (resources_.is_over(visit)) continue;
    resources_.add_kept_uses(visit, false, leg.uses);
    if (visit.leave == kForever && !can_change()) resources_.add_queue_use(visit, leg.uses);
  }
  return leg;
}

TrainRoutes::Place TrainRoutes::first_place() const {
  const Stand& stand = remainder_.start.stand;
  return {stand.at, stand.outside, !stand.outside, cut_.rolls_from.has_value()};
}

/// `movement` is the one that the train would come in for, if these steps take it outside.
TrainRoutes::Place TrainRoutes::after(Place place, std::span<const Step> steps, std::size_t movement) const {
  place.rolls = false;
  for (const Step& step : steps) {
    if (step.action == Action::kReverse) {
      place.at = reversed(place.at);
    } else if (step.action == Action::kEnter) {
      place = {place.outside ? place.at : layout_.entered(part_of(place.at), step.part)};
    } else {
      const std::vector<Movement>& movements = traffic_.train(train_).movements;
      place = {movements[std::min(movement, movements.size() - 1)].origin, true};
    }
  }
  return place;
}

Leg TrainRoutes::drive(Place from, std::span<const Step> steps) const {
  Leg leg;
  const Visit blank{.passing = motion_.passing(),
                    .since = traffic_.train(train_).movements[0].start,
                    .train = train_,
                    .passing_in = motion_.passing()};
  Visit origin = blank;
  origin.part = part_of(from.at);
  std::vector<Visit> entered;
  if (!steps.empty() && steps.front().action == Action::kReverse) {
    leg.steps.push_back({0, origin.part, Action::kReverse});
    leg.duration = motion_.reversing(origin.part);
    origin.walk_end = motion_.walk();
  } else if (!steps.empty()) {
    Run run{from.outside ? std::nullopt : std::optional(from.at), {}, steps.back().action == Action::kExit};
    Place place = from;
    for (const Step& step : steps.first(steps.size() - (run.exits ? 1 : 0))) {
      place = after(place, {&step, 1}, 0);
      run.way.push_back(place.at);
    }
    if (from.outside && run.way.empty()) throw std::invalid_argument("a train that is outside cannot leave");
    RunTimes times;
    motion_.time(run, times);
    leg.late_off = times.late_off;
    origin.leave = 0;
    origin.passing += times.late_off;
    origin.out_side = facing(from.at);
    for (std::size_t at = 0; at < run.way.size(); ++at) {
      const rail::Passage& passage = times.parts[at];
      const bool stops = at + 1 == steps.size();
      Visit& visit = entered.emplace_back(blank);
      visit.part = part_of(run.way[at]);
      visit.enter = passage.offset;
      visit.in_side = opposite(facing(run.way[at]));
      visit.passing_in += passage.late_in;
      visit.lead = motion_.reserves() ? passage.lead : 0;
      leg.steps.push_back({passage.offset, visit.part, Action::kEnter, !stops && motion_.holds(visit.part)});
      leg.duration = passage.offset + passage.running;
      if (stops) continue;
      visit.leave = leg.duration;
      visit.out_side = facing(run.way[at]);
      visit.passing += passage.late_out;
    }
    if (run.exits) leg.steps.push_back({leg.duration, steps.back().part, Action::kExit});
    if (from.outside) leg.lead = times.parts.front().lead;
  }
  if (from.first) {
    resources_.add_standing_uses(origin, leg.uses);
  } else if (!from.outside) {
    resources_.add_uses(origin, leg.uses);
  }
  for (const Visit& visit : entered) resources_.add_uses(visit, leg.uses);
  return leg;
}

std::optional<Leg> TrainRoutes::roll(std::span<const Step> steps) const {
  const std::optional<Plan> plan = rolled_on(traffic_, train_, cut_, steps);
  if (!plan || !cut_.rolls_from || (!steps.empty() && cut_.not_before > now_)) return std::nullopt;
  Leg leg;
  for (Step step : std::span(plan->steps).subspan(*cut_.rolls_from - 1)) {
    step.at -= resources_.origin();
    leg.steps.push_back(step);
  }
  Drive driven = traffic_.drive(train_);
  driven.advance(*plan, cut_.steps);
  const std::size_t at_signal = driven.visits().size() - 1;
  driven.advance(*plan, plan->steps.size());
  if (!steps.empty() && resources_.moves_while_caught(driven.visits()[at_signal])) return std::nullopt;
  leg.duration = driven.free_at() - resources_.origin();
  const std::vector<Visit>& as_it_is = traffic_.graph().visits(train_);
  for (std::size_t at = 0; at < driven.visits().size(); ++at) {
    const Visit& visit = driven.visits()[at];
    if (resources_.is_over(visit)) continue;
    if (at > at_signal) {
      resources_.add_uses(resources_.counted(visit), leg.uses);
      continue;
    }
    resources_.add_kept_uses(visit, at == at_signal && !steps.empty(), leg.uses);
    // Braking makes the train clear the parts behind it later, perhaps too late for one that cannot make way.
    if (visit.leave != kForever && resources_.conflicts(visit) > resources_.conflicts(as_it_is[at]))
      leg.price = kBrokenRule;
  }
  return leg;
}

const Leg* TrainRoutes::leg_for(Place from, std::span<const Step> steps) {
  std::vector<std::uint32_t> key{from.at.number,
                                 (from.outside ? 1U : 0U) + (from.rolls ? 2U : 0U) + (from.first ? 4U : 0U),
                                 from.first || traffic_.train(train_).portion ? train_.number : kNoTrain.number};
  for (const Step& step : steps) key.push_back((4 * step.part.number) + static_cast<std::uint32_t>(step.action));
  const auto [known, added] = legs_.try_emplace({&motion_, std::move(key)});
  std::optional<Leg>& leg = known->second;
  if (added) leg = from.rolls ? roll(steps) : drive(from, steps);
  return leg ? &*leg : nullptr;
}

}  // namespace maeder::rail
