#include "rail/dispatch/schedule.hpp"

namespace maeder::rail {

void Schedule::grow() {
  while (trains_.size() < scope_->size()) {
    const Course& course = scope_->committed(trains_.next_id());
    trains_.push_back({&course, course.proposed, {}, course.present(course.proposed)});
  }
}

void Schedule::set_starts(Slot slot, const Course& course, const std::vector<Time>& starts) {
  Scheduled& train = trains_[slot];
  penalty_ += course.penalty(starts) - penalty(slot);
  train.course = &course;
  train.starts = starts;
  train.present = course.present(starts);
}

void Schedule::forget_precedences(Slot slot) {
  std::erase_if(precedences_, [&](const Precedence& each) { return each.first == slot || each.second == slot; });
}

void Schedule::take_up(Slot slot, const Course& course) {
  grow();
  forget_precedences(slot);
  set_starts(slot, course, course.proposed);
  trains_[slot].taken_up = trains_[slot].unchecked = true;
}

void Schedule::retime() {
  std::vector<std::tuple<Slot, std::vector<Time>, bool>> before;
  std::vector<Time> starts;
  for (const Slot slot : slots()) {
    Scheduled& train = trains_[slot];
    train.holds.clear();
    if (!train.taken_up && !train.held) continue;
    before.emplace_back(slot, train.starts, train.unchecked);
    train.course->earliest(starts, train.taken_up ? nullptr : &train.course->proposed);
    set_starts(slot, *train.course, starts);
    train.held = false;
  }
  // Fewer decisions than before cannot fail.
  for (const Precedence& precedence : std::exchange(precedences_, {})) decide(precedence, kForever);
  for (const auto& [slot, former, unchecked] : before)
    trains_[slot].unchecked = unchecked || former != trains_[slot].starts;
  changes_.clear();
  scope_->effort += std::ssize(trains_) + (4 * std::ssize(before));
}

/// The longest hold is passed on first. It only gets shorter on its way, so each run is moved once.
bool Schedule::hold(const Hold& cause, Slot first, Penalty bound) {
  open_.clear();
  const auto ask = [&](Slot slot, Course::RunNumber run, Time start) {
    if (start <= starts(slot)[run]) return;
    open_.emplace_back(start - starts(slot)[run], slot, run, start);
    std::ranges::push_heap(open_);
  };
  ask(cause.second, cause.lag.to, starts(first)[cause.lag.from] + cause.lag.lag);
  while (!open_.empty()) {
    std::ranges::pop_heap(open_);
    const auto [length, slot, run, start] = open_.back();
    open_.pop_back();
    Scheduled& train = trains_[slot];
    if (start <= train.starts[run]) continue;
    const bool goes_in_a_circle = slot == first && run == cause.lag.from;
    if (run == Course::kPast || goes_in_a_circle) return false;
    scope_->effort += 2;
    const Course& course = *train.course;
    changes_.push_back({slot, run, train.starts[run], train.unchecked});
    penalty_ += course.lateness(run, start) - course.lateness(run, train.starts[run]);
    train.starts[run] = start;
    train.present = course.present(train.starts);
    train.held = train.unchecked = true;
    if (penalty_ >= bound) return false;
    if (run + 1 < course.runs.size())
      ask(slot, run + 1, course.runs[run + 1].start_after(start + course.runs[run].duration));
    for (const Hold& each : train.holds) {
      if (each.lag.from == run) ask(each.second, each.lag.to, start + each.lag.lag);
    }
  }
  return true;
}

bool Schedule::decide(const Precedence& precedence, Penalty bound) {
  const auto& [first, second, order] = precedence;
  if (!order->possible) return false;
  precedences_.push_back(precedence);
  bool works = true;
  for (const Lag& lag : order->lags) {
    works = works && hold({second, lag}, first, bound);
    trains_[first].holds.push_back({second, lag});
  }
  return works && penalty_ < bound;
}

void Schedule::undo(const Mark& mark) {
  for (; changes_.size() > mark.changes; changes_.pop_back()) {
    const Undo& change = changes_.back();
    Scheduled& train = trains_[change.slot];
    train.starts[change.run] = change.start;
    train.unchecked = change.unchecked;
    train.present = train.course->present(train.starts);
  }
  for (; precedences_.size() > mark.precedences; precedences_.pop_back()) {
    std::vector<Hold>& holds = trains_[precedences_.back().first].holds;
    holds.resize(holds.size() - precedences_.back().order->lags.size());
  }
  penalty_ = mark.penalty;
}

template <typename Visitor>
void Schedule::for_each_encounter(Slot slot, Visitor visit) {
  scope_->surround(course(slot), starts(slot));
  grow();
  const Interval present = trains_[slot].present;
  const Interval near{present.from - scope_->headway(), present.until + scope_->headway()};
  scope_->effort += 1 + (std::ssize(trains_) / 8);
  for (const Slot other : slots()) {
    if (other == slot || !near.overlaps(trains_[other].present)) continue;
    const std::array pair =
        course(slot).number < course(other).number ? std::array{slot, other} : std::array{other, slot};
    ++scope_->effort;
    for (const Encounter& encounter : scope_->encounters(course(pair[0]), course(pair[1]))) visit(pair, encounter);
  }
}

Schedule::Conflict Schedule::first_conflict(Slot slot) {
  Conflict first;
  for_each_encounter(slot, [&](const std::array<Slot, 2>& pair, const Encounter& encounter) {
    const std::vector<Time>& one = starts(pair[0]);
    const std::vector<Time>& other = starts(pair[1]);
    if (encounter.orders[0].shortfall(one, other) <= 0 || encounter.orders[1].shortfall(other, one) <= 0) return;
    const auto [own, theirs] = encounter.opening;
    const Time at = std::max(one[own->enter] + own->visit.enter, other[theirs->enter] + theirs->visit.enter);
    if (at < first.at) first = {pair, &encounter, at};
  });
  return first;
}

std::optional<Schedule::Conflict> Schedule::conflict() {
  Conflict first;
  for (const Slot slot : slots()) {
    if (!trains_[slot].unchecked) continue;
    // A train cannot conflict with another before it is there.
    if (trains_[slot].present.from - scope_->headway() > first.at) continue;
    const Conflict own = first_conflict(slot);
    if (own.at < first.at) first = own;
    if (own.encounter != nullptr) continue;
    changes_.push_back({slot, Course::kPast, 0, true});
    trains_[slot].unchecked = false;
  }
  return first.encounter != nullptr ? std::optional(first) : std::nullopt;
}

bool Schedule::fix(Slot slot, const Course& course) {
  std::vector<Time> kept;
  course.earliest(kept, &course.proposed);
  if (kept != course.proposed) return false;
  const Scheduled before = trains_[slot];
  set_starts(slot, course, kept);
  if (first_conflict(slot).encounter == nullptr) {
    forget_precedences(slot);
    trains_[slot].taken_up = false;
    return true;
  }
  set_starts(slot, *before.course, before.starts);
  return false;
}

void Schedule::wait_at_origins(Slot slot) {
  const Course& own = course(slot);
  std::vector<Time> latest(own.runs.size(), kForever);
  for_each_encounter(slot, [&](const std::array<Slot, 2>& pair, const Encounter& encounter) {
    const std::size_t k = pair[0] == slot ? 0 : 1;
    const std::vector<Time>& other = starts(pair[1 - k]);
    if (encounter.orders[k].shortfall(starts(slot), other) > 0) return;
    for (const Lag& lag : encounter.orders[k].lags)
      latest[lag.from] = std::min(latest[lag.from], other[lag.to] - lag.lag);
  });
  std::vector<Time> later = starts(slot);
  for (std::size_t run = later.size() - 1; run-- > 1;) {
    if (!own.runs[run].arrives) later[run] = std::min(latest[run], later[run + 1] - own.runs[run].duration);
  }
  set_starts(slot, own, later);
}

}  // namespace maeder::rail
