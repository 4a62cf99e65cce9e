#include "rail/traffic/replan.hpp"

#include <algorithm>

#include "rail/search/guide.hpp"
#include "rail/search/journey.hpp"
#include "rail/search/timing.hpp"
#include "rail/search/way_finder.hpp"
#include "rail/traffic/restrictions.hpp"
#include "rail/traffic/rolling.hpp"

namespace maeder::rail {
namespace {

/// Routes may be published with times rounded this much. Gaining less is no reason to change a plan.
constexpr Time kAsEarly = 2000;
/// A rolling train tries to run on by this many ways besides its own. By stopping first it can take any other.
constexpr std::size_t kMostWaysAtSpeed = 4;

bool leaves_its_track(const Route& route) {
  return std::ranges::any_of(route, [](Move move) { return move != kReverse; });
}

/// The search for a train that stands still, or is outside, at the end of the steps that it keeps.
class Replan {
 public:
  Replan(const Traffic& traffic, const Question& question, Plan kept)
      : Replan(traffic, question.train, Remainder(traffic, question, kept), kept) {}

  Answer answer(const TrainTables* tables) const;
  std::optional<Plan> search_in(const Occupancy& occupancy) const;
  /// No plan ends the first movement that is left before this.
  Time soonest_arrival() const;

 private:
  Replan(const Traffic& traffic, TrainId train, Remainder left, Plan& kept)
      : traffic_(traffic),
        train_(train),
        cut_{kept.steps.size(), kept.arrivals.size()},
        kept_(std::move(kept)),
        movements_(std::move(left.movements)),
        start_(left.start),
        on_time_(left.on_time) {}

  std::optional<Plan> search_as(const Stock& stock, const Occupancy& occupancy) const;
  std::optional<Plan> search_from(const Stock& stock, const Occupancy& occupancy, Time time) const;
  std::optional<Time> latest_ready() const;
  /// Whether a plan with the same past starts late enough and is safe from the cut on.
  bool still_works(const Plan& plan) const;
  std::optional<Plan> choose(const Occupancy& occupancy, const Start& first, const std::vector<Choice>& best) const;
  std::optional<Route> committed_route(std::size_t movement, const Stand& stand) const;
  bool can_drive(const Plan& plan) const;
  bool as_early(const Plan& plan, const std::vector<Choice>& best) const;
  const Stock& stock() const { return traffic_.graph().itinerary(train_).stock; }
  std::span<const Movement> remaining() const { return std::span(movements_).subspan(cut_.movements); }

