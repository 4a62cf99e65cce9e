#include "check/checker.hpp"

#include <tuple>

namespace maeder::check {
namespace {

constexpr Time kShortStay = 3'600'000'000;

Interval held(const Stay& stay) { return {stay.from, saturate(stay.until + stay.rear_lag)}; }

std::size_t steps_to_enter(const Stay& stay) { return stay.in ? stay.in->steps : 0; }

Time claimed_from(const Stay& stay) { return std::min(stay.from, stay.reserved.value_or(kForever)); }

Time done_by(const Stay& stay) {
  return std::max({stay.until + stay.rear_lag, stay.walked_by, stay.in ? stay.in->rear_at : -kForever});
}

}  // namespace

Checker::Checker(const rail::Layout& layout, const rail::Rules& rules, Time tolerance)
    : railway_(layout, rules), tolerance_(tolerance), short_stays_(layout.size()), long_stays_(layout.size()) {
  rail::require_valid(rules);
  rail::require_duration(tolerance);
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
}

void Checker::set(rail::TrainId id, const rail::Train& train, const rail::Plan& plan, const std::vector<Time>& earliest,
                  std::size_t facts) {
  if (id == stays_.next_id()) stays_.emplace_back();
  forget(id);
  stays_[id] = drive(railway_, id, train, plan, earliest, facts, tolerance_).stays;
  for (const Stay& stay : stays_[id]) index_of(stay).emplace(claimed_from(stay), &stay);
}

void Checker::remove_last() {
  forget(rail::TrainId{stays_.size() - 1});
  stays_.pop_back();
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

/// Of two stays that began in fact, only a departure that is still to come can be judged.
std::optional<Checker::Breach> Checker::breach_by_leaving(const Stay& leaving, const Stay& other,
                                                          bool through_it) const {
  if (!leaving.out || leaving.out->fact) return std::nullopt;
  const Time tolerance = tolerance_between(leaving, other);
  const bool meet = other.from + tolerance < leaving.until + leaving.rear_lag &&
                    leaving.until + tolerance < other.until + other.rear_lag;
  if (through_it && meet) return Breach{"occupancy", &leaving, leaving.out->steps};
  for (const auto& passage : {other.in, other.out}) {
    const bool gives_way = passage && (passage->fact || passage->at <= leaving.until);
    if (gives_way && too_close(passage, leaving.out, tolerance) && too_close(leaving.out, passage, tolerance)) {
      return Breach{"headway", &leaving, leaving.out->steps};
    }
  }
  return std::nullopt;
}

std::optional<Checker::Breach> Checker::breach(const Stay& first, const Stay& second) const {
  if (second.in && second.in->fact && first.entered_in_fact()) {
    const auto by_second = breach_by_leaving(second, first, second.out && second.out->side != second.in->side);
    return by_second ? by_second : breach_by_leaving(first, second, first.out && first.out->side == second.in->side);
  }
  const Time tolerance = tolerance_between(first, second);
  if (second.in) {
    const auto by_entering = [&](const char* rule) { return Breach{rule, &second, second.in->steps}; };
    if (second.from + tolerance < first.until + first.rear_lag) return by_entering("occupancy");
    if (second.from + tolerance < first.walked_by + railway_.rules().following) return by_entering("reversal");
  } else if (second.out && second.out->fact) {
    return breach_by_leaving(first, second, false);
  } else if (first.until == kForever && second.out && second.out->side == first.faced_first) {
    return Breach{"occupancy", &second, second.out->steps};
  }
  for (const auto& behind : {second.in, second.out}) {
    if (behind && (too_close(first.in, behind, tolerance) || too_close(first.out, behind, tolerance))) {
      return Breach{"headway", &second, behind->steps};
    }
  }
  const std::optional<Time>& margin = railway_.rules().signal_margin;
  if (margin && second.reserved && *second.reserved + tolerance < first.until + first.rear_lag + *margin) {
    return Breach{"reservation", &second, steps_to_enter(second)};
  }
  return std::nullopt;
}

void Checker::compare(const Stay& own, const Stay& other, std::vector<Conflict>& found) const {
  if (other.train == own.train) return;
  const bool own_first =
      std::tie(own.from, own.queued_for, own.train) < std::tie(other.from, other.queued_for, other.train);
  if (const auto broken = own_first ? breach(own, other) : breach(other, own)) {
    found.push_back({broken->rule, other.train, own.part, held(own), held(other), own.ended_by_step, broken->by == &own,
                     broken->move, steps_to_enter(own), steps_to_enter(other)});
  }
}

void Checker::compare_closures(const Stay& own, std::vector<Conflict>& found) const {
  const Time tolerance = tolerance_ + own.rounding;
  for (const rail::Closure& closure : closures_) {
    if (closure.part != own.part || (own.out && own.out->fact)) continue;
    const bool caught_there =
        (own.in && own.in->fact) || (own.from <= closure.known_at && own.from < closure.during.from);
    const Time from = caught_there ? own.until : own.from;
    if (from < closure.during.until - tolerance && own.until + own.rear_lag > closure.during.from + tolerance) {
      found.push_back({"closure", std::nullopt, own.part, held(own), closure.during, own.ended_by_step});
    }
  }
}

std::vector<Conflict> Checker::conflicts(rail::TrainId id, const rail::Train& train, const rail::Plan& plan,
                                         const std::vector<Time>& earliest, std::size_t facts) const {
  const Driven driven = drive(railway_, id, train, plan, earliest, facts, tolerance_);
  if (driven.fault) {
    const Interval when{driven.fault->at, driven.fault->at};
    return {{driven.fault->why, std::nullopt, driven.fault->part, when, when}};
  }
  std::vector<Conflict> found;
  const rail::Rules& rules = railway_.rules();
  const Time headway = std::max({rules.following, rules.crossing, rules.signal_margin.value_or(0)});
  for (const Stay& own : driven.stays) {
    const Index& nearby = short_stays_[own.part];
    const auto end = nearby.upper_bound(std::max(own.from, done_by(own) + headway));
    for (auto entry = nearby.lower_bound(claimed_from(own) - kShortStay - headway); entry != end; ++entry) {
      compare(own, *entry->second, found);
    }
    for (const auto& [from, other] : long_stays_[own.part]) compare(own, *other, found);
    compare_closures(own, found);
  }
  return found;
}

}  // namespace maeder::check
