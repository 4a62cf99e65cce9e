#include "rail/search/memory.hpp"

namespace maeder::rail {

const Memory::Round* Memory::recall(std::size_t movement, const Berth& origin, Time start) const {
  const auto found = std::ranges::find_if(rounds, [&](const Round& round) {
    return round.finding.starts.contains(start) && round.movement == movement && round.origin == origin;
  });
  return found == rounds.end() ? nullptr : &*found;
}

/// Rounds that go on from each other are joined, or each computation could cut them up further.
void Memory::add(Round round) {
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

void Memory::forget(const Change& change, Interval around) {
  if (meet(tracks, change.freed)) rounds.clear();
  Route route;
  std::erase_if(rounds, [&](const Round& round) {
    const sipp::Finding& found = round.finding;
    const Time arrives = std::max(found.starts.until, found.alpha) + found.delta;
    const Interval under_way{found.starts.from + margin.from, arrives + margin.until};
    const Interval searched{under_way.from, std::max(arrives, round.failures_reach) + margin.until};
    if (!searched.overlaps(around)) return false;
    const auto is_searched = [&](const Touch& touch) { return searched.overlaps(touch.during); };
    if (!found.unbeatable && std::ranges::any_of(change.freed, is_searched)) return true;
    route.clear();
    for (const std::uint32_t action : found.actions) runs->spell(action, route);
    return std::ranges::any_of(change.taken, [&](const Touch& touch) {
      return under_way.overlaps(touch.during) && enters(route, touch.part);
    });
  });
}

}  // namespace maeder::rail
