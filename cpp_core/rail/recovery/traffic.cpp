#include "rail/recovery/traffic.hpp"

#include <stdexcept>

namespace maeder::rail {
namespace {

/// A run that was cut short by braking keeps its earlier times, which may differ this much from its new ones.
constexpr Time kRounding = 2;

}  // namespace

TrainId Traffic::add(Train train) {
  require_valid(train, graph_.layout());
  const TrainId id = records_.next_id();
  TrainState state;
  for (const Movement& movement : train.movements) state.earliest.push_back(movement.start);
  auto runs = graph_.runs(train.stock);
  records_.push_back({std::move(train), std::move(runs), {}, {}, {}});
  spans_.emplace_back();
  set(id, std::move(state));
  return id;
}

void Traffic::remove_last() {
  graph_.remove_last_train();
  records_.pop_back();
  spans_.pop_back();
}

std::vector<TrainId> Traffic::trains_during(Interval during) const {
  std::vector<TrainId> trains;
  for (const TrainId id : spans_.ids()) {
    if (!spans_[id].empty() && spans_[id].overlaps(during)) trains.push_back(id);
  }
  return trains;
}

void Traffic::set(TrainId id, TrainState state) {
  Record& record = records_.at(id);
  const std::vector<Movement>& movements = record.train.movements;
  require_valid(state.plan, record.train, graph_.layout());
  require_ready_times(state.earliest, record.train);
  if (state.settled() > state.plan.steps.size()) throw std::invalid_argument("a halt or a fact lies outside the plan");
  if (state.halt.steps > 0) require_time(state.halt.not_before);
  if (state.cancelled_from &&
      (*state.cancelled_from < state.plan.arrivals.size() || *state.cancelled_from > movements.size())) {
    throw std::invalid_argument("the cancellation does not fit the plan");
  }
  record.state = std::move(state);

  const Plan& plan = record.state.plan;
  Itinerary itinerary{record.train.stock, this->movements(id, record.state.earliest), {}};
  Drive driven = drive(id);
  const std::size_t reached = record.state.cancelled_from ? 0 : std::min(plan.arrivals.size() + 1, movements.size());
  for (std::size_t index = 0; index < reached; ++index) {
    driven.advance(plan, plan.first_step(index));
    itinerary.starts.push_back({driven.stand(index), movements[index].start_after(plan.arrival_before(index))});
  }
  driven.advance(plan, plan.steps.size());
  const std::vector<Visit>& made = driven.visits();
  spans_[id] = made.empty() ? kNever
                            : Interval{std::min(made.front().reserved(), movements.front().start),
                                       saturate(made.back().cleared())};
  graph_.set_itinerary(id, std::move(itinerary), &change_);
  graph_.set_visits(id, std::move(driven.visits()), &change_);
}

void Traffic::amend(TrainId id, const Train& amended) {
  require_valid(amended, graph_.layout());
  std::vector<Movement>& movements = records_.at(id).train.movements;
  if (amended.movements.size() != movements.size()) throw std::invalid_argument("an amendment keeps every movement");
  movements = amended.movements;
}

void Traffic::set_published(TrainId id, Plan plan) {
  require_valid(plan, train(id), graph_.layout());
  records_[id].published = std::move(plan);
}

void Traffic::set_closures(const std::vector<Closure>& closures) {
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
}

std::vector<Visit> Traffic::visits(TrainId id, const Plan& plan, std::size_t from_step) const {
  Drive driven = drive(id, state(id).facts == 0 ? 0 : plan.steps_in_common(state(id).plan));
  driven.advance(plan, from_step);
  std::vector<Visit>& all = driven.visits();
  const auto past = static_cast<std::ptrdiff_t>(all.size()) - (driven.stand(0).outside ? 0 : 1);
  driven.advance(plan, plan.steps.size());
  all.erase(all.begin(), all.begin() + past);
  return std::move(all);
}

std::vector<Visit> Traffic::conflicts(TrainId id, const Plan& plan, std::size_t from_step) const {
  std::vector<Visit> found;
  for (const Visit& visit : visits(id, plan, from_step)) {
    for (const Visit& other : graph_.occupancy().conflicts(visit)) found.push_back(other);
  }
  return found;
}

std::vector<Time> Traffic::durations(TrainId id, const Plan& plan) const {
  const Motion& moving = motion(id);
  std::vector<Time> durations;
  durations.reserve(plan.steps.size());
  if (moving.plain()) {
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
    free_at = step.at + std::exchange(waits[index], wait > (motion(id).plain() ? 0 : kRounding) ? wait : 0);
  }
  return waits;
}

Cut Traffic::cut_at(TrainId id, Time now) const {
  const Plan& plan = state(id).plan;
  const Cut& halt = state(id).halt;
  Cut cut{.not_before = now};
  Drive driven = drive(id);
  // A train that is about to come in at speed cannot be held once its way is reserved.
  const auto committed_at = [&] {
    const bool only_proposed = cut.steps > 0 && cut.steps == state(id).facts;
    if (!motion(id).has_inertia() || !driven.stand(0).outside || only_proposed) return plan.steps[cut.steps].at;
    Drive coming = driven;
    coming.advance(plan, cut.steps + 1);
    return plan.steps[cut.steps].at - coming.lead();
  };
  while (cut.steps < plan.steps.size() &&
         (committed_at() < now || cut.steps < state(id).settled() || !driven.can_stand())) {
    driven.advance(plan, ++cut.steps);
  }
  if (cut.steps == halt.steps && halt.steps > 0) cut.not_before = std::max(now, halt.not_before);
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

}  // namespace maeder::rail
