#include "schedule/schedule.hpp"

#include <algorithm>

namespace maeder::schedule {
namespace {

/// Where two trains wait for each other at different places, moving up can go round in small steps. Every step leaves
/// a valid schedule, so `settle` may stop after this many.
constexpr std::size_t kMostSettlingSteps = 200'000;

constexpr auto kEarliestFirst = [](const auto& left, const auto& right) { return left.first > right.first; };

Time earliest_start(const Event& event) {
  Time start = own_earliest(event);
  if (event.lifted) return start;
  for (const Claim& claim : event.claims) {
    for_each_leader(claim, [&](const Claim& leader) { start = std::max(start, start_behind(leader, claim.use)); });
  }
  return start;
}

bool blocks_a_follower_for_good(const Event& event) {
  bool blocks = false;
  for (const Claim& claim : event.claims) {
    if (claim.ending_event() == nullptr) for_each_follower(claim, [&](const Claim& /*follower*/) { blocks = true; });
  }
  return blocks;
}

}  // namespace

Schedule::Schedule(const Problem& problem)
    : problem_(problem),
      trains_(problem.train_count()),
      heads_(problem.resource_count()),
      lifted_count_(problem.train_count()) {
  fingers_.reserve(heads_.size());
  for (Claim& head : heads_) fingers_.push_back(head.previous = head.next = &head);
  for (const TrainId train : problem.trains()) cost_ += problem.least_cost(train);
}

TimedRoute Schedule::route(TrainId train) const {
  TimedRoute route;
  for (const Event* event = first_event(train); event != nullptr; event = event->next) {
    route.operations.push_back(event->id);
    route.starts.push_back(event->start);
  }
  return route;
}

Solution Schedule::solution() const {
  Solution found{{}, cost()};
  for (const TrainId train : problem_.trains()) found.routes.push_back(route(train));
  return found;
}

std::vector<TrainId> Schedule::take_changed() {
  for (const TrainId train : changed_) trains_[train].changed = false;
  return std::exchange(changed_, {});
}

Claim* Schedule::first_from(Resource resource, Time time) {
  Claim* claim = fingers_[resource];
  while (!claim->previous->is_head() && claim->previous->begins() >= time) claim = claim->previous;
  while (!claim->is_head() && claim->begins() < time) claim = claim->next;
  return fingers_[resource] = claim;
}

Cost Schedule::cost_of_delay(const Event& event, Time start) const {
  if (start > event.latest) return kNoLimit;
  Cost added = 0;
  for (const Event* costly = event.next_costly; costly != nullptr;
       costly = costly->next == nullptr ? nullptr : costly->next->next_costly) {
    const Time then = start + costly->elapsed - event.elapsed;
    if (then <= costly->start) break;
    added += costly->operation->cost(then, problem_.tick()) - costly->cost;
  }
  return added;
}

void Schedule::add_cost(TrainId train, Cost cost) {
  TrainState& state = trains_[train];
  state.cost += cost;
  if (state.laid) cost_ += cost;
  if (!std::exchange(state.changed, true)) changed_.push_back(train);
}

void Schedule::move_start(Event& event, Time start) {
  const Cost cost = event.operation->cost(start, problem_.tick());
  add_cost(event.train, cost - std::exchange(event.cost, cost));
  event.start = start;
}

void Schedule::set_start(Event& event, Time start) {
  trail_.push_back({Change::Kind::kStart, event.train, &event, event.start, {}, {}});
  move_start(event, start);
}

void Schedule::set_state(TrainId train, bool laid, Opening opening) {
  TrainState& state = trains_[train];
  state.opening = opening;
  if (laid == state.laid) return;
  state.laid = laid;
  cost_ += (laid ? 1 : -1) * (state.cost - problem_.least_cost(train));
  laid ? --lifted_count_ : ++lifted_count_;
}

void Schedule::link(Claim& claim) { claim.previous->next = claim.next->previous = &claim; }

void Schedule::unlink(Claim& claim) {
  claim.previous->next = claim.next;
  claim.next->previous = claim.previous;
  fingers_[claim.use.resource] = claim.next;
}

void Schedule::enqueue(Event& event) {
  if (event.propagation != propagation_) {
    event.propagation = propagation_;
    event.order = event.start;
    event.raised_by = nullptr;
    event.queued = false;
  }
  if (std::exchange(event.queued, true)) return;
  queue_.emplace_back(event.order, &event);
  std::ranges::push_heap(queue_, kEarliestFirst);
}

/// The starts from before the propagation are nearly a topological order, so most events are visited once.
Event* Schedule::dequeue() {
  if (queue_.empty()) return nullptr;
  std::ranges::pop_heap(queue_, kEarliestFirst);
  Event* event = queue_.back().second;
  queue_.pop_back();
  event->queued = false;
  effort += 2 + (std::ssize(event->claims) / 2);
  return event;
}

void Schedule::lift(Event* first, Event* last) {
  const TrainId train = first->train;
  trail_.push_back({Change::Kind::kLifted, train, nullptr, 0, {}, opening(train), is_laid(train)});
  set_state(train, false, {first->previous, last->next});
  for (Event* event = first; event != last->next; event = event->next) {
    if (event->lifted) continue;
    for (Claim& claim : event->claims) {
      for_each_follower(claim, [&](const Claim& follower) {
        if (follower.event->start == start_behind(claim, follower.use)) enqueue(*follower.event);
      });
      unlink(claim);
    }
    event->lifted = true;
    trail_.push_back({Change::Kind::kLinked, train, event, 0, {}, {}});
    if (event->start > own_earliest(*event)) enqueue(*event);
    effort += 1 + std::ssize(event->claims);
  }
}

void Schedule::settle() {
  for (std::size_t steps = 0; steps < kMostSettlingSteps; ++steps) {
    Event* event = dequeue();
    if (event == nullptr) break;
    const Time before = event->start;
    const Time start = earliest_start(*event);
    if (start >= before) continue;
    set_start(*event, start);
    for_each_arc_from(*event, [&](Event& later, Time lag) {
      if (later.start == before + lag) enqueue(later);
    });
  }
  queue_.clear();
  ++propagation_;
}

/// A circle of waiting trains must pass a new event, so only those need remember which new event has delayed them.
bool Schedule::raise(Event& event, Time start, Event* cause) {
  if (start > event.latest || !is_finite(start)) return false;
  enqueue(event);
  event.raised_by = cause;
  if (event.is_new && cause != event.previous) {
    std::size_t steps_left = new_events_.size();
    for (; cause != nullptr; cause = cause->raised_by) {
      if (cause == &event || steps_left-- == 0) return false;
    }
  }
  set_start(event, start);
  return true;
}

bool Schedule::raise_all(Cost limit) {
  bool works = true;
  for (Event* event : new_events_) {
    event->is_new = true;
    enqueue(*event);
  }
  for (Event* event : new_events_) {
    const Time start = earliest_start(*event);
    works = works && (start > event->start ? raise(*event, start, nullptr) : event->start <= event->latest) &&
            (event->lifted || !blocks_a_follower_for_good(*event));
  }
  for (Event* event = dequeue(); works && event != nullptr; event = dequeue()) {
    Event* cause = event->is_new ? event : event->raised_by;
    for_each_arc_from(*event, [&](Event& later, Time lag) {
      if (works && later.start < event->start + lag) works = raise(later, event->start + lag, cause);
    });
    works = works && cost_ <= limit;
  }
  for (Event* event : new_events_) event->is_new = false;
  queue_.clear();
  ++propagation_;
  return works;
}

Event* Schedule::make_event(TrainId train, const Routes& routes, OperationId id, Time start) {
  if (spare_events_.empty()) spare_events_.push_back(&events_.emplace_back());
  Event* event = spare_events_.back();
  spare_events_.pop_back();
  event->start = start;
  event->cost = routes[id].cost(start, problem_.tick());
  event->previous = event->next = nullptr;
  event->operation = &routes[id];
  event->id = id;
  event->train = train;
  event->lifted = true;
  event->claims.clear();
  for (const Use& use : routes[id].uses) event->claims.push_back({nullptr, nullptr, event, train, use});
  effort += 2 + std::ssize(event->claims);
  return event;
}

Event* Schedule::exchange(TrainId train, Opening opening, Event* first) {
  Event*& entry = opening.before != nullptr ? opening.before->next : trains_[train].first;
  Event* taken = entry == opening.after ? nullptr : entry;
  Cost difference = 0;
  for (Event* event = taken; event != nullptr; event = event->next) {
    difference -= event->cost;
    if (event->next == opening.after) event->next = nullptr;
  }
  Event* last = opening.before;
  entry = first;
  for (Event* event = first; event != nullptr; event = event->next) {
    difference += event->cost;
    event->previous = std::exchange(last, event);
  }
  if (last != nullptr) last->next = opening.after;
  if (opening.after != nullptr) opening.after->previous = last;
  add_cost(train, difference);
  describe_route(train);
  return taken;
}

void Schedule::recycle(Event* first) {
  for (; first != nullptr; first = first->next) spare_events_.push_back(first);
}

void Schedule::describe_route(TrainId train) {
  Event* last = nullptr;
  Time elapsed = 0;
  for (Event* event = first_event(train); event != nullptr; event = event->next) {
    event->elapsed = std::exchange(elapsed, elapsed + event->operation->duration);
    last = event;
  }
  Time latest = kForever;
  const Event* costly = nullptr;
  for (Event* event = last; event != nullptr; event = event->previous) {
    const Operation& operation = *event->operation;
    event->latest = latest = std::min(operation.latest, saturate(latest - operation.duration));
    event->next_costly = costly = operation.terms.empty() ? costly : event;
  }
}

bool Schedule::lay(TrainId train, const Routes& routes, const Stretch& stretch, Cost limit, std::size_t claimed) {
  const std::size_t before = mark();
  const Opening open = opening(train);
  new_events_.clear();
  for (std::size_t at = 0; at < stretch.operations.size(); ++at) {
    new_events_.push_back(make_event(train, routes, stretch.operations[at], stretch.starts[at]));
    if (at > 0) new_events_[at - 1]->next = new_events_[at];
  }
  Event* replaced = exchange(train, open, new_events_.empty() ? nullptr : new_events_.front());
  trail_.push_back({Change::Kind::kReplaced, train, replaced, 0, open, open, false});

  claimed = std::min(claimed, new_events_.size());
  auto follower = stretch.followers.begin();
  for (Event* event : std::span(new_events_).first(claimed)) {
    for (Claim& claim : event->claims) {
      claim.next = *follower++;
      claim.previous = claim.next->previous;
      link(claim);
    }
    event->lifted = false;
    trail_.push_back({Change::Kind::kLinked, train, event, 0, {}, {}});
  }
  const bool whole = claimed == new_events_.size();
  set_state(train, whole, whole ? Opening{} : Opening{new_events_[claimed]->previous, open.after});
  if (open.after != nullptr) new_events_.push_back(open.after);
  if (!raise_all(limit)) {
    undo(before);
    return false;
  }
  // The lifted stretch may have been slower than the new one, and have held up what lies around it.
  if (open.before != nullptr) {
    for (const Claim& claim : open.before->claims) {
      for_each_follower(claim, [&](const Claim& waiting) { enqueue(*waiting.event); });
    }
  }
  if (open.after != nullptr) enqueue(*open.after);
  settle();
  return true;
}

void Schedule::undo(std::size_t mark) {
  for (; trail_.size() > mark; trail_.pop_back()) {
    const Change& change = trail_.back();
    switch (change.kind) {
      case Change::Kind::kStart:
        move_start(*change.event, change.start);
        break;
      case Change::Kind::kLinked:
        // An unlinked claim still knows its neighbours, so going backwards finds each in its old place.
        change.event->lifted = !change.event->lifted;
        for (std::size_t at = change.event->claims.size(); at-- > 0;) {
          change.event->lifted ? unlink(change.event->claims[at]) : link(change.event->claims[at]);
        }
        break;
      case Change::Kind::kReplaced:
        recycle(exchange(change.train, change.opening, change.event));
        [[fallthrough]];
      case Change::Kind::kLifted:
        set_state(change.train, change.was_laid, change.former);
        break;
    }
  }
}

void Schedule::commit() {
  for (const Change& change : trail_) {
    if (change.kind == Change::Kind::kReplaced) recycle(change.event);
  }
  trail_.clear();
}

}  // namespace maeder::schedule
