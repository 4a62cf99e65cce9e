#include "rail/search/memory.hpp"

namespace maeder::rail {

void append(std::vector<Round>& rounds, Round round) {
  Round* last = rounds.empty() ? nullptr : &rounds.back();
  const sipp::Finding& next = round.finding;
  if (last == nullptr || last->finding.starts.until + 1 != next.starts.from || last->movement != round.movement ||
      last->origin != round.origin || last->finding.actions != next.actions ||
      std::max(last->finding.alpha, next.starts.from) != next.alpha) {
    rounds.push_back(std::move(round));
    return;
  }
  last->finding.starts.until = next.starts.until;
  last->finding.unbeatable = last->finding.unbeatable && next.unbeatable;
  last->failures_reach = std::max(last->failures_reach, round.failures_reach);
}

Memory::Memory(std::shared_ptr<const Runs> runs, std::vector<Round> rounds, Interval margin, std::vector<Touch> tracks)
    : runs_(std::move(runs)),
      rounds_(std::move(rounds)),
      margin_(margin),
      tracks_(std::move(tracks)),
      reach_(span_of(tracks_)) {
  for (const Round& round : rounds_) reach_ = reach_ | searched(round);
}

const Round* Memory::recall(std::size_t movement, const Berth& origin, Time start) const {
  const auto found = std::ranges::find_if(rounds_, [&](const Round& round) {
    return round.finding.starts.contains(start) && round.movement == movement && round.origin == origin;
  });
  return found == rounds_.end() ? nullptr : &*found;
}

void Memory::keep_later(Memory earlier) {
  if (earlier.runs_ != runs_) return;
  std::erase_if(earlier.rounds_, [&](const Round& round) {
    return std::ranges::any_of(rounds_, [&](const Round& own) {
      return own.movement == round.movement && own.finding.starts.until >= round.finding.starts.until;
    });
  });
  if (earlier.rounds_.empty()) return;
  std::ranges::move(earlier.rounds_, std::back_inserter(rounds_));
  for (const Touch& track : earlier.tracks_) {
    if (std::ranges::count(tracks_, track) == 0) tracks_.push_back(track);
  }
  reach_ = reach_ | earlier.reach_;
}

Interval Memory::under_way(const Round& round) const {
  const sipp::Finding& found = round.finding;
  return {found.starts.from + margin_.from, std::max(found.starts.until, found.alpha) + found.delta + margin_.until};
}

Interval Memory::searched(const Round& round) const {
  const Interval own = under_way(round);
  return {own.from, std::max(own.until, round.failures_reach + margin_.until)};
}

void Memory::forget(const Change& change, Interval around) {
  if (meet(tracks_, change.freed)) rounds_.clear();
  Route route;
  std::erase_if(rounds_, [&](const Round& round) {
    const Interval looked_at = searched(round);
    if (!looked_at.overlaps(around)) return false;
    const auto is_searched = [&](const Touch& touch) { return looked_at.overlaps(touch.during); };
    if (!round.finding.unbeatable && std::ranges::any_of(change.freed, is_searched)) return true;
    route.clear();
    for (const std::uint32_t action : round.finding.actions) runs_->spell(action, route);
    const Interval running = under_way(round);
    return std::ranges::any_of(
        change.taken, [&](const Touch& touch) { return running.overlaps(touch.during) && enters(route, touch.part); });
  });
}

}  // namespace maeder::rail