  const Traffic& traffic_;
  TrainId train_;
  Cut cut_;
  Plan kept_;
  std::vector<Movement> movements_;
  Start start_;
  Time on_time_;
};

Answer Replan::answer(const TrainTables* tables) const {
  const Plan& committed = traffic_.state(train_).plan;
  const Occupancy& occupancy = traffic_.graph().occupancy();
  const Visit& stay = start_.stand.visit;
  Answer answer{.plan = {}, .latest_ready = {}};
  const bool at_origin = cut_.steps == kept_.first_step(cut_.movements);
  const bool whole_itinerary = tables != nullptr && tables->movements.size() == movements_.size();
  // Tables know of no past, so they do not serve a train whose stay breaks a rule.
  const auto keeps_the_rules = [&] {
    if (start_.stand.outside || !has_begun(stay, start_.now)) return true;
    const Gap strict = occupancy.gap_of(stay, start_.time, -kForever);
    const Gap given = occupancy.gap_of(stay, start_.time, start_.now);
    const Interval ahead{start_.time, kForever};
    return (strict.leave[0] & ahead) == (given.leave[0] & ahead) &&
           (strict.leave[1] & ahead) == (given.leave[1] & ahead) && strict.may_stay == given.may_stay &&
           strict.walk_until == given.walk_until;
  };
  if (whole_itinerary && at_origin && cut_.movements < tables->roots.size() && keeps_the_rules()) {
    const TrainTables::Root& root = tables->roots[cut_.movements];
    if (root.knows(start_.time) && start_.time <= root.last_ready) {
      const auto best = tables->look_up(movements_, cut_.movements, root.table, start_.time);
      if (best) answer.plan = choose(occupancy, start_, *best);
      answer.from_table = answer.plan.has_value();
    } else if (root.knows(start_.time) && (start_.stand.outside || occupancy.reopenings(stay, start_.now).empty())) {
      answer.from_table = true;
      if (root.last_ready >= root.covers.from) answer.latest_ready = root.last_ready;
    }
  }
  // Tables keep to the normal directions, so their "no plan" is not the last word.
  if (!answer.plan && traffic_.train(train_).stock.keeps_direction) answer = {.plan = {}, .latest_ready = {}};
  if (!answer.from_table) answer.plan = search_in(occupancy);
  // A published route may be one that the bound on runs leaves out.
  if (!answer.plan && still_works(committed)) answer.plan = committed;
  if (!answer.plan && !answer.from_table) answer.latest_ready = latest_ready();
  return answer;
}

Time Replan::soonest_arrival() const {
  if (remaining().empty()) return start_.time;
  const auto runs = traffic_.graph().runs(traffic_.train(train_).stock);
  const Stop stop = runs->starting_at(start_.stand.at, start_.stand.outside);
  return start_.time + runs->guide_to(runs->goal_at(remaining().front().goal)).distance(stop).moving;
}

std::optional<Plan> Replan::search_in(const Occupancy& occupancy) const {
  if (remaining().empty()) return kept_;
  std::optional<Plan> plan = search_as(stock(), occupancy);
  return plan || !stock().keeps_direction ? plan : search_as(stock().in_any_direction(), occupancy);
}

std::optional<Plan> Replan::search_as(const Stock& stock, const Occupancy& occupancy) const {
  std::optional<Plan> plan = search_from(stock, occupancy, start_.time);
  if (plan || start_.stand.outside) return plan;
  for (const Time reopening : occupancy.reopenings(start_.stand.visit, start_.now)) {
    if (!plan && reopening > start_.time) plan = search_from(stock, occupancy, reopening);
  }
  return plan;
}

std::optional<Plan> Replan::search_from(const Stock& stock, const Occupancy& occupancy, Time time) const {
  const Start start{start_.stand, time, start_.now};
  Journey journey(traffic_.graph(), occupancy, train_, stock, remaining(), time);
  const TrainTables::Root root = journey.cover(0, start, time);
  if (root.runs_out()) return std::nullopt;
  const TrainTables found = journey.finish();
  const auto best = found.look_up(remaining(), 0, root.table, time);
  return best ? choose(occupancy, start, *best) : std::nullopt;
}

std::optional<Time> Replan::latest_ready() const {
  const HubGraph& hub = traffic_.graph();
  Journey journey(hub, hub.occupancy(), train_, stock().in_any_direction(), remaining(), on_time_);
  return journey.last_ready({start_.stand, on_time_, start_.now}, start_.time);
}

bool Replan::still_works(const Plan& plan) const {
  if (plan.arrivals.size() != movements_.size() || plan.first_step(cut_.movements) > cut_.steps ||
      plan.steps.size() < cut_.steps || !std::ranges::equal(kept_.steps, std::span(plan.steps).first(cut_.steps)) ||
      !std::ranges::equal(kept_.arrivals, std::span(plan.arrivals).first(cut_.movements))) {
    return false;
  }
  for (std::size_t movement = cut_.movements; movement < movements_.size(); ++movement) {
    const Arrival& arrival = plan.arrivals[movement];
    const bool first = movement == cut_.movements;
    const Time departure = first && cut_.steps < arrival.steps ? plan.steps[cut_.steps].at : plan.departure(movement);
    const Time earliest = first ? start_.time : movements_[movement].start_after(plan.arrivals[movement - 1].at);
    if (departure < earliest || arrival.goal != movements_[movement].goal) return false;
  }
  return traffic_.is_safe(train_, plan, cut_.steps, start_.now);
}

/// A published plan that was stored in format 3 does not have the limits that it was timed for.
bool Replan::can_drive(const Plan& plan) const {
  constexpr Time kRounding = 2;
  const std::vector<Time> durations = traffic_.durations(train_, plan);
  for (std::size_t step = cut_.steps + 1; step <= plan.arrivals.back().steps; ++step) {
    const Arrival& arrival = plan.arrivals.at(plan.movements_within(step - 1));
    const bool arrives = arrival.steps == step;
    const Time next = arrives ? arrival.at : plan.steps[step].at;
    const Time spare = next - plan.steps[step - 1].at - durations[step - 1];
    const bool may_wait = !arrives && can_wait_before(traffic_.motion(train_), plan, step);
    if (spare < -kRounding || (spare > kRounding && !may_wait)) return false;
  }
  return true;
}

bool Replan::as_early(const Plan& plan, const std::vector<Choice>& best) const {
  if (plan.arrivals.size() != movements_.size()) return false;
  for (std::size_t movement = cut_.movements; movement < movements_.size(); ++movement) {
    const Arrival& arrival = plan.arrivals[movement];
    if (arrival.goal != movements_[movement].goal || arrival.at > best[movement - cut_.movements].arrival + kAsEarly) {
      return false;
    }
  }
  return still_works(plan);
}

std::optional<Route> Replan::committed_route(std::size_t movement, const Stand& stand) const {
  const Plan& plan = traffic_.state(train_).plan;
  if (movement >= plan.arrivals.size() || plan.arrivals[movement].goal != movements_[movement].goal ||
      (movement > 0 && plan.arrivals[movement - 1].goal != movements_[movement - 1].goal)) {
    return std::nullopt;
  }
  if (plan.steps.size() < cut_.steps || !same_way(kept_.steps, std::span(plan.steps).first(cut_.steps)))
    return std::nullopt;
  Route route;
  route.reserve(plan.steps.size());
  Location at = stand.at;
  for (std::size_t index = std::max(cut_.steps, plan.first_step(movement)); index < plan.arrivals[movement].steps;
       ++index) {
    const Step& step = plan.steps[index];
    if (step.action != Action::kEnter) {
      route.push_back(step.action == Action::kReverse ? kReverse : kExit);
      continue;
    }
    if (!stand.outside || !route.empty()) at = traffic_.graph().layout().entered(part_of(at), step.part);
    route.push_back(entering(at, step.passes));
  }
  return route;
}

/// Among equally early plans: the committed one, the published one, the committed routes, the routes found.
std::optional<Plan> Replan::choose(const Occupancy& occupancy, const Start& first,
                                   const std::vector<Choice>& best) const {
  if (const Plan& committed = traffic_.state(train_).plan; as_early(committed, best)) return committed;
  if (const Plan& published = traffic_.published(train_);
      as_early(published, best) && can_drive(published) && !lacks_limits(traffic_, train_, published, cut_.steps))
    return published;
  const PartId origin = part_of(traffic_.train(train_).movements.front().origin);
  const auto limits = limits_in(traffic_.state(train_).plan, origin);
  const auto limited = limits.empty() ? nullptr : traffic_.graph().runs(stock());
  const Motion& motion = limited ? limited->motion() : traffic_.motion(train_);
  Plan plan = kept_;
  plan.steps.reserve(traffic_.state(train_).plan.steps.size() + 8);
  Start start = first;
  for (std::size_t movement = cut_.movements; movement < movements_.size(); ++movement) {
    if (movement > cut_.movements) {
      Drive driven = traffic_.drive(train_);
      driven.advance(plan, plan.steps.size());
      start = {driven.stand(movement), movements_[movement].start_after(best[movement - cut_.movements - 1].arrival)};
    }
    const auto& [arrival, found] = best[movement - cut_.movements];
    const std::optional<Route> committed = committed_route(movement, start.stand);
    // Staying in a queue and coming back to its track end in different gaps, even at the same time.
    const bool same_gap = committed && leaves_its_track(*committed) == leaves_its_track(*found);
    if (!(same_gap && time_route(occupancy, motion, start, *committed, arrival, plan.steps)) &&
        !time_route(occupancy, motion, start, *found, arrival, plan.steps)) {
      return std::nullopt;
    }
    set_limits(plan, cut_.steps, origin, limits);
    // A train that was cut off at its goal arrived there before the cut.
    const bool arrived_before = plan.steps.size() == cut_.steps && plan.first_step(movement) < cut_.steps;
    plan.arrivals.push_back({plan.steps.size(), arrived_before ? on_time_ : arrival, movements_[movement].goal});
  }
  return plan;
}

/// Whether the one plan arrives earlier than the other, judged movement by movement.
bool is_earlier(const Plan& one, const Plan& other) {
  for (std::size_t movement = 0; movement < one.arrivals.size(); ++movement) {
    const Time gain = other.arrivals[movement].at - one.arrivals[movement].at;
    if (std::abs(gain) > kAsEarly) return gain > 0;
  }
  return false;
}

/// The ways in which a rolling train could end its run, as far as they are safe. Its own run comes first.
std::vector<Plan> ends_of_run(const Traffic& traffic, const Question& question, bool among_others) {
  const auto& [train, cut, earliest, now, most] = question;
  const Layout& layout = traffic.graph().layout();
  const Plan& present = traffic.state(train).plan;
  std::vector<Plan> ends{kept_plan(traffic, train, cut)};
  const Remainder left(traffic, question, ends.front());
  if (cut.movements >= left.movements.size()) return ends;
  const Movement& movement = left.movements[cut.movements];
  const Location signal = left.start.stand.at;
  const auto ways =
      traffic.graph().runs(traffic.train(train).stock)->way_finder().ways({false, signal, movement.goal, movement.via});
  std::vector<std::span<const Step>> onward;
  if (cut.movements < present.arrivals.size() && present.arrivals[cut.movements].goal == movement.goal) {
    onward.push_back(std::span(present.steps).first(present.arrivals[cut.movements].steps).subspan(cut.steps));
  }
  for (const Way& way : std::span(ways->direct).first(std::min(kMostWaysAtSpeed, ways->direct.size())))
    onward.emplace_back(way);
  for (const std::span<const Step> way : onward) {
    for (const std::size_t count : ends_of_first_run(layout, traffic.motion(train), signal, way)) {
      std::optional<Plan> plan = rolled_on(traffic, train, cut, way.first(count));
      if (!plan) continue;
      const Step last = plan->steps.back();
      if (last.action == Action::kExit) plan->arrivals.push_back({plan->steps.size(), last.at, movement.goal});
      if (std::ranges::count(ends, *plan) > 0) continue;
      if (among_others && !traffic.is_safe(train, *plan, cut.steps, now, false)) continue;
      const bool is_own = plan->steps_in_common(present) == plan->steps.size();
      ends.insert(is_own ? ends.begin() : ends.end(), *std::move(plan));
    }
  }
  return ends;
}

/// The earliest plan of a rolling train: the best of those that follow each end of its run.
template <typename Search>
std::optional<Plan> best_from_speed(const Traffic& traffic, const Question& question, bool among_others,
                                    Search search) {
  std::optional<Plan> best;
  for (Plan& kept : ends_of_run(traffic, question, among_others)) {
    const std::size_t movement = kept.arrivals.size();
    const Replan replan(traffic, question, std::move(kept));
    if (best && movement < best->arrivals.size() && replan.soonest_arrival() > best->arrivals[movement].at + kAsEarly)
      continue;
    std::optional<Plan> plan = search(replan);
    if (plan && (!best || is_earlier(*plan, *best))) best = std::move(plan);
  }
  return best;
}

}  // namespace

std::optional<Plan> search_among(const Traffic& traffic, const Question& question, const Occupancy& occupancy) {
  const auto search = [&](const Replan& replan) { return replan.search_in(occupancy); };
  if (question.cut.rolls_from)
    return best_from_speed(traffic, question, &occupancy == &traffic.graph().occupancy(), search);
  return search({traffic, question, traffic.state(question.train).plan.before(question.cut)});
}

Answer answer(const Traffic& traffic, Question question, const TrainTables* tables) {
  if (question.cut.rolls_from) return {search(traffic, question), false, std::nullopt};
  question.earliest = traffic.held(question.train, std::move(question.earliest));
  return Replan(traffic, question, traffic.state(question.train).plan.before(question.cut)).answer(tables);
}

std::optional<Plan> search(const Traffic& traffic, Question question) {
  question.earliest = traffic.held(question.train, std::move(question.earliest));
  return search_unheld(traffic, question);
}

std::optional<Plan> search_unheld(const Traffic& traffic, const Question& question) {
  return search_among(traffic, question, traffic.graph().occupancy());
}

std::optional<Plan> search_alone(const Traffic& traffic, const Question& question) {
  return search_among(traffic, question, Occupancy(traffic.graph().layout(), traffic.graph().rules()));
}

std::optional<Plan> search_as_far_as(const Traffic& traffic, TrainId train, const Cut& cut, std::size_t movement) {
  const TrainState& state = traffic.state(train);
  Occupancy occupancy(traffic.graph().layout(), traffic.graph().rules());
  const Movement call = traffic.movements(train, state.earliest).at(movement);
  for (const Visit& closure : traffic.graph().visits(kClosure)) {
    // The search would not end where a closure is still to come, and the train could have another platform.
    if (closure.part != part_of(call.goal)) occupancy.add(closure);
  }
  return search_among(traffic, {train, cut, state.earliest, -kForever, movement + 1}, occupancy);
}

}  // namespace maeder::rail
