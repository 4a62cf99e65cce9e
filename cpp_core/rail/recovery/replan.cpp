#include "rail/recovery/replan.hpp"

#include "rail/search/journey.hpp"
#include "rail/search/timing.hpp"

namespace maeder::rail {
namespace {

/// Routes may be published with times rounded this much. Gaining less is no reason to change a plan.
constexpr Time kAsEarly = 2000;

bool leaves_its_track(const Route& route) {
  return std::ranges::any_of(route, [](Move move) { return move != kReverse; });
}

}  // namespace

Replan::Replan(const Traffic& traffic, TrainId train, const Cut& cut, const std::vector<Time>& earliest)
    : traffic_(traffic),
      train_(train),
      cut_(cut),
      kept_(traffic.state(train).plan.before(cut)),
      movements_(traffic.movements(train, earliest)) {
  if (cut.not_before != -kForever) require_time(cut.not_before);
  require_ready_times(earliest, traffic.train(train));
  movements_.resize(traffic.movements_to_make(train));
  if (remaining().empty()) return;
  Drive driven = traffic.drive(train, cut.steps);
  driven.advance(kept_, cut.steps);
  Movement& movement = movements_[cut.movements];
  const Movement& planned = traffic.train(train).movements[cut.movements];
  // A wrong way out that was taken as a fact is no goal for a train that turns out not to have gone there.
  const Plan& committed = traffic.state(train).plan;
  const bool strayed = movement.goal != planned.goal && std::ranges::count(planned.alternatives, movement.goal) == 0;
  if (strayed && cut.steps + 1 < committed.arrivals[cut.movements].steps) movement.goal = planned.goal;
  on_time_ = std::max(planned.start_after(kept_.arrival_before(cut.movements)), driven.free_at());
  // A train that has left early in fact does not wait on the way for its time to start.
  if (std::min(cut.steps, traffic.state(train).facts) > kept_.first_step(cut.movements)) {
    on_time_ = movement.start = driven.free_at();
  }
  start_ = {driven.stand(cut.movements), std::max({on_time_, movement.start, cut.not_before})};
  movement.via = kept_.vias_left(cut.movements, std::move(movement.via));
}

Answer Replan::answer(const TrainTables* tables) const {
  const Plan& committed = traffic_.state(train_).plan;
  const Occupancy& occupancy = traffic_.graph().occupancy();
  Answer answer{.cut = cut_, .plan = {}, .latest_ready = {}};
  const bool at_origin = cut_.steps == kept_.first_step(cut_.movements);
  const bool whole_itinerary = tables != nullptr && tables->movements.size() == movements_.size();
  if (whole_itinerary && at_origin && cut_.movements < tables->roots.size()) {
    const TrainTables::Root& root = tables->roots[cut_.movements];
    if (root.knows(start_.time) && start_.time <= root.last_ready) {
      const auto best = tables->look_up(movements_, cut_.movements, root.table, start_.time);
      if (best) answer.plan = choose(occupancy, start_, *best);
      answer.from_table = answer.plan.has_value();
    } else if (root.knows(start_.time) && (start_.stand.outside || occupancy.reopenings(start_.stand.visit).empty())) {
      answer.from_table = true;
      if (root.last_ready >= root.covers.from) answer.latest_ready = root.last_ready;
    }
  }
  if (!answer.from_table) answer.plan = search();
  // A published route may be one that the bound on runs leaves out.
  if (!answer.plan && still_works(committed)) answer.plan = committed;
  if (!answer.plan && !answer.from_table) answer.latest_ready = latest_ready();
  answer.unchanged = answer.plan == committed;
  return answer;
}

std::optional<Plan> Replan::search() const { return search_in(traffic_.graph().occupancy()); }

std::optional<Plan> Replan::alone() const {
  return search_in(Occupancy(traffic_.graph().layout().size(), traffic_.graph().rules()));
}

std::optional<Plan> Replan::search_in(const Occupancy& occupancy) const {
  if (remaining().empty()) return kept_;
  std::optional<Plan> plan = search_from(occupancy, start_.time);
  if (plan || start_.stand.outside) return plan;
  for (const Time reopening : occupancy.reopenings(start_.stand.visit)) {
    if (!plan && reopening > start_.time) plan = search_from(occupancy, reopening);
  }
  return plan;
}

std::optional<Plan> Replan::search_from(const Occupancy& occupancy, Time time) const {
  const Start start{start_.stand, time};
  Journey journey(traffic_.graph(), occupancy, train_, traffic_.train(train_).stock, remaining(), time);
  const TrainTables::Root root = journey.cover(0, start, time);
  if (root.runs_out()) return std::nullopt;
  const TrainTables found = journey.finish();
  const auto best = found.look_up(remaining(), 0, root.table, time);
  return best ? choose(occupancy, start, *best) : std::nullopt;
}

std::optional<Time> Replan::latest_ready() const {
  const HubGraph& hub = traffic_.graph();
  Journey journey(hub, hub.occupancy(), train_, traffic_.train(train_).stock, remaining(), on_time_);
  return journey.last_ready(start_.stand, {on_time_, start_.time});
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
    if (departure < earliest) return false;
  }
  return traffic_.conflicts(train_, plan, cut_.steps).empty();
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
  for (const Plan* known : {&traffic_.state(train_).plan, &traffic_.published(train_)}) {
    if (as_early(*known, best)) return *known;
  }
  const Motion& motion = traffic_.motion(train_);
  Plan plan = kept_;
  plan.steps.reserve(traffic_.state(train_).plan.steps.size() + 8);
  Drive driven = traffic_.drive(train_, cut_.steps);
  Start start = first;
  for (std::size_t movement = cut_.movements; movement < movements_.size(); ++movement) {
    if (movement > cut_.movements) {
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
    // A train that was cut off at its goal arrived there before the cut.
    const bool arrived_before = plan.steps.size() == cut_.steps && plan.first_step(movement) < cut_.steps;
    plan.arrivals.push_back({plan.steps.size(), arrived_before ? on_time_ : arrival, movements_[movement].goal});
  }
  return plan;
}

Cut cut_for_report(const Traffic& traffic, TrainId train, std::size_t movement, Time ready, Time observed_at) {
  const Plan& plan = traffic.state(train).plan;
  if (movement >= plan.arrivals.size()) return {plan.steps.size(), plan.arrivals.size(), observed_at};
  // Ready in time, and told after it was due out: it has left as planned.
  const Time departure = plan.departure(movement);
  if (ready <= departure && departure < observed_at) return traffic.cut_at(train, observed_at);
  return {plan.first_step(movement), movement, observed_at};
}

}  // namespace maeder::rail
