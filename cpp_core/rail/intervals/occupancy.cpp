#include "rail/intervals/occupancy.hpp"

#include <tuple>

namespace maeder::rail {
namespace {

bool earlier(const Visit& left, const Visit& right) {
  return std::tie(left.enter, left.since, left.train) < std::tie(right.enter, right.since, right.train);
}

Visit moved_to(PartId part, Visit visit) {
  visit.part = part;
  return visit;
}

/// Whether `other` is a closure that the train could not keep out of, so that it may stay but not move.
bool may_sit_out(const Visit& stay, const Visit& other, Time now) {
  return other.train == kClosure && (has_begun(stay, now) || (stay.enter <= other.since && stay.enter < other.enter));
}

}  // namespace

Side side_towards(const Visit& own, const Visit& other) {
  if (!own.from_the_start() && own.enter < other.divided_at) return other.first_facing;
  if (!other.from_the_start() && other.enter < own.divided_at) return opposite(own.first_facing);
  return earlier(other, own) ? opposite(own.in_side) : other.in_side;
}

std::size_t Occupancy::position(const Visit& visit) const {
  const auto& timeline = around(visit);
  return static_cast<std::size_t>(std::ranges::lower_bound(timeline, visit, earlier, &Entry::visit) - timeline.begin());
}

void Occupancy::set_hosting(TrainId train, const std::optional<Hosting>& hosting) {
  hostings_.erase(train);
  if (hosting) hostings_.emplace(train, *hosting);
}

Gap Occupancy::empty_gap(PartId part, TrainId train) const {
  Gap gap;
  if (const Hosting* hosted = hosting(part, train)) {
    gap.enter.fill({hosted->leaves_by == kNoSide ? hosted->from : kForever, kForever});
    gap.leave.fill({kForever, kForever});
    if (hosted->leaves_by != kNoSide) gap.leave[hosted->leaves_by].from = hosted->from;
  }
  return gap;
}

void Occupancy::add(const Visit& visit) {
  if (visit.hosted) return;
  insert(visit);
  for (const PartId part : layout_[visit.part].overlaps) {
    if (visit.train != kClosure) insert(moved_to(part, visit));
  }
}

void Occupancy::remove(const Visit& visit) {
  if (visit.hosted) return;
  erase(visit);
  for (const PartId part : layout_[visit.part].overlaps) {
    if (visit.train != kClosure) erase(moved_to(part, visit));
  }
}

void Occupancy::replace(std::span<const Visit> old, std::span<const Visit> fresh) {
  std::vector<bool> is_added(fresh.size());
  for (const Visit& visit : old) {
    std::size_t at = 0;
    while (at < fresh.size() && (fresh[at].part != visit.part || fresh[at].hosted || is_added[at])) ++at;
    if (visit.hosted || at == fresh.size()) {
      remove(visit);
      continue;
    }
    is_added[at] = true;
    exchange(visit, fresh[at]);
    for (const PartId part : layout_[visit.part].overlaps) {
      if (visit.train != kClosure) exchange(moved_to(part, visit), moved_to(part, fresh[at]));
    }
  }
  for (std::size_t at = 0; at < fresh.size(); ++at) {
    if (!is_added[at]) add(fresh[at]);
  }
}

std::size_t Occupancy::place_of(const Visit& visit) const {
  std::size_t at = position(visit);
  while (timelines_[visit.part].at(at).visit != visit) ++at;
  return at;
}

void Occupancy::exchange(const Visit& old, const Visit& fresh) {
  auto& timeline = timelines_[old.part];
  longest_lead_ = std::max(longest_lead_, fresh.lead);
  const std::size_t was = place_of(old);
  std::size_t at = was;
  for (; at > 0 && !earlier(timeline[at - 1].visit, fresh); --at) timeline[at] = timeline[at - 1];
  for (; at + 1 < timeline.size() && earlier(timeline[at + 1].visit, fresh); ++at) timeline[at] = timeline[at + 1];
  timeline[at].visit = fresh;
  update_cleared(old.part, std::min(was, at), std::max(was, at) + 1);
}

void Occupancy::insert(const Visit& visit) {
  auto& timeline = timelines_[visit.part];
  longest_lead_ = std::max(longest_lead_, visit.lead);
  const std::size_t at = position(visit);
  timeline.insert(timeline.begin() + static_cast<std::ptrdiff_t>(at), {visit, -kForever});
  update_cleared(visit.part, at);
}

void Occupancy::erase(const Visit& visit) {
  auto& timeline = timelines_[visit.part];
  const std::size_t at = place_of(visit);
  timeline.erase(timeline.begin() + static_cast<std::ptrdiff_t>(at));
  update_cleared(visit.part, at);
}

void Occupancy::update_cleared(PartId part, std::size_t from, std::size_t moved) {
  auto& timeline = timelines_[part];
  Time cleared = from == 0 ? -kForever : timeline[from - 1].all_cleared;
  for (std::size_t at = from; at < timeline.size(); ++at) {
    cleared = std::max(cleared, timeline[at].visit.cleared());
    if (timeline[at].all_cleared == cleared && at >= moved) break;
    timeline[at].all_cleared = cleared;
  }
}

std::size_t Occupancy::gap_number(PartId part, Time time, TrainId train) const {
  const auto& timeline = on(part, train);
  auto next = std::ranges::upper_bound(timeline, time, {}, [](const Entry& entry) { return entry.visit.enter; });
  while (next != timeline.end() && next->visit.train == train) ++next;
  return static_cast<std::size_t>(next - timeline.begin());
}

Gap Occupancy::gap(PartId part, std::size_t number, TrainId train, Time passing) const {
  const auto& timeline = on(part, train);
  const Time headway = rules_.longest_headway();
  Gap gap = empty_gap(part, train);
  for (std::size_t at = number; at-- > 0;) {
    const Time opens = std::min(gap.enter[0].from, gap.enter[1].from);
    if (timeline[at].all_cleared + headway <= opens || opens >= kForever) break;
    if (timeline[at].visit.train != train) gap.follow(timeline[at].visit, rules_);
  }
  for (std::size_t at = number; at < timeline.size(); ++at) {
    const Visit& other = timeline[at].visit;
    if (other.enter - reach() > timeline[number].visit.enter + passing) break;
    if (other.train != train) gap.precede(other, passing, passing, rules_);
  }
  return gap;
}

void Occupancy::constrain(Gap& gap, const Visit& own, const Visit& other, Time start, Time now) const {
  if (own.from_the_start() && other.from_the_start()) {
    if (earlier(other, own) || other.leave < now) {
      gap.follow_in_queue(other, own, rules_);
    } else {
      gap.precede_in_queue(other, own, rules_);
    }
    if (other.leave >= now) gap.make_way_for_portion(other, own);
  } else if (other.train != kClosure && has_begun(own, now) && (earlier(other, own) || other.enter < now)) {
    gap.share(other, own, side_towards(own, other), now, rules_);
  } else if (earlier(other, own)) {
    may_sit_out(own, other, now) ? gap.sit_out(other) : gap.follow(other, rules_);
  } else if (!may_sit_out(own, other, now) || other.leave > start) {
    gap.precede(other, own.passing_in, own.passing, rules_);
  }
}

Gap Occupancy::gap_of(const Visit& stay, Time start, Time now) const {
  const auto& timeline = around(stay);
  const Time headway = rules_.longest_headway();
  std::size_t at = position(stay);
  while (at > 0 && timeline[at - 1].all_cleared + headway > stay.reserved()) --at;
  Gap gap = stay.hosted ? empty_gap(stay.part, stay.train) : Gap{};
  for (; at < timeline.size(); ++at) {
    const Visit& other = timeline[at].visit;
    if (!gap.may_stay && other.enter - reach() - stay.passing > gap.last_exit() + headway) break;
    if (other.train != stay.train) constrain(gap, stay, other, start, now);
  }
  if (has_begun(stay, now)) gap.enter = {};
  if (gap.admits_entry(stay)) return gap;
  return {{kNever, kNever}, {kNever, kNever}, -kForever, false};
}

std::vector<Time> Occupancy::reopenings(const Visit& stay, Time now) const {
  const auto& timeline = around(stay);
  std::vector<Time> ends;
  for (std::size_t at = position(stay); at < timeline.size(); ++at) {
    const Visit& other = timeline[at].visit;
    if (may_sit_out(stay, other, now) && is_finite(other.leave)) ends.push_back(other.leave);
    if (other.train != kClosure && other.train != stay.train && !other.from_the_start() && other.enter >= now) break;
  }
  std::ranges::sort(ends);
  return ends;
}

std::vector<Visit> Occupancy::conflicts(const Visit& visit) const {
  const auto& timeline = around(visit);
  const Time headway = rules_.longest_headway();
  std::size_t at = position(visit);
  while (at > 0 && timeline[at - 1].all_cleared + headway > visit.reserved()) --at;
  std::vector<Visit> found;
  for (; at < timeline.size() && timeline[at].visit.enter < visit.cleared() + reach(); ++at) {
    const Visit& other = timeline[at].visit;
    if (other.train == visit.train) continue;
    Gap gap;
    constrain(gap, visit, other, visit.leave, -kForever);
    if (!gap.admits(visit)) found.push_back(other);
  }
  return found;
}

Time Occupancy::taken_from(PartId part, TrainId train) const {
  const auto& timeline = on(part, train);
  auto entry = std::ranges::lower_bound(timeline, kForever, {}, &Entry::all_cleared);
  // A queue shares its track.
  const auto after_queue = std::ranges::find_if(timeline, [](const Entry& at) { return !at.visit.from_the_start(); });
  if (std::any_of(timeline.begin(), after_queue, [&](const Entry& at) { return at.visit.train == train; })) {
    entry = std::max(entry, after_queue);
  }
  for (; entry != timeline.end(); ++entry) {
    if (entry->visit.leave == kForever && entry->visit.train != train) return entry->visit.enter;
  }
  return kForever;
}

}  // namespace maeder::rail
