#include "rail/dispatch/scope.hpp"

#include <algorithm>

#include "rail/traffic/dependencies.hpp"
#include "rail/traffic/replan.hpp"
#include "rail/traffic/rolling.hpp"

namespace maeder::rail {
namespace {

/// The first window reaches this far beyond the trains in focus, which spares most of the later widening.
constexpr Time kLookAround = 600'000'000;
/// It reaches at most this far beyond the time at which one of them could set out.
constexpr Time kLongestFirstLook = 3'600'000'000;
constexpr Time kDay = 86'400'000'000;
constexpr std::size_t kMostHindered = 24;
constexpr Cost kNearlyFree = 10'000'000;

bool is_gone(const Plan& plan) { return !plan.steps.empty() && plan.steps.back().action == Action::kGone; }

bool is_before(const Cut& one, const Cut& other) {
  return std::tie(one.steps, one.movements) <= std::tie(other.steps, other.movements);
}

/// From the first step after the cut to the last arrival.
Interval under_way(const Plan& plan, const Cut& cut) {
  if (cut.steps >= plan.steps.size()) return kNever;
  return {plan.steps[cut.steps].at, std::max(plan.steps.back().at, plan.arrival_before(plan.arrivals.size()))};
}

}  // namespace

Scope::Scope(const Traffic& traffic, const Situation& situation)
    : traffic_(traffic), situation_(situation), reach_(traffic.graph().occupancy().reach()) {
  for (const auto& [train, cut] : situation.to_replan) focus_.push_back(train);
  const bool seeks_gains = situation.objective == Objective::kLeastDelay;
  if (seeks_gains) find_hindered();
  for (const TrainId train : std::vector(focus_)) release_coupled(train);
  settled_ = focus_.size() == situation.answered.size() && std::ranges::all_of(focus_, [&](TrainId train) {
               return !seeks_gains || possible_gain(train, cut_of(train)) < (situation.cause_gone ? 1 : kNearlyFree);
             });
  if (settled_) return;
  const Interval first = first_window();
  if (seeks_gains) days_ahead_from_ = std::max(first.from, situation.now) + kDay;
  cover(first);
  std::ranges::stable_sort(focus_, {}, [&](TrainId train) {
    const Cut& cut = cuts_.at(train);
    const std::vector<Time>& earliest = traffic.state(train).earliest;
    return std::pair(cut.steps == 0, earliest[std::min(cut.movements, earliest.size() - 1)]);
  });
}

Scope::Scope(const Traffic& traffic, const Situation& situation, const Plans& choices)
    : traffic_(traffic), situation_(situation), reach_(traffic.graph().occupancy().reach()) {
  Interval window = kNever;
  for (const auto& [train, plan] : choices) {
    focus_.push_back(train);
    window = window | under_way(plan, cut_of(train));
  }
  cover(window.empty() ? Interval{situation.now, situation.now} : window);
}

/// Whether the train's plan between the two cuts is safe, so that it can stay as it is.
bool Scope::keeps_more(TrainId train, const Cut& fixed, const Cut& further) const {
  const Plan kept = traffic_.state(train).plan.before(further);
  if (!traffic_.is_safe(train, kept, fixed.steps, situation_.now, false)) return false;
  // Trains may be due where it is stranded, but it must not come in behind one, or into a closure.
  const std::vector<Visit> visits = traffic_.visits(train, kept, fixed.steps);
  if (visits.empty() || visits.back().leave != kForever || has_begun(visits.back(), situation_.now)) return true;
  return std::ranges::none_of(traffic_.graph().occupancy().conflicts(visits.back()), [&](const Visit& other) {
    return other.train == kClosure || other.enter <= visits.back().enter ||
           traffic_.cut_at(other.train, situation_.now).steps == traffic_.state(other.train).plan.steps.size();
  });
}

Cut Scope::cut_of(TrainId train) const {
  const TrainState& state = traffic_.state(train);
  const Cut whole{state.plan.steps.size(), state.plan.arrivals.size(), situation_.now};
  const auto asked = situation_.to_replan.find(train);
  const bool in_question = asked != situation_.to_replan.end();
  const bool is_released = released_.contains(train);
  if (is_gone(state.plan) || !(in_question || situation_.others_change() || is_released)) {
    return {whole.steps, whole.movements, kForever};
  }
  Cut fixed = traffic_.cut_at(train, situation_.now);
  // A portion that has come onto its host's track only has to draw up there.
  const std::vector<Visit>& visits = traffic_.graph().visits(train);
  const std::size_t kept = in_question ? std::min(fixed.steps, asked->second.steps) : fixed.steps;
  if (kept > 0 && !visits.empty() && visits.back().hosted && !visits.back().from_the_start() &&
      !moves_on(std::span(state.plan.steps).subspan(kept)))
    return whole;
  if (in_question && is_before(asked->second, fixed)) return asked->second;
  if (fixed.movements >= traffic_.movements_to_make(train)) return whole;
  // The paper's rule changes no earlier movement. A halt that is yet to come is kept under any policy, if it can be.
  const bool halts = state.halt.steps > fixed.steps;
  if (in_question && !situation_.others_change() && !is_released && keeps_more(train, fixed, asked->second))
    return asked->second;
  if (halts && !is_released && keeps_more(train, fixed, state.halt)) return state.halt;
  if (halts) fixed.not_before = std::max(fixed.not_before, state.halt.not_before);
  return fixed;
}

bool Scope::release(TrainId train) {
  if (std::ranges::count(focus_, train) == 0) focus_.push_back(train);
  return released_.insert(train).second;
}

/// A host and its portions can change their track and their times only together.
bool Scope::release_coupled(TrainId train) {
  if (traffic_.dependencies(train).empty()) return false;
  const std::vector<TrainId> coupled = coupled_with(traffic_, train);
  return coupled.size() > 1 && std::ranges::count_if(coupled, [&](TrainId each) { return release(each); }) > 0;
}

/// Takes in the trains that wait for these, where the new plans ask more of them or less.
bool Scope::release_followers(const Plans& plans) {
  bool released = false;
  for (const auto& [train, plan] : plans) {
    for (const Dependency& dependency : traffic_.dependencies(train)) {
      const TrainId follower = dependency.to.train;
      if (follower == train || plans.contains(follower) || released_.contains(follower) ||
          !upsets_follower(traffic_, dependency, plan, true, situation_.now)) {
        continue;
      }
      released = release(follower);
      release_coupled(follower);
    }
  }
  return released;
}

/// How many movements a train can make at best, if its host or its portions get no further than is known.
std::size_t Scope::reach_with_partners(TrainId train) const {
  std::size_t reach = traffic_.movements_to_make(train);
  for (const Dependency& dependency : traffic_.dependencies(train)) {
    const auto [leader, movement] = dependency.from;
    const Plan& plan = traffic_.state(leader).plan;
    if (leader == train || dependency.can_break() || dependency.kind == Dependency::Kind::kCoupling) continue;
    const std::optional<std::size_t> step = waiting_step(traffic_, dependency, traffic_.state(train).plan);
    if (step && *step < cuts_.at(train).steps) continue;
    const Cut& cut = cuts_.at(leader);
    const bool is_void = traffic_.train(leader).movements[movement].empty && dependency.needs_host();
    const bool is_done = allowed_from(traffic_, dependency, kept_plan(traffic_, leader, cut)) != kForever;
    const bool may_follow = is_open(traffic_, leader, cut) ? is_done || (!is_void && within_reach(leader) > movement)
                                                           : allowed_from(traffic_, dependency, plan) != kForever;
    if (!may_follow)
      reach = std::min(reach, std::max(waiting_movement(traffic_, dependency), cuts_.at(train).movements));
  }
  return reach;
}

Cost Scope::possible_gain(TrainId train, const Cut& cut) const {
  const Prices prices(traffic_, situation_, train);
  return prices.of_plan(traffic_.state(train).plan, cut) - prices.least(cut) - prices.of_change();
}

/// Where and when the trains in question no longer go.
std::vector<Touch> Scope::given_up() const {
  std::vector<Touch> touches;
  for (const auto& [train, plan] : situation_.committed) {
    const std::vector<Visit>& kept = traffic_.graph().visits(train);
    const bool is_answered = situation_.answered.contains(train) && !situation_.cause_gone;
    for (const Visit& visit : traffic_.visits(train, plan)) {
      if (visit.cleared() < situation_.now - reach_ || (is_answered && std::ranges::count(kept, visit) > 0)) continue;
      touches.push_back({visit.part, {std::max(visit.reserved(), situation_.now), saturate(visit.cleared())}});
    }
  }
  return touches;
}

/// The trains that could do better now: those around the change, those around them, and so on.
void Scope::find_hindered() {
  const std::vector<Touch> freed = given_up();
  std::vector<Interval> open{situation_.freed, span_of(freed)};
  std::set<TrainId> known(focus_.begin(), focus_.end());
  const std::size_t most = focus_.size() + kMostHindered;
  for (std::size_t at = 0; at < open.size(); ++at) {
    // After a cause has gone, all that it hindered get their turn, however many they are.
    if (open[at].empty() || (focus_.size() >= most && !situation_.cause_gone)) continue;
    const Interval during{std::max(open[at].from, situation_.now) - reach_, open[at].until + reach_};
    for (const TrainId train : traffic_.trains_during(during)) {
      const Plan& plan = traffic_.state(train).plan;
      if (known.contains(train) || runs_to_time(traffic_, train) || is_gone(plan)) continue;
      const Cut cut = cut_of(train);
      if (cut.movements >= plan.arrivals.size()) continue;
      const Time ready = traffic_.state(train).earliest[cut.movements];
      const Interval late{std::min(ready, under_way(plan, cut).from), plan.arrivals.back().at};
      const auto is_near = [&](const Touch& touch) {
        const auto passes = [&](const Plan& route) {
          return std::ranges::count(route.steps, touch.part, &Step::part) > 0;
        };
        return late.overlaps({touch.during.from - reach_, touch.during.until + reach_}) &&
               (passes(plan) || passes(traffic_.published(train)));
      };
      if (!situation_.cause_gone && !(at == 1 ? std::ranges::any_of(freed, is_near) : late.overlaps(during))) continue;
      known.insert(train);
      if (possible_gain(train, cut) <= 0) continue;
      focus_.push_back(train);
      open.push_back(late);
    }
  }
}

Interval Scope::first_window() const {
  Interval window = kNever;
  for (const TrainId train : focus_) {
    const Cut cut = cut_of(train);
    if (!is_open(traffic_, train, cut)) continue;
    const TrainState& state = traffic_.state(train);
    const Time start = Remainder(traffic_, {train, cut, state.earliest}, kept_plan(traffic_, train, cut)).start.time;
    const Time last_start = std::max(start, state.earliest[traffic_.movements_to_make(train) - 1]);
    Interval own{start, last_start};
    own = own | (under_way(Prices(traffic_, situation_, train).committed(), cut) &
                 Interval{situation_.now, last_start + kLongestFirstLook});
    own.until = std::max(own.until, std::min(under_way(state.plan, cut).until, last_start + kLongestFirstLook));
    window = window | own;
  }
  if (window.empty()) window = {situation_.now, situation_.now};
  return {window.from - kLookAround, window.until + kLookAround};
}

void Scope::cover(Interval window) {
  window_ = window_ | window;
  for (const TrainId train : traffic_.trains_during({window_.from - reach_, window_.until + reach_})) cuts_[train];
  for (const TrainId train : focus_) cuts_[train];
  for (const auto& [train, cut] : cuts_) {
    if (traffic_.dependencies(train).empty()) continue;
    for (const TrainId partner : coupled_with(traffic_, train)) cuts_[partner];
  }
  for (auto& [train, cut] : cuts_) cut = cut_of(train);
  find_taken_for_good();
}

/// A train that has no way at all is in the way for good itself.
void Scope::find_taken_for_good() {
  taken_.clear();
  within_reach_.clear();
  const auto take = [&](const Visit& visit) {
    if (visit.leave != kForever || visit.hosted) return false;
    const auto [known, added] = taken_.try_emplace(visit.part, visit.enter);
    known->second = std::min(known->second, visit.enter);
    return true;
  };
  const auto take_stand = [&](TrainId train, const Cut& cut) {
    const std::vector<Visit> visits = traffic_.visits(train, kept_plan(traffic_, train, cut), cut.steps);
    return !visits.empty() && take(visits.back());
  };
  for (const Visit& closure : traffic_.graph().visits(kClosure)) take(closure);
  std::vector<TrainId> open;
  for (const auto& [train, cut] : cuts_) {
    if (is_open(traffic_, train, cut)) {
      open.push_back(train);
    } else if (traffic_.span(train).until == kForever) {
      take_stand(train, cut);
    }
  }
  for (bool again = true; again;) {
    again = false;
    std::erase_if(open, [&](TrainId train) {
      const Cut& cut = cuts_.at(train);
      const auto is_taken = [&](const Visit& visit) { return taken_.contains(visit.part); };
      const std::size_t reach = reach_with_partners(train);
      if (traffic_.state(train).plan.arrivals.size() == traffic_.movements_to_make(train) &&
          reach == traffic_.movements_to_make(train) &&
          std::ranges::none_of(traffic_.graph().visits(train), is_taken)) {
        return false;
      }
      const std::size_t movements =
          std::min(reach, movements_within_reach(traffic_, Prices(traffic_, situation_, train), train, cut, taken_));
      again = again || (movements < within_reach(train) && !traffic_.dependencies(train).empty());
      within_reach_[train] = movements;
      if (movements > cut.movements) return false;
      again = take_stand(train, cut) || again;
      return true;
    });
  }
}

bool Scope::is_days_ahead(TrainId train) const { return traffic_.state(train).earliest.front() > days_ahead_from_; }

std::size_t Scope::within_reach(TrainId train) const {
  const auto known = within_reach_.find(train);
  return known != within_reach_.end() ? known->second : traffic_.movements_to_make(train);
}

bool Scope::widen_for(const Plans& plans) {
  Interval wanted = kNever;
  bool released = release_followers(plans);
  for (const auto& [train, cut] : cuts_) {
    const auto changed = plans.find(train);
    const Plan& plan = changed != plans.end() ? changed->second : traffic_.state(train).plan;
    const bool stops_short = plan.arrivals.size() < traffic_.train(train).movements.size();
    if (changed == plans.end() && !situation_.to_replan.contains(train) && !stops_short) continue;
    const bool moves_on = changed != plans.end() && plan.steps.size() > cut.steps;
    for (const Visit& own : traffic_.visits(train, plan, cut.rolls_from ? 0 : cut.steps)) {
      // The paper's rule leaves the plans that run into a stranded train as they are, and only lists them.
      const bool is_tolerated = stops_short && !moves_on && own.leave == kForever && !situation_.others_change();
      for (const Visit& other : traffic_.graph().occupancy().conflicts(own)) {
        if (other.train == kClosure || plans.contains(other.train) || other.cleared() + reach_ < situation_.now ||
            (is_tolerated && other.enter > own.enter && !situation_.committed.contains(other.train))) {
          continue;
        }
        if (stops_short && own.leave == kForever && other.enter > std::max(own.enter, situation_.now) + kHorizon)
          continue;
        const auto known = cuts_.find(other.train);
        if (known == cuts_.end()) {
          wanted = wanted | Interval{std::max(other.enter, situation_.now), std::max(other.enter, situation_.now)};
        } else if (!is_gone(traffic_.state(other.train).plan) &&
                   known->second.steps > traffic_.cut_at(other.train, situation_.now).steps) {
          released = released_.insert(other.train).second || released;
          release_coupled(other.train);
        }
      }
    }
  }
  if (wanted.empty() && !released) return false;
  // The window about doubles on the side on which it grows, so a delay that runs through the day takes few rounds.
  const Time length = window_.until - window_.from;
  if (wanted.from < window_.from) wanted.from = std::min(wanted.from, window_.from - (length / 2));
  if (wanted.until > window_.until)
    wanted.until = std::max(wanted.until, window_.until + std::min(length, kHorizon / 4));
  const std::size_t before = cuts_.size();
  cover(wanted);
  return released || cuts_.size() > before;
}

}  // namespace maeder::rail
