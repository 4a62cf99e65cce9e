#include "rail/dispatch/resources.hpp"

#include <algorithm>
#include <ranges>

namespace maeder::rail {
namespace {

using schedule::Resource;
using schedule::Use;

Resource nth(Resource first, std::size_t number) { return Resource{first.number + number}; }

template <typename Map>
auto on(const Map& map, PartId part) {
  const auto [first, end] = map.equal_range(part);
  return std::ranges::subrange(first, end) | std::views::values;
}

bool enters(const Visit& visit) { return !visit.from_the_start(); }
bool leaves(const Visit& visit) { return visit.leave != kForever; }

/// From the front entering until the rear has left.
Use while_on_the_part(Resource resource, const Visit& visit, bool granted) {
  return {resource,
          !leaves(visit),
          granted,
          0,
          enters(visit) ? visit.enter : 0,
          leaves(visit) ? visit.leave + visit.passing : 0};
}

/// A side with one leg is the same place as the side of its neighbour, so only one of the two needs a resource.
bool stands_for_its_joint(const Layout& layout, PartId part, Side side) {
  const std::vector<PartId>& legs = layout[part].legs[side];
  if (legs.size() != 1 || legs.front() == kNoPart) return true;
  const Side theirs = opposite(facing(layout.entered(part, legs.front())));
  return layout[legs.front()].legs[theirs].size() == 1 && part < legs.front();
}

}  // namespace

Resources::Resources(const HubGraph& hub, std::map<TrainId, KeptVisits> kept, Time since, schedule::Problem& problem)
    : layout_(hub.layout()),
      rules_(hub.rules()),
      kept_(std::move(kept)),
      kept_occupancy_(layout_, rules_),
      origin_(since - 1),
      reach_(hub.occupancy().reach()),
      parts_(problem.add_resources(layout_.size())),
      joints_(problem.add_resources(2 * layout_.size())),
      lanes_(problem.add_resources(rules_.following > 2 * rules_.crossing ? 4 * layout_.size() : 0)),
      walkways_(problem.add_resources(layout_.size())) {
  for (const PartId part : layout_.parts().ids()) {
    for (const PartId other : layout_[part].overlaps) {
      if (part < other) overlaps_[{part, other}] = problem.add_resources(1);
    }
  }
  for (const Visit& closure : hub.visits(kClosure)) {
    if (is_over(closure)) continue;
    closures_.push_back(closure);
    if (!barriers_.contains(closure.part)) barriers_[closure.part] = problem.add_resources(2);
  }
  for (const auto& [train, own] : kept_) {
    for (const Visit& visit : own.visits) {
      if (is_over(visit) || visit.hosted) continue;
      kept_occupancy_.add(visit);
      if (visit.from_the_start() && visit.leave >= since)
        queues_.emplace(visit.part, Queued{visit, problem.add_resources(2)});
    }
  }
  for (const auto& [train, own] : kept_) {
    if (!own.stands) continue;
    const Visit& stay = own.visits.back();
    const bool alone = std::ranges::all_of(
        kept_occupancy_.around(stay), [&](const Occupancy::Entry& entry) { return entry.visit.train == stay.train; });
    if (!alone) standers_.emplace(stay.part, Stander{stay, problem.add_resources(2)});
  }
}

void Resources::add_passage(const Visit& visit, Side side, bool inbound, bool granted, Uses& uses) const {
  if (!stands_for_its_joint(layout_, visit.part, side)) return;
  const std::size_t joint = (2 * std::size_t{visit.part.number}) + side;
  const Time front = inbound ? visit.enter : visit.leave;
  const Time rear = front + (inbound ? visit.passing_in : visit.passing);
  const std::uint8_t heading = inbound ? 1 : 0;
  if (rules_.following <= 2 * rules_.crossing) {
    uses.push_back({nth(joints_, joint), false, granted, heading, front, rear + rules_.following,
                    rules_.crossing - rules_.following});
    return;
  }
  // An opposing train between two following ones would let the second come too soon, so each direction has a lane.
  uses.push_back({nth(joints_, joint), false, granted, 0, front, rear + rules_.crossing});
  uses.push_back({nth(lanes_, (2 * joint) + heading), false, granted, 0, front, rear + rules_.following});
}

void Resources::add_stay(const Visit& visit, bool granted, Uses& uses) const {
  if (visit.hosted) {
    if (enters(visit)) add_passage(visit, visit.in_side, true, granted, uses);
    return;
  }
  const std::size_t own = uses.size();
  Use& part = uses.emplace_back(while_on_the_part(nth(parts_, visit.part.number), visit, granted));
  if (enters(visit)) part.from = visit.reserved();
  if (leaves(visit)) part.until += rules_.signal_margin.value_or(0);
  // Each pair of overlapping parts has a resource of its own, which both of them need.
  for (const PartId other : layout_[visit.part].overlaps) {
    Use shared = uses[own];
    shared.resource = overlaps_.at(std::minmax(visit.part, other));
    uses.push_back(shared);
  }
  const Resource walkway = nth(walkways_, visit.part.number);
  if (enters(visit)) {
    add_passage(visit, visit.in_side, true, granted, uses);
    if (layout_[visit.part].reversible) uses.push_back({walkway, false, granted, 0, visit.enter, visit.enter + 1});
  }
  if (visit.walk_end != -kForever) {
    uses.push_back({walkway, false, granted, 0, visit.walk_end - 1, visit.walk_end + rules_.following});
  }
}

void Resources::add_uses(const Visit& visit, Uses& uses) const {
  add_stay(visit, false, uses);
  if (visit.out_side != kNoSide) add_passage(visit, visit.out_side, false, false, uses);
  add_barrier(visit, uses);
}

/// A portion needs its host's track to be open only while it moves there. The host holds one barrier, so it has a
/// second.
void Resources::add_barrier(const Visit& visit, Uses& uses) const {
  const auto closed = barriers_.find(visit.part);
  if (closed == barriers_.end()) return;
  const Resource barrier = nth(closed->second, visit.hosted ? 1 : 0);
  if (!visit.hosted || leaves(visit)) {
    uses.push_back(while_on_the_part(barrier, visit, false));
  } else if (enters(visit)) {
    uses.push_back({barrier, false, false, 0, visit.enter, visit.enter + visit.passing_in});
  }
}

void Resources::add_granted_uses(const Visit& visit, const Visit& whole, bool leaves_freely, Uses& uses) const {
  add_stay(visit, true, uses);
  for (const Stander& stander : on(standers_, visit.part)) {
    if (stander.stay.train != visit.train && !visit.hosted && (enters(whole) || enters(stander.stay))) {
      uses.push_back(while_on_the_part(nth(stander.ends, side_towards(stander.stay, whole)), visit, true));
    } else if (stander.stay.train == visit.train && leaves_freely) {
      uses.push_back({nth(stander.ends, visit.out_side), false, false, 0, visit.leave, visit.leave + visit.passing});
    }
  }
  if (visit.out_side == kNoSide) return;
  add_passage(visit, visit.out_side, false, !leaves_freely, uses);
  if (whole.from_the_start() && whole.leave > origin_) add_turns(visit, whole, !leaves_freely, uses);
}

Visit Resources::counted(Visit visit) const {
  for (Time* time : {&visit.enter, &visit.leave, &visit.walk_end}) {
    if (is_finite(*time)) *time -= origin_;
  }
  return visit;
}

void Resources::add_kept_uses(const Visit& visit, bool leaves_freely, Uses& uses) const {
  add_granted_uses(counted(visit), visit, leaves_freely, uses);
}

void Resources::add_standing_uses(const Visit& visit, Uses& uses) const {
  add_granted_uses(visit, kept_.at(visit.train).visits.back(), leaves(visit), uses);
  if (leaves(visit)) add_barrier(visit, uses);
}

void Resources::add_turns(const Visit& visit, const Visit& whole, bool granted, Uses& uses) const {
  if (queues_.count(visit.part) < 2 || visit.hosted) return;
  for (const auto& [stay, turns] : on(queues_, visit.part)) {
    if (stay.train == visit.train) {
      const Time over = visit.leave + (whole.divided_at == -kForever ? 1 : visit.passing);
      uses.push_back({nth(turns, visit.out_side), false, granted, 0, -kForever, over});
    } else if (stay.is_in_the_way(whole, visit.out_side)) {
      for (const std::size_t side : {0U, 1U})
        uses.push_back({nth(turns, side), false, granted, 0, visit.leave, visit.leave + 1});
    } else if (std::tie(stay.since, stay.train) < std::tie(visit.since, visit.train)) {
      uses.push_back({nth(turns, visit.out_side), false, granted, 0, visit.leave, visit.leave + 1});
    }
  }
}

void Resources::add_queue_use(const Visit& stay, Uses& uses) const {
  if (!stay.from_the_start() || stay.hosted || queues_.count(stay.part) < 2) return;
  for (const Queued& queued : on(queues_, stay.part)) {
    if (queued.stay.train == stay.train)
      uses.push_back({nth(queued.turns, stay.first_facing), true, true, 0, -kForever});
  }
}

Uses Resources::closure_uses() const {
  Uses uses;
  for (const Visit& closure : closures_) {
    for (const std::size_t barrier : {0U, 1U})
      uses.push_back(while_on_the_part(nth(barriers_.at(closure.part), barrier), counted(closure), true));
  }
  return uses;
}

bool Resources::moves_while_caught(const Visit& visit) const {
  return !visit.hosted && std::ranges::any_of(closures_, [&](const Visit& closure) {
    const bool is_caught = closure.part == visit.part && visit.enter <= closure.since && visit.enter < closure.enter;
    return is_caught && visit.cleared() > closure.enter && visit.leave < closure.leave;
  });
}

Resources::Deadlines Resources::deadlines(const Visit& stay, Time now) const {
  Deadlines found;
  for (const auto& [other, all_cleared] : kept_occupancy_.around(stay)) {
    if (other.train == stay.train || other.enter < std::max(stay.enter, now) || !enters(other)) continue;
    const bool is_planned =
        other.enter >= kept_.at(other.train).planned_from || stay.enter >= kept_.at(stay.train).planned_from;
    (is_planned ? found.of_plans : found.of_rules).precede(other, stay.passing_in, stay.passing, rules_);
    if (!is_planned) found.collision = std::min(found.collision, other.enter - stay.passing);
  }
  for (const Visit& closure : closures_) {
    const bool was_known = stay.enter > closure.since;
    if (closure.part == stay.part && !stay.hosted && was_known && closure.enter > now) {
      found.of_rules.precede(closure, stay.passing_in, stay.passing, rules_);
    }
  }
  return found;
}

}  // namespace maeder::rail
