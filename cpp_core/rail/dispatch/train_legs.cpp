// The part of TrainRoutes that drives a train from one standstill to the next, and works out what it uses.
#include <bit>
#include <set>

#include "rail/dispatch/train_routes.hpp"
#include "rail/traffic/rolling.hpp"

namespace maeder::rail {
namespace {

/// A leg costs this much for having a limit, so that no train is slowed without need.
constexpr Cost kNeedlessLimit = 1;
/// Most steps need their part and one joint.
constexpr std::size_t kUsesAStep = 3;

std::vector<Time> durations_in(std::span<const Step> run, Time end) {
  std::vector<Time> durations;
  durations.reserve(run.size());
  for (std::size_t at = 0; at < run.size(); ++at)
    durations.push_back((at + 1 < run.size() ? run[at + 1].at : end) - run[at].at);
  return durations;
}

}  // namespace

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

Place TrainRoutes::first_place() const {
  const Stand& stand = remainder_.start.stand;
  return {stand.at, stand.outside, !stand.outside, cut_.rolls_from.has_value(), !stand.outside && stand.visit.hosted};
}

/// `movement` is the one that the train would come in for, if these steps take it outside.
Place TrainRoutes::after(Place place, std::span<const Step> steps, std::size_t movement) const {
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

Place TrainRoutes::after(Place place, const Passage& passage, std::size_t first, std::size_t end) const {
  place = after(place, passage.steps.subspan(first, end - first), passage.movement + 1);
  place.hosted = place.hosted || has_joined(passage, end);
  return place;
}

Leg TrainRoutes::drive(Place from, std::span<const Step> steps, bool joins) const {
  Leg leg;
  const Visit blank{.passing = motion_.passing(),
                    .since = traffic_.train(train_).movements[0].start,
                    .train = train_,
                    .passing_in = motion_.passing()};
  Visit origin = blank;
  origin.part = part_of(from.at);
  origin.hosted = from.hosted;
  std::vector<Visit> entered;
  entered.reserve(steps.size());
  leg.steps.reserve(steps.size());
  leg.uses.reserve(kUsesAStep * (steps.size() + 1));
  if (!steps.empty() && steps.front().action == Action::kReverse) {
    leg.steps.push_back({0, origin.part, Action::kReverse, false, steps.front().limit});
    leg.duration = motion_.reversing(leg.steps.back());
    origin.walk_end = motion_.walk();
  } else if (!steps.empty()) {
    Run run{from.outside ? std::nullopt : std::optional(from.at), {}, steps.back().action == Action::kExit};
    run.way.reserve(steps.size());
    Place place = from;
    for (const Step& step : steps.first(steps.size() - (run.exits ? 1 : 0))) {
      place = after(place, {&step, 1}, 0);
      run.way.push_back(place.at);
    }
    if (from.outside && run.way.empty()) throw std::invalid_argument("a train that is outside cannot leave");
    run.keep_to_limits_of(steps);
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
      visit.hosted = stops && joins;
      leg.steps.push_back({passage.offset, visit.part, Action::kEnter, !stops && motion_.holds(visit.part),
                           steps[at].limit, steps[at].limit_behind});
      leg.duration = passage.offset + passage.running;
      if (stops) continue;
      visit.leave = leg.duration;
      visit.out_side = facing(run.way[at]);
      visit.passing += passage.late_out;
    }
    if (run.exits)
      leg.steps.push_back(
          {leg.duration, steps.back().part, Action::kExit, false, kUnlimited, steps.back().limit_behind});
    if (from.outside) leg.lead = times.parts.front().lead;
  }
  if (from.first) {
    resources_.add_standing_uses(origin, leg.uses);
  } else if (!from.outside) {
    resources_.add_uses(origin, leg.uses);
  }
  for (const Visit& visit : entered) resources_.add_uses(visit, leg.uses);
  if (may_be_limited(traffic_, train_)) {
    if (!from.outside) entered.insert(entered.begin(), origin);
    leg.movings = movings_of(motion_, leg.steps, entered, !from.outside, durations_in(leg.steps, leg.duration));
  }
  return leg;
}

std::optional<Leg> TrainRoutes::roll(std::span<const Step> steps, bool joins) const {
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
  if (joins) driven.visits().back().hosted = true;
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
  if (may_be_limited(traffic_, train_)) {
    std::vector<Visit> ahead;
    for (const Visit& visit : std::span(driven.visits()).subspan(at_signal + 1))
      ahead.push_back(resources_.counted(visit));
    const std::span<const Step> onward = std::span(leg.steps).last(steps.size());
    leg.movings = movings_of(motion_, onward, ahead, false, durations_in(onward, leg.duration));
  }
  return leg;
}

bool TrainRoutes::make_key(Place from, std::span<const Step> steps, bool joins, std::u32string& key) const {
  key.resize(2 + steps.size());
  key[0] = from.at.number;
  key[1] = (from.outside ? 1U : 0U) + (from.rolls ? 2U : 0U) + (from.first ? 4U : 0U) + (from.hosted ? 8U : 0U) +
           (joins ? 16U : 0U) + (may_be_limited(traffic_, train_) ? 32U : 0U);
  bool is_limited = false;
  bool is_shared = !from.first && !from.rolls && !resources_.has_barrier(part_of(from.at));
  for (std::size_t at = 0; at < steps.size(); ++at) {
    key[2 + at] = (4 * steps[at].part.number) + static_cast<std::uint32_t>(steps[at].action);
    is_limited = is_limited || steps[at].is_limited();
    is_shared = is_shared && !resources_.has_barrier(steps[at].part);
  }
  for (const Step& step : is_limited ? steps : std::span<const Step>()) {
    const auto words = std::bit_cast<std::array<char32_t, 4>>(std::array{step.limit, step.limit_behind});
    key.append(words.begin(), words.end());
  }
  return is_shared && !is_limited;
}

const Leg* TrainRoutes::leg_for(Place from, std::span<const Step> steps, bool joins) {
  const std::optional<Leg>& found = (make_key(from, steps, joins, key_) ? shared_legs_->legs : legs_).find(key_, [&] {
    std::optional<Leg> leg = from.rolls ? roll(steps, joins) : drive(from, steps, joins);
    if (leg && std::ranges::any_of(steps, &Step::is_limited)) leg->price += kNeedlessLimit;
    return leg;
  });
  return found ? &*found : nullptr;
}

const Course& TrainRoutes::course_of(const Passage& passage) {
  if (may_be_limited(traffic_, train_) || !make_key(passage.from, passage.steps, false, course_key_))
    return own_course_ = lay_course(passage);
  return shared_legs_->courses.find(course_key_, [&] { return lay_course(passage); });
}

/// A train may stop at one signal of its choice between two places where it must, or at all of them.
Course TrainRoutes::lay_course(const Passage& passage) {
  Course course;
  std::vector<Course::Halt>& halts = course.halts = {{0, passage.from, true}};
  Place place = after(passage.from, {}, 0);
  const auto reverses = [&](std::size_t step) {
    return step < passage.steps.size() && passage.steps[step].action == Action::kReverse;
  };
  if (passage.from.rolls && leg_for(first_place(), {}) != nullptr) {
    const bool needed = passage.steps.empty() || reverses(0);
    if (needed) halts.clear();
    course.stop = halts.size();
    halts.push_back({0, place, needed});
  }
  for (std::size_t taken = 1; taken <= passage.steps.size(); ++taken) {
    place = after(place, passage, taken - 1, taken);
    const bool needed = taken == passage.steps.size() || reverses(taken - 1) || reverses(taken);
    if (needed || motion_.can_stand(place.at)) halts.push_back({taken, place, needed || !motion_.has_inertia()});
  }
  if (passage.steps.empty()) halts.push_back({0, place, true});

  for (std::size_t from = 0; from + 1 < halts.size(); ++from) {
    for (std::size_t to = from + 1; to < halts.size(); ++to) {
      const bool is_the_stop = halts[from].place.rolls && halts[to].steps == 0;
      if (!is_the_stop && (to == from + 1 || halts[from].needed || halts[to].needed)) {
        const auto steps = passage.steps.first(halts[to].steps).subspan(halts[from].steps);
        for (const Limited leg : limited_legs(halts[from].place, steps, has_joined(passage, halts[to].steps)))
          course.hops.push_back({from, to, leg});
      }
      if (halts[to].needed) break;
    }
  }
  return course;
}

TrainRoutes::Limited TrainRoutes::limited_at(Place from, std::span<const Step> steps, bool joins, Time start) {
  Limited found{leg_for(from, steps, joins), {}};
  if (found.leg == nullptr || found.leg->movings.empty()) return found;
  std::vector<Step> limited(steps.begin(), steps.end());
  // Each limit makes the train later, which may bring it within a further restriction.
  const auto slow_down = [&](const Moving& moving) {
    const double limit = limit_for(traffic_, train_, moving, start);
    double& own = limited[moving.step].*moving.limit;
    return limit < std::exchange(own, std::min(own, limit));
  };
  while (std::ranges::count_if(found.leg->movings, slow_down) > 0) {
    found.leg = leg_for(from, limited, joins);
    if (found.leg == nullptr) return found;
  }
  for (const Moving& moving : found.leg->movings) {
    const double speed = std::min(limited[moving.step].*moving.limit, motion_.max_speed(moving.part));
    for (const Restriction& restriction : traffic_.restrictions()) {
      if (restriction.part != moving.part || restriction.speed >= speed) continue;
      const Interval within = moving.shifts_into(restriction);
      found.starts =
          found.starts & (start <= within.from ? Interval{-kForever, within.from} : Interval{within.until, kForever});
    }
  }
  return found;
}

const std::vector<TrainRoutes::Limited>& TrainRoutes::limited_legs(Place from, std::span<const Step> steps,
                                                                   bool joins) {
  limited_.clear();
  const Leg* fastest = leg_for(from, steps, joins);
  if (fastest == nullptr) return limited_;
  if (fastest->movings.empty()) return limited_ = {{fastest, {}}};
  const Time first = from.rolls ? resources_.origin() : remainder_.start.time;
  const Time last = from.rolls ? first : std::max(first, remainder_.movements.back().start) + kHorizon;
  // Another set of limits is needed from where one stops being enough, or a restriction ends.
  std::set<Time> starts{first};
  for (const Moving& moving : fastest->movings) {
    for (const Restriction& restriction : traffic_.restrictions()) {
      if (restriction.part == moving.part) starts.insert(std::max(first, moving.shifts_into(restriction).until));
    }
  }
  for (auto start = starts.begin(); start != starts.end() && *start <= last; ++start) {
    const Limited found = limited_at(from, steps, joins, *start);
    if (found.leg == nullptr || std::ranges::count(limited_, found) > 0) continue;
    limited_.push_back(found);
    starts.insert(found.starts.until + 1);
  }
  return limited_;
}

}  // namespace maeder::rail
