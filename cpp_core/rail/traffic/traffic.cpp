#include "rail/traffic/traffic.hpp"

#include <stdexcept>

#include "rail/traffic/dependencies.hpp"
#include "rail/traffic/restrictions.hpp"

namespace maeder::rail {
namespace {

/// A run that was cut short by braking keeps its earlier times, which may differ this much from its new ones.
constexpr Time kRounding = 2;

bool can_keep_direction(const HubGraph& hub, const Train& train) {
  if (!hub.layout().has_normal_directions()) return false;
  Stock stock = train.stock;
  stock.keeps_direction = true;
  const auto runs = hub.runs(stock);
  return std::ranges::all_of(train.movements, [&](const Movement& movement) {
    const Guide& guide = runs->guide_to(runs->goal_at(movement.goal));
    const bool comes_in = hub.layout().leads_outside(reversed(movement.origin));
    return is_finite(guide.distance(runs->starting_at(movement.origin, comes_in)).moving);
  });
}

}  // namespace

TrainId Traffic::add(Train train) {
  require_valid(train, graph_.layout());
  const TrainId id = records_.next_id();
  TrainState state;
  for (const Movement& movement : train.movements) state.earliest.push_back(movement.start);
  train.stock.keeps_direction = can_keep_direction(graph_, train);
  auto runs = graph_.runs(train.stock);
  const Location origin = train.movements.front().origin;
  records_.push_back({std::move(train), std::move(runs), {}, {}, {}, origin});
  revisions_.emplace_back();
  set(id, std::move(state));
  return id;
}

const Plan& Traffic::published(TrainId id) const {
  static const Plan none;
  const Record& record = records_.at(id);
  return record.first_origin == record.train.movements.front().origin ? record.published : none;
}

void Traffic::remove_last() {
  if (!dependencies(TrainId{size() - 1}).empty()) throw std::invalid_argument("the train still has dependencies");
  graph_.remove_last_train();
  records_.pop_back();
  revisions_.pop_back();
  spans_.set(records_.next_id(), kNever);
}

void Traffic::set(TrainId id, TrainState state) {
  Record& record = records_.at(id);
  const std::vector<Movement>& movements = record.train.movements;
  require_valid(state.plan, record.train, graph_.layout());
  require_ready_times(state.earliest, record.train);
  if (std::max({state.halt.steps, state.seen, state.heard.halted_after}) > state.plan.steps.size()) {
    throw std::invalid_argument("a halt or a position lies outside the plan");
  }
  if (state.heard.expected) require_time(*state.heard.expected);
  if (state.halt.steps > 0) require_time(state.halt.not_before);
  if (state.cancelled_from &&
      (*state.cancelled_from < state.plan.arrivals.size() || *state.cancelled_from > movements.size())) {
    throw std::invalid_argument("the cancellation does not fit the plan");
  }
  if (state.plan.origin) throw std::invalid_argument("the train must first be amended to start where its plan does");
  record.state = std::move(state);
  show(id);
  for (const Dependency& dependency : record.dependencies) {
    if (dependency.from.train == id) show(dependency.to.train);
  }
}

void Traffic::show(TrainId id) {
  const Record& record = records_[id];
  const Plan& plan = record.state.plan;
  Itinerary itinerary{record.train.stock, movements(id, held(id, record.state.earliest)), {}, hosting(id)};
  const std::vector<Movement>& movements = record.train.movements;
  if (std::ranges::any_of(plan.steps, &Step::is_limited)) {
    const auto limits = limits_in(plan, part_of(movements.front().origin));
    itinerary.stock.restrictions.insert(itinerary.stock.restrictions.begin(), limits.begin(), limits.end());
  }
  const std::vector<Time> holds = held(id, std::vector(record.dependencies.empty() ? 0 : movements.size(), -kForever));
  Drive driven = drive(id);
  const std::size_t reached = record.state.cancelled_from ? 0 : std::min(plan.arrivals.size() + 1, movements.size());
  for (std::size_t index = 0; index < reached; ++index) {
    driven.advance(plan, plan.first_step(index));
    const Time on_time = movements[index].start_after(plan.arrival_before(index));
    itinerary.starts.push_back({driven.stand(index), holds.empty() ? on_time : std::max(on_time, holds[index])});
  }
  driven.advance(plan, plan.steps.size());
  const std::vector<Visit>& made = driven.visits();
  Interval span = made.empty() ? kNever
                               : Interval{std::min(made.front().reserved(), movements.front().start),
                                          saturate(made.back().cleared())};
  // Before a portion leaves its host, and after it has joined it, it is in nobody's way.
  if (record.train.portion && !made.empty()) {
    if (made.front().hosted && made.front().from_the_start())
      span.from = std::min(movements.front().start, made.size() > 1 ? made[1].reserved() : kForever);
    if (made.back().hosted && made.back().leave == kForever)
      span.until = std::max(span.from, plan.arrival_before(plan.arrivals.size()));
  }
  spans_.set(id, span);
  revisions_[id] = ++latest_revision_;
  graph_.set_itinerary(id, std::move(itinerary), &change_);
  graph_.set_visits(id, std::move(driven.visits()), &change_);
}

void Traffic::amend(TrainId id, const Train& amended) {
  require_valid(amended, graph_.layout());
  Record& record = records_.at(id);
  record.train.movements = amended.movements;
  record.train.portion = amended.portion;
  record.train.there_since = amended.there_since;
  const auto is_void = [&](const Dependency& dependency) { return !fits(dependency); };
  for (const Dependency& dependency : std::vector(record.dependencies)) {
    for (const TrainId train : {dependency.from.train, dependency.to.train})
      std::erase_if(records_[train].dependencies, is_void);
  }
}

void Traffic::set_published(TrainId id, Plan plan) {
  require_valid(plan, train(id), graph_.layout());
  records_[id].published = std::move(plan);
  revisions_[id] = ++latest_revision_;
}

void Traffic::set_closures(const std::vector<Closure>& closures, std::vector<Restriction> restrictions) {
  for (const Restriction& restriction : restrictions) require_valid(restriction, graph_.layout());
  std::vector<Visit> visits;
  for (const Closure& closure : closures) {
    require_valid(closure, graph_.layout());
    visits.push_back({.enter = closure.during.from,
                      .leave = closure.during.until,
                      .since = closure.known_at,
                      .train = kClosure,
                      .part = closure.part});
  }
  graph_.set_visits(kClosure, std::move(visits), &change_);
  restrictions_ = std::move(restrictions);
}

bool Traffic::fits(const Dependency& dependency) const {
  const Train& follower = train(dependency.to.train);
  return dependency.from.movement < train(dependency.from.train).movements.size() &&
         dependency.to.movement < follower.movements.size() + (dependency.keeps_standing() ? 1 : 0) &&
         (!dependency.needs_host() || follower.portion);
}

void Traffic::set_dependencies(const std::vector<Dependency>& dependencies) {
  ById<TrainId, std::vector<Dependency>> by_train(size());
  for (const Dependency& dependency : dependencies) {
    require_valid(dependency, size());
    if (!fits(dependency)) throw std::invalid_argument("a dependency does not fit its trains");
    for (const TrainId train : {dependency.from.train, dependency.to.train}) by_train[train].push_back(dependency);
  }
  for (const TrainId id : records_.ids()) {
    if (std::exchange(records_[id].dependencies, by_train[id]) != by_train[id]) show(id);
  }
}

std::vector<Time> Traffic::held(TrainId id, std::vector<Time> earliest) const {
  for (const Dependency& dependency : dependencies(id)) {
    if (dependency.to.train != id || dependency.needs_host()) continue;
    const std::size_t movement = waiting_movement(*this, dependency);
    const Time allowed = allowed_from(*this, dependency, state(dependency.from.train).plan);
    // Only the solver can plan both a portion that has no plan and the train behind it.
    if (movement < earliest.size() && allowed != kForever &&
        !(dependency.can_break() && train(id).movements[movement].empty))
      earliest[movement] = std::max(earliest[movement], allowed);
  }
  return earliest;
}

std::optional<Hosting> Traffic::hosting(TrainId id) const {
  const std::optional<Portion>& portion = train(id).portion;
  if (!portion) return std::nullopt;
  Hosting hosting{shared_part(*this, id, state(id).plan)};
  const auto place = std::ranges::find(portion->places, hosting.part, part_of);
  if (place == portion->places.end()) return hosting;
  if (!portion->joins) hosting.leaves_by = facing(*place);
  for (const Dependency& dependency : dependencies(id)) {
    const Plan& host = state(dependency.from.train).plan;
    const Time allowed = dependency.needs_host() ? allowed_from(*this, dependency, host) : kForever;
    if (allowed != kForever && part_of(host.arrivals[dependency.from.movement].goal) == hosting.part)
      hosting.from = allowed;
  }
  return hosting;
}

std::vector<Visit> Traffic::visits(TrainId id, const Plan& plan, std::size_t from_step) const {
  Drive driven = drive(id);
  driven.advance(plan, from_step);
  std::vector<Visit>& all = driven.visits();
  const auto past = static_cast<std::ptrdiff_t>(all.size()) - (driven.stand(0).outside ? 0 : 1);
  driven.advance(plan, plan.steps.size());
  all.erase(all.begin(), all.begin() + past);
  return std::move(all);
}

bool Traffic::is_safe(TrainId id, const Plan& plan, std::size_t from_step, Time now, bool to_the_end) const {
  const Occupancy& occupancy = graph_.occupancy();
  const std::vector<Visit> made = visits(id, plan, from_step);
  const Action last = from_step == 0 ? Action::kExit : plan.steps[from_step - 1].action;
  const bool inside = from_step == 0 ? !made.empty() && made.front().from_the_start() : last < Action::kExit;
  if (inside && !occupancy.gap_of(made.front(), made.front().leave, now).admits(made.front())) return false;
  return std::all_of(made.begin() + (inside ? 1 : 0), made.end(), [&](const Visit& visit) {
    if (visit.hosted) return occupancy.gap_of(visit, visit.enter, -kForever).admits_entry(visit);
    return (!to_the_end && visit.leave == kForever) || occupancy.conflicts(visit).empty();
  });
}

std::vector<Time> Traffic::durations(TrainId id, const Plan& plan) const {
  const Motion& moving = motion(id);
  std::vector<Time> durations;
  durations.reserve(plan.steps.size());
  if (moving.plain() && std::ranges::none_of(plan.steps, &Step::is_limited)) {
    for (const Step& step : plan.steps) {
      const Time other = step.action == Action::kReverse ? moving.reversing(step.part) : 0;
      durations.push_back(step.action == Action::kEnter ? moving.running(step.part) : other);
    }
    return durations;
  }
  Drive driven = drive(id);
  for (const Step& step : plan.steps) {
    driven.advance(plan, durations.size() + 1);
    durations.push_back(driven.free_at() - step.at);
  }
  return durations;
}

std::vector<Time> Traffic::waits(TrainId id, const Plan& plan, const std::vector<Time>& earliest) const {
  std::vector<Time> waits = durations(id, plan);
  Time free_at = -kForever;
  std::size_t movement = 0;
  for (std::size_t index = 0; index < plan.steps.size(); ++index) {
    for (; movement < earliest.size() && movement <= plan.arrivals.size() && plan.first_step(movement) == index;
         ++movement) {
      free_at = train(id).movements[movement].start_after(free_at, earliest[movement]);
    }
    const Step& step = plan.steps[index];
    const Time wait = step.action == Action::kGone ? 0 : step.at - free_at;
    free_at = step.at +
              std::exchange(waits[index], wait > (motion(id).plain() && !step.is_limited() ? 0 : kRounding) ? wait : 0);
  }
  return waits;
}

Cut Traffic::cut_at(TrainId id, Time now) const {
  require_time_or_forever(now);
  const auto& [plan, earliest, halt, cancelled_from, seen, heard] = state(id);
  const Motion& moving = motion(id);
  if (seen > 0) now = std::max(now, plan.steps[seen - 1].at);
  std::size_t past = seen;
  while (past < plan.steps.size() && plan.steps[past].at < now) ++past;
  // Nothing could be replanned from the track by which a train strays out.
  if (seen > 0) past = std::max(past, plan.strayed());

  Cut cut{.steps = past, .not_before = now};
  Drive driven = drive(id);
  bool rolls = false;
  for (;; ++cut.steps) {
    driven.advance(plan, cut.steps);
    const Stand stand = driven.stand(0);
    const bool at_signal = moving.has_inertia() && (stand.outside || moving.can_stand(stand.at));
    if (cut.steps == plan.steps.size() || (driven.can_stand() && !(stand.outside && at_signal))) {
      // A train that was to stop here without need may run on, until it has begun to brake.
      const bool must_stop = cut.steps == 0 || cut.steps == halt.steps || cut.steps == plan.steps.size() ||
                             plan.first_step(plan.movements_within(cut.steps)) == cut.steps;
      rolls =
          at_signal && !must_stop && plan.steps[cut.steps - 1].action == Action::kEnter && driven.brakes_at() >= now;
      break;
    }
    if (!at_signal) continue;
    // The next part is reserved from the last moment at which the train could brake for this signal.
    driven.advance(plan, cut.steps + 1);
    if (plan.steps[cut.steps].at - driven.lead() >= now) {
      rolls = !stand.outside;
      break;
    }
  }
  if (rolls) cut.rolls_from = std::max(past, start_of_run(moving, plan, cut.steps - 1) + 1);
  if (cut.steps == halt.steps && halt.steps > 0) cut.not_before = std::max(now, halt.not_before);
  cut.not_before = std::max(cut.not_before, heard.expected.value_or(now));
  while (cut.movements < plan.arrivals.size() && plan.arrivals[cut.movements].steps <= cut.steps &&
         (plan.first_step(cut.movements) < cut.steps || plan.arrivals[cut.movements].at < now)) {
    ++cut.movements;
  }
  return cut;
}

std::vector<Movement> Traffic::movements(TrainId id, const std::vector<Time>& earliest) const {
  const std::vector<Movement>& planned = train(id).movements;
  const std::vector<Arrival>& arrivals = state(id).plan.arrivals;
  std::vector<Movement> current;
  current.reserve(planned.size());
  for (std::size_t index = 0; index < planned.size(); ++index) {
    const Movement& movement = planned[index];
    const Location goal = index < arrivals.size() ? arrivals[index].goal : movement.goal;
    current.push_back({movement.origin, goal, earliest.at(index), movement.dwell, {}, movement.via});
  }
  return current;
}

std::optional<Time> due_to_end(const Traffic& traffic, TrainId train, std::size_t movement) {
  const std::optional<Time> due = traffic.train(train).movements[movement].due_arrival;
  const Plan& published = traffic.published(train);
  if (!due || movement >= published.arrivals.size()) return due;
  const std::size_t end = published.arrivals[movement].steps;
  const bool turns = end > published.first_step(movement) + 1 && published.steps[end - 1].action == Action::kReverse;
  const Time turning = turns ? traffic.motion(train).reversing(published.steps[end - 1].part) : 0;
  // Some timetables give the time at which the turn is over.
  return published.arrivals[movement].at > *due + (turning / 2) ? *due + turning : *due;
}

Time lateness(const Traffic& traffic, TrainId train, const Plan& plan, std::size_t movement) {
  const Plan& published = traffic.published(train);
  const Movement& planned = traffic.train(train).movements[movement];
  if (planned.empty) return 0;
  const bool is_published = movement < published.arrivals.size();
  const Time late = is_published ? plan.arrivals[movement].at - published.arrivals[movement].at : 0;
  if (const std::optional<Time> due = due_to_end(traffic, train, movement))
    return std::max(plan.arrivals[movement].at - *due, std::min<Time>(0, late));
  if (!planned.due_departure) return late;
  const Time lost_on_the_way = is_published ? late - (plan.departure(movement) - published.departure(movement)) : 0;
  return plan.departure(movement) - *planned.due_departure + std::max<Time>(0, lost_on_the_way);
}

}  // namespace maeder::rail
