#include "check/checker.hpp"

#include <tuple>

namespace maeder::check {
namespace {

constexpr Time kShortStay = 3'600'000'000;

Interval held(const Stay& stay) { return {stay.from, saturate(stay.until + stay.rear_lag)}; }

Time done_by(const Stay& stay) { return std::max(stay.until + stay.rear_lag, stay.walked_by); }

}  // namespace

Checker::Checker(const rail::Layout& layout, const rail::Rules& rules, Time tolerance)
    : parts_(layout.parts()),
      rules_(rules),
      tolerance_(tolerance),
      short_stays_(parts_.size()),
      long_stays_(parts_.size()) {
  rail::require_valid(rules);
  rail::require_duration(tolerance);
}

Checker::Index& Checker::index_of(const Stay& stay) {
  return (done_by(stay) - stay.from <= kShortStay ? short_stays_ : long_stays_)[stay.part];
}

void Checker::forget(rail::TrainId id) {
  for (const Stay& stay : stays_.at(id)) {
    Index& index = index_of(stay);
    auto entry = index.lower_bound(stay.from);
    while (entry->second != &stay) ++entry;
    index.erase(entry);
  }
}

void Checker::set(rail::TrainId id, const rail::Train& train, const rail::Plan& plan,
                  const std::vector<Time>& earliest) {
  if (id == stays_.next_id()) stays_.emplace_back();
  forget(id);
  stays_[id] = drive(parts_, rules_, id, train, plan, earliest, tolerance_).stays;
  for (const Stay& stay : stays_[id]) index_of(stay).emplace(stay.from, &stay);
}

void Checker::remove_last() {
  forget(rail::TrainId{stays_.size() - 1});
  stays_.pop_back();
}

const char* Checker::broken_rule(const Stay& first, const Stay& second) const {
  if (second.in) {
    if (second.from + tolerance_ < first.until + first.rear_lag) return "occupancy";
    if (second.from + tolerance_ < first.walked_by + rules_.following) return "reversal";
  } else if (first.until == kForever && second.out && second.out->side == first.faced_first) {
    return "occupancy";
  }
  const auto too_close = [&](const auto& ahead, const auto& behind) {
    if (!ahead || !behind || ahead->side != behind->side) return false;
    const Time headway = ahead->inbound == behind->inbound ? rules_.following : rules_.crossing;
    return behind->at + tolerance_ < ahead->at + first.rear_lag + headway;
  };
  for (const auto& ahead : {first.in, first.out}) {
    if (too_close(ahead, second.in) || too_close(ahead, second.out)) return "headway";
  }
  return nullptr;
}

void Checker::compare(const Stay& own, const Stay& other, std::vector<Conflict>& found) const {
  if (other.train == own.train) return;
  const bool own_first =
      std::tie(own.from, own.queued_for, own.train) < std::tie(other.from, other.queued_for, other.train);
  if (const char* rule = own_first ? broken_rule(own, other) : broken_rule(other, own)) {
    found.push_back({rule, other.train, own.part, held(own), held(other), own.ended_by_step});
  }
}

void Checker::compare_closures(const Stay& own, std::vector<Conflict>& found) const {
  for (const rail::Closure& closure : closures_) {
    if (closure.part != own.part) continue;
    const bool caught_there = own.from <= closure.known_at && own.from < closure.during.from;
    const Time from = caught_there ? own.until : own.from;
    if (from < closure.during.until - tolerance_ && own.until + own.rear_lag > closure.during.from + tolerance_) {
      found.push_back({"closure", std::nullopt, own.part, held(own), closure.during, own.ended_by_step});
    }
  }
}

std::vector<Conflict> Checker::conflicts(rail::TrainId id, const rail::Train& train, const rail::Plan& plan,
                                         const std::vector<Time>& earliest) const {
  const Driven driven = drive(parts_, rules_, id, train, plan, earliest, tolerance_);
  if (driven.fault) {
    const Interval when{driven.fault->at, driven.fault->at};
    return {{driven.fault->why, std::nullopt, driven.fault->part, when, when}};
  }
  std::vector<Conflict> found;
  const Time headway = std::max(rules_.following, rules_.crossing);
  for (const Stay& own : driven.stays) {
    const Index& nearby = short_stays_[own.part];
    const auto end = nearby.upper_bound(std::max(own.from, done_by(own) + headway));
    for (auto entry = nearby.lower_bound(own.from - kShortStay - headway); entry != end; ++entry) {
      compare(own, *entry->second, found);
    }
    for (const auto& [from, other] : long_stays_[own.part]) compare(own, *other, found);
    compare_closures(own, found);
  }
  return found;
}

}  // namespace maeder::check
