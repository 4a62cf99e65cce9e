#include "check/checker.hpp"

#include <ranges>
#include <stdexcept>
#include <tuple>

namespace maeder::check {
namespace {

constexpr Time kShortStay = 3'600'000'000;
/// A plan may be timed to leave a part in the very microsecond in which its restriction begins.
constexpr Time kRoundedLimit = 5;

bool moves_during(const Stay& stay, Interval during) {
  const auto falls_in = [&](const std::optional<Passage>& move) {
    return move && during.overlaps({move->at, move->rear_at});
  };
  return falls_in(stay.in) || falls_in(stay.out);
}

Time claimed_from(const Stay& stay) { return std::min(stay.from, stay.reserved.value_or(kForever)); }

Time done_by(const Stay& stay) {
  return std::max({stay.until + stay.rear_lag, stay.walked_by, stay.in ? stay.in->rear_at : -kForever});
}

Conflict conflict_of(rail::TrainId train, const Undrivable& fault) {
  return {fault.why, std::nullopt, fault.part, {fault.at, fault.at}, {fault.at, fault.at}, train};
}

/// A move at the very time in question can still be changed, unless it is known to have been made.
Time just_after(const Passage& move, Time time) { return move.fact ? time : time + 1; }

}  // namespace

Conflict conflict_of(const char* rule, const Stay& own, const Stay* other, Interval theirs) {
  return {.rule = rule,
          .other = other != nullptr ? std::optional(other->train) : std::nullopt,
          .part = own.part,
          .own = held(own),
          .theirs = theirs,
          .train = own.train,
          .ended_by_step = own.ended_by_step,
          .own_entry = steps_to_enter(own),
          .their_entry = other != nullptr ? steps_to_enter(*other) : 0};
}

Checker::Checker(const rail::Layout& layout, const rail::Rules& rules, Time tolerance)
    : railway_(layout, rules),
      tolerance_(tolerance),
      short_stays_(layout.size()),
      longest_short_stays_(layout.size()),
      long_stays_(layout.size()),
      spans_(layout.size()) {
  rail::require_valid(rules);
  rail::require_duration(tolerance);
  for (const rail::Part& part : layout.parts()) overlaps_.push_back(part.overlaps);
}

Checker::Index& Checker::index_of(const Stay& stay) {
  return (done_by(stay) - claimed_from(stay) <= kShortStay ? short_stays_ : long_stays_)[stay.part];
}

void Checker::forget(rail::TrainId id) {
  for (const Stay& stay : stays_.at(id)) {
    Index& index = index_of(stay);
    auto entry = index.lower_bound(claimed_from(stay));
    while (entry->second != &stay) ++entry;
    index.erase(entry);
  }
  revision_ +=
      std::erase_if(conflicts_, [&](const Conflict& conflict) { return conflict.train == id || conflict.other == id; });
}

void Checker::set(rail::TrainId id, const rail::Train& train, const rail::Plan& plan, const std::vector<Time>& earliest,
                  std::size_t driven_steps) {
  if (id == stays_.next_id()) {
    stays_.emplace_back();
    calls_.emplace_back();
  }
  forget(id);
  const std::size_t others = conflicts_.size();
  Driven driven = drive(railway_, id, train, plan, earliest, driven_steps, tolerance_);
  if (driven.fault) conflicts_.push_back(conflict_of(id, *driven.fault));
  stays_[id] = std::move(driven.stays);
  for (const Stay& own : stays_[id]) {
    for_each_near(own, [&](const Stay& near) {
      for (const Breach& breach : between(own, near)) {
        const Stay& other = breach.by == &own ? near : own;
        Conflict& conflict = conflicts_.emplace_back(conflict_of(breach.rule, *breach.by, &other, held(other)));
        conflict.move = breach.move->steps;
        conflict.collides = breach.collides;
        conflict.over_at = breach.over_at;
      }
    });
    compare_closures(own, conflicts_);
    index_of(own).emplace(claimed_from(own), &own);
    if (const Time length = done_by(own) - claimed_from(own); length <= kShortStay)
      longest_short_stays_[own.part] = std::max(longest_short_stays_[own.part], length);
  }
  calls_[id] = calls_of(train, plan);
  const auto [first, end] = dependencies_.equal_range(id);
  for (const auto& [train_id, dependency] : std::ranges::subrange(first, end)) judge(dependency);
  require_host(id);
  if (conflicts_.size() > others || first != end) ++revision_;
}

void Checker::set_closures(const std::vector<rail::Closure>& closures,
                           const std::vector<rail::Restriction>& restrictions) {
  ById<rail::PartId, Spans> spans(spans_.size());
  for (const rail::Closure& closure : closures) spans.at(closure.part).closures.push_back(closure);
  for (const rail::Restriction& each : restrictions) spans.at(each.part).restrictions.push_back(each);
  std::swap(spans, spans_);
  for (const rail::PartId part : spans_.ids()) {
    if (spans[part] == spans_[part]) continue;
    ++revision_;
    std::erase_if(conflicts_, [&](const Conflict& conflict) {
      return conflict.part == part && (conflict.rule == "closure" || conflict.rule == "restriction");
    });
    for (const Index* index : {&short_stays_[part], &long_stays_[part]}) {
      for (const auto& [from, stay] : *index) compare_closures(*stay, conflicts_);
    }
  }
}

void Checker::remove_last() {
  if (dependencies_.contains(rail::TrainId{stays_.size() - 1}))
    throw std::invalid_argument("the train still has dependencies");
  forget(rail::TrainId{stays_.size() - 1});
  stays_.pop_back();
  calls_.pop_back();
}

Time Checker::tolerance_between(const Stay& one, const Stay& other) const {
  return tolerance_ + std::max(one.rounding, other.rounding);
}

bool Checker::too_close(const std::optional<Passage>& ahead, const std::optional<Passage>& behind,
                        Time tolerance) const {
  if (!ahead || !behind || ahead->side != behind->side) return false;
  const Time headway = ahead->inbound == behind->inbound ? railway_.rules().following : railway_.rules().crossing;
  return behind->at + tolerance < ahead->rear_at + headway;
}

/// Both stand on the track from the start, and `first` is due to leave first.
Checker::Breaches Checker::in_a_queue(const Stay& first, const Stay& second) const {
  if (!second.out) return {};
  const Time tolerance = tolerance_between(first, second);
  const Passage& leaves = *second.out;
  const bool by_its_end = leaves.side == first.faced_first;
  if (first.until == kForever && by_its_end)
    return {{"occupancy", &second, &leaves, just_after(leaves, leaves.at), true}};
  if (!first.out || !too_close(first.out, second.out, tolerance)) return {};
  const bool overtakes = leaves.at < first.until;
  Breaches found{{"headway", &second, &leaves, just_after(leaves, leaves.at), overtakes && by_its_end}};
  if (overtakes && too_close(second.out, first.out, tolerance)) {
    found.push_back({"headway", &first, &*first.out, just_after(*first.out, first.until)});
  }
  return found;
}

/// `second` enters while `first` is still there. Neither may then leave through the other, or too soon after it.
Checker::Breaches Checker::on_one_track(const Stay& first, const Stay& second, const Passage& entry) const {
  const Time tolerance = tolerance_between(first, second);
  Breaches found{{"occupancy", &second, &entry, std::min(held(first).until, held(second).until), true}};
  const auto judge_leaving = [&](const Stay& leaving, const Stay& other, rail::Side side_of_other) {
    if (!leaving.out) return;
    const Passage& leaves = *leaving.out;
    const bool meet = other.from + tolerance < held(leaving).until && leaves.at + tolerance < held(other).until;
    const auto too_soon_after = [&](const std::optional<Passage>& passage) {
      return passage && passage->at <= leaves.at && too_close(passage, leaving.out, tolerance);
    };
    if (leaves.side == side_of_other && meet) {
      found.push_back({"occupancy", &leaving, &leaves, just_after(leaves, leaves.at), true});
    } else if (too_soon_after(other.in) || too_soon_after(other.out)) {
      found.push_back({"headway", &leaving, &leaves, just_after(leaves, leaves.at)});
    }
  };
  judge_leaving(second, first, static_cast<rail::Side>(1U - entry.side));
  judge_leaving(first, second, entry.side);
  return found;
}

/// Two parts that lie on some of the same track are kept apart by occupancy and reservation.
Checker::Breaches Checker::on_shared_track(const Stay& first, const Stay& second) const {
  if (!second.in) return {};
  const Time clear = first.until + first.rear_lag - tolerance_between(first, second);
  if (second.from < clear)
    return {{"occupancy", &second, &*second.in, std::min(held(first).until, held(second).until), true}};
  const std::optional<Time>& margin = railway_.rules().signal_margin;
  if (!margin || !second.reserved || *second.reserved >= clear + *margin) return {};
  return {{"reservation", &second, &*second.in, just_after(*second.in, *second.reserved)}};
}

/// A portion stands at the end that it faces, with the train that brought it behind. Neither may leave through the
/// other.
Checker::Breaches Checker::after_dividing(const Stay& portion, const Stay& earlier) {
  if (earlier.until < portion.there_since) return {};
  const Stay& first = portion.until < earlier.until ? portion : earlier;
  if (!first.out || (first.out->side == portion.faced_first) == (&first == &portion)) return {};
  return {{"occupancy", &first, &*first.out, just_after(*first.out, first.until), true}};
}

/// Two portions that have lost their host stand towards the ends that they face, and `first` stands outermost.
Checker::Breaches Checker::among_portions(const Stay& first, const Stay& second) const {
  if (first.there_since == -kForever || second.there_since == -kForever) return {};
  const Stay& leaving = first.until <= second.until ? first : second;
  const Stay& staying = &leaving == &first ? second : first;
  const bool is_shut_in = &leaving == &second && first.faced_first == second.faced_first;
  if (leaving.out && (is_shut_in || leaving.out->side != leaving.faced_first))
    return {{"occupancy", &leaving, &*leaving.out, just_after(*leaving.out, leaving.until), true}};
  const bool turns_back = staying.out && staying.out->side != staying.faced_first;
  if (turns_back && staying.out->at + tolerance_between(first, second) < leaving.until + leaving.rear_lag)
    return {{"occupancy", &staying, &*staying.out, just_after(*staying.out, staying.until), true}};
  return {};
}

Checker::Breaches Checker::between(const Stay& one, const Stay& other) const {
  if (one.hosted || other.hosted) return {};
  const bool in_order =
      std::tie(one.from, one.queued_for, one.train) < std::tie(other.from, other.queued_for, other.train);
  const Stay& first = in_order ? one : other;
  const Stay& second = in_order ? other : one;
  if (second.in && second.from < first.there_since) return after_dividing(first, second);
  if (first.part != second.part) return on_shared_track(first, second);
  if (!second.in) {
    Breaches passing = among_portions(first, second);
    return passing.empty() ? in_a_queue(first, second) : passing;
  }
  const Passage& entry = *second.in;
  const Time tolerance = tolerance_between(first, second);
  if (second.from + tolerance < first.until + first.rear_lag) return on_one_track(first, second, entry);
  Breaches found;
  if (second.from + tolerance < first.walked_by + railway_.rules().following) {
    found.push_back({"reversal", &second, &entry, just_after(entry, entry.at)});
  }
  for (const std::optional<Passage>* behind : {&second.in, &second.out}) {
    if (*behind && (too_close(first.in, *behind, tolerance) || too_close(first.out, *behind, tolerance))) {
      found.push_back({"headway", &second, &**behind, just_after(**behind, (*behind)->at)});
    }
  }
  const std::optional<Time>& margin = railway_.rules().signal_margin;
  if (margin && second.reserved && *second.reserved + tolerance < first.until + first.rear_lag + *margin) {
    found.push_back({"reservation", &second, &entry, just_after(entry, *second.reserved)});
  }
  return found;
}

template <typename Visitor>
void Checker::for_each_near(const Stay& own, Visitor visit) const {
  for_each_near(own, own.part, visit);
  for (const rail::PartId part : overlaps_[own.part]) for_each_near(own, part, visit);
}

template <typename Visitor>
void Checker::for_each_near(const Stay& own, rail::PartId part, Visitor visit) const {
  const rail::Rules& rules = railway_.rules();
  const Time headway = std::max({rules.following, rules.crossing, rules.signal_margin.value_or(0)});
  const Index& nearby = short_stays_[part];
  const auto end = nearby.upper_bound(std::max(own.from, done_by(own) + headway));
  for (auto entry = nearby.lower_bound(claimed_from(own) - longest_short_stays_[part] - headway); entry != end;
       ++entry) {
    if (entry->second->train != own.train) visit(*entry->second);
  }
  for (const auto& [from, other] : long_stays_[part]) {
    if (other->train != own.train) visit(*other);
  }
}

/// A train that moves on a part at any time of its restriction must be timed for that speed.
void Checker::compare_restrictions(const Stay& own, std::vector<Conflict>& found) const {
  const Time tolerance = tolerance_ + own.rounding + kRoundedLimit;
  for (const auto& [part, during, speed] : spans_[own.part].restrictions) {
    for (const Pace& pace : {own.coming_in, own.drawing_up, own.leaving}) {
      const bool meets = pace.during.until > during.from + tolerance && pace.during.from < during.until - tolerance;
      if (pace.speed <= speed || !meets) continue;
      Conflict& conflict = found.emplace_back(conflict_of("restriction", own, nullptr, during));
      conflict.move = pace.steps;
      conflict.over_at = std::min(pace.during.until, during.until);
    }
  }
}

/// A train that was there when the closure became known may stay. No train that stands on a closed part may move.
void Checker::compare_closures(const Stay& own, std::vector<Conflict>& found) const {
  compare_restrictions(own, found);
  const Time tolerance = tolerance_ + own.rounding;
  for (const rail::Closure& closure : spans_[own.part].closures) {
    const Interval closed = closure.during;
    if (own.hosted && !moves_during(own, closed)) continue;
    if (own.from >= closed.until - tolerance || held(own).until <= closed.from + tolerance) continue;
    Conflict conflict = conflict_of("closure", own, nullptr, closed);
    const bool caught_there = own.from <= closure.known_at && own.from < closed.from;
    if (!caught_there) {
      conflict.move = steps_to_enter(own);
      conflict.collides = true;
      conflict.over_at = std::min(held(own).until, closed.until);
      found.push_back(conflict);
    }
    if (own.out && (caught_there || own.stands) && own.until < closed.until - tolerance) {
      conflict.move = own.out->steps;
      conflict.collides = false;
      conflict.over_at = std::min(own.out->rear_at, closed.until);
      found.push_back(conflict);
    }
  }
}

std::vector<Conflict> Checker::ahead(Time now) const {
  std::vector<Conflict> found;
  std::ranges::copy_if(conflicts_, std::back_inserter(found), [&](const Conflict& each) { return each.over_at > now; });
  return found;
}

std::vector<Conflict> Checker::collisions(Time now) const {
  std::vector<Conflict> found;
  std::ranges::copy_if(conflicts_, std::back_inserter(found),
                       [&](const Conflict& each) { return each.collides && each.theirs.until >= now; });
  return found;
}

std::pair<std::uint64_t, std::ptrdiff_t> Checker::revision(Time now) const {
  std::ptrdiff_t count = 0;
  for (const Conflict& each : conflicts_)
    count += (each.over_at > now ? 1 : 0) + (each.collides && each.theirs.until >= now ? 1 : 0);
  return {revision_, count};
}

std::vector<Conflict> Checker::conflicts(rail::TrainId id, const rail::Train& train, const rail::Plan& plan,
                                         const std::vector<Time>& earliest, std::size_t driven_steps) const {
  const Driven driven = drive(railway_, id, train, plan, earliest, driven_steps, tolerance_);
  if (driven.fault) return {conflict_of(id, *driven.fault)};
  std::vector<Conflict> found;
  for (const Stay& own : driven.stays) {
    for_each_near(own, [&](const Stay& other) {
      const Breaches breaches = between(own, other);
      if (!breaches.empty()) found.push_back(conflict_of(breaches.front().rule, own, &other, held(other)));
    });
    compare_closures(own, found);
  }
  return found;
}

}  // namespace maeder::check
