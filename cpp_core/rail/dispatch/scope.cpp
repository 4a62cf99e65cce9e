#include "rail/dispatch/scope.hpp"

namespace maeder::rail {
namespace {

/// Looking a little further than needed spares most of the later looks.
constexpr Time kLookAhead = 600'000'000;
constexpr std::int64_t kEffortOfATrain = 60;
constexpr std::int64_t kEffortOfAnEncounter = 60;

}  // namespace

Scope::Scope(const Traffic& traffic, Time now, std::map<TrainId, Cut> cuts, bool only_these, bool cause_gone)
    : traffic_(traffic),
      now_(now),
      cuts_(std::move(cuts)),
      only_these_(only_these),
      cause_gone_(cause_gone),
      closures_(traffic.graph().visits(kClosure)) {}

Slot Scope::add(TrainId train) {
  const auto [known, added] = slots_.try_emplace(train, size());
  if (added) {
    const Plan& plan = traffic_.state(train).plan;
    const auto given = cuts_.find(train);
    Cut cut = given != cuts_.end() ? given->second : traffic_.cut_at(train, now_);
    if ((only_these_ && given == cuts_.end()) || cut.movements >= traffic_.movements_to_make(train)) {
      cut = {plan.steps.size(), plan.arrivals.size(), now_};
    }
    options_.emplace_back(traffic_, train, cut, cause_gone_, courses_made_);
    effort += kEffortOfATrain;
  }
  return known->second;
}

void Scope::surround(const Course& course, const std::vector<Time>& starts) {
  if (course.uses.empty()) return;
  const Visit& last = course.uses.back().visit;
  if (last.leave == kForever) add_all_on(last.part);
  if (!course.moves()) return;
  add_bygone(course);
  // A train that stands in the hub holds its track from now on, however late it leaves.
  const bool inside = course.uses.front().enter == Course::kPast;
  if (course.uses.front().visit.from_the_start()) add_all_on(course.uses.front().visit.part);
  const Interval active = course.active(starts);
  add_all({(inside ? std::min(now_, active.from) : active.from) - traffic_.graph().occupancy().reach() -
               course.uses.front().visit.lead,
           active.until + last.passing + headway()});
}

void Scope::add_all(Interval during) {
  if (std::ranges::any_of(covered_, [&](Interval covered) { return (covered & during) == during; })) return;
  during = {during.from - kLookAhead, during.until + kLookAhead};
  for (const TrainId train : traffic_.trains_during(during)) add(train);
  std::erase_if(covered_, [&](Interval covered) {
    if (!covered.overlaps(during)) return false;
    during = {std::min(covered.from, during.from), std::max(covered.until, during.until)};
    return true;
  });
  covered_.push_back(during);
}

void Scope::add_all_on(PartId part) {
  if (std::ranges::count(covered_parts_, part) > 0) return;
  covered_parts_.push_back(part);
  for (const Occupancy::Entry& entry : traffic_.graph().occupancy().on(part)) {
    if (entry.visit.train != kClosure && entry.visit.cleared() + headway() >= now_) add(entry.visit.train);
  }
}

void Scope::add_bygone(const Course& course) {
  if (!looked_back_.insert(course.train).second) return;
  for (const Course::Use& stay : course.uses) {
    if (stay.enter != Course::kPast || (stay.leave == Course::kPast && stay.visit.leave != kForever)) continue;
    for (const Occupancy::Entry& entry : traffic_.graph().occupancy().on(stay.visit.part)) {
      const Visit& other = entry.visit;
      if (other.enter >= now_) break;
      if (other.train != kClosure && other.cleared() > stay.visit.enter) add(other.train);
    }
  }
}

const std::vector<Encounter>& Scope::encounters(const Course& one, const Course& other) {
  if (other.number >= encounters_.size()) encounters_.resize(courses_made_);
  auto& row = encounters_[other.number];
  if (one.number >= row.size()) row.resize(one.number + 1);
  if (!row[one.number]) {
    row[one.number] = std::make_unique<std::vector<Encounter>>(find_encounters(one, other, traffic_.graph().rules()));
    effort += kEffortOfAnEncounter;
  }
  return *row[one.number];
}

}  // namespace maeder::rail
