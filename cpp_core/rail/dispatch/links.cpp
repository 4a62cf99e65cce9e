#include "rail/dispatch/links.hpp"

#include <ranges>

#include "rail/dispatch/prices.hpp"
#include "rail/traffic/dependencies.hpp"
#include "rail/traffic/rolling.hpp"

namespace maeder::rail {
namespace {

using Kind = Dependency::Kind;
using schedule::Operation;
using schedule::OperationId;

constexpr OperationId kChanges{1};
constexpr OperationId kStaysBehind{2};
/// Only the least-delay policy has prices. Under the others, a connection is kept wherever its longest wait allows.
constexpr Cost kPriceAsAnOrder = kHorizon;

template <typename Map>
auto of(const Map& map, TrainId train) {
  const auto [first, end] = map.equal_range(train);
  return std::ranges::subrange(first, end) | std::views::values;
}

}  // namespace

Links::Links(const Traffic& traffic, const Situation& situation, const std::map<TrainId, Cut>& cuts, Time origin,
             schedule::Problem& problem)
    : traffic_(traffic), situation_(situation), origin_(origin) {
  for (const auto& [train, cut] : cuts) {
    if (!traffic.dependencies(train).empty() && is_open(traffic, train, cut)) cuts_[train] = cut;
  }
  for (const auto& [train, cut] : cuts_) {
    for (const Dependency& dependency : traffic.dependencies(train)) {
      if (dependency.to.train == train || !cuts_.contains(dependency.to.train)) add(dependency, problem);
    }
  }
}

std::optional<Cut> Links::open_cut(TrainId train) const {
  const auto found = cuts_.find(train);
  return found == cuts_.end() ? std::nullopt : std::optional(found->second);
}

void Links::add(const Dependency& dependency, schedule::Problem& problem) {
  const auto [leader, movement] = dependency.from;
  const TrainId follower = dependency.to.train;
  const Plan& leads = traffic_.state(leader).plan;
  const Plan& follows = traffic_.state(follower).plan;
  const Movement& arrival = traffic_.train(leader).movements[movement];
  const std::optional<std::size_t> step = waiting_step(traffic_, dependency, follows);
  Bond bond{dependency, false, false, allowed_from(traffic_, dependency, leads), kNoPart};
  if (const std::optional<Cut> cut = open_cut(leader)) {
    bond.leader_is_open =
        dependency.kind == Kind::kClearing
            ? !moves_on(std::span(leads.steps).first(cut->steps))
            : cut->movements <= movement && movement < traffic_.movements_to_make(leader) && !arrival.empty;
  }
  if (const std::optional<Cut> cut = open_cut(follower)) {
    // A portion that has only turned on its host's track still waits for the host before it leaves.
    bond.follower_is_open =
        !step || *step >= cut->steps || dependency.kind == Kind::kJoining ||
        (dependency.kind == Kind::kDividing && !moves_on(std::span(follows.steps).first(cut->steps)));
  }
  if (!bond.follower_is_open) {
    // The scope takes in a follower that can still change, if the new plans upset it.
    const bool is_bound = step && *step < traffic_.cut_at(follower, situation_.now).steps;
    if (!bond.leader_is_open || !is_bound || !dependency.needs_host()) return;
    bond.fixed = follows.steps[*step].at;
    bond.fixed_part = shared_part(traffic_, follower, follows);
  } else if (dependency.can_break() && !can_be_kept(bond)) {
    return;
  } else if (!bond.leader_is_open) {
    if (dependency.needs_host() && bond.fixed != kForever) bond.fixed_part = part_of(leads.arrivals[movement].goal);
  } else if (dependency.needs_host()) {
    bond.led[part_of(arrival.goal)] = problem.add_link();
    for (const Location goal : arrival.alternatives) bond.led[part_of(goal)] = problem.add_link();
  } else {
    bond.led[kNoPart] = problem.add_link();
    if (dependency.keeps_standing()) bond.soonest = soonest(dependency);
  }
  if (dependency.can_break()) bond.boarded = problem.add_link();
  by_train_.emplace(leader, bonds_.size());
  by_train_.emplace(follower, bonds_.size());
  bonds_.push_back(std::move(bond));
}

/// A host that is inserted before its portion must leave room for it, or each would then wait for the other.
Time Links::soonest(const Dependency& dependency) const {
  const auto [leader, movement] = dependency.from;
  const Cut& cut = cuts_.at(leader);
  Time time = dependency.kind == Kind::kClearing ? std::max(cut.not_before, traffic_.state(leader).earliest[movement])
                                                 : Prices(traffic_, situation_, leader).soonest_arrival(cut, movement);
  for (const Dependency& own : traffic_.dependencies(leader)) {
    if (own.needs_host() && own.to.train == leader && cuts_.contains(own.from.train) &&
        cuts_.at(own.from.train).movements <= own.from.movement) {
      time = std::max(time, soonest(own));
    }
  }
  return saturate(time + (dependency.kind == Kind::kClearing ? traffic_.motion(leader).passing() : dependency.lag));
}

/// A connection that no plan can keep is left out, as its price would hide what there is to gain.
bool Links::can_be_kept(const Bond& bond) const {
  const Dependency& dependency = bond.dependency;
  if (traffic_.train(dependency.to.train).movements[dependency.to.movement].empty) return false;
  if (bond.fixed != -kForever || !bond.leader_is_open) return bond.fixed != -kForever;
  return soonest(dependency) <= latest_boarding(traffic_, dependency);
}

void Links::bind(TrainId train, const Deed& deed, Operation& operation, Uses& uses) const {
  for (const std::size_t number : of(by_train_, train)) {
    const Bond& bond = bonds_[number];
    if (bond.dependency.from.train == train && bond.leader_is_open) lead(bond, deed, operation, uses);
    if (bond.dependency.to.train == train && bond.follower_is_open) follow(bond, deed, operation, uses);
  }
}

void Links::lead(const Bond& bond, const Deed& deed, Operation& operation, Uses& uses) const {
  const Dependency& dependency = bond.dependency;
  const bool clears = dependency.kind == Kind::kClearing;
  if (clears ? !(deed.divides && deed.leaves) : !deed.arrives || deed.movement != dependency.from.movement) return;
  const Time lag = clears ? deed.cleared : operation.duration + dependency.lag;
  for (const auto& [part, link] : bond.led)
    uses.push_back(link.leading(part == kNoPart || part == deed.arrives ? lag : kForever));
  if (bond.follower_is_open) return;
  // The portion can no longer stop. Any host is better than none.
  operation.terms.push_back({bond.fixed_part == deed.arrives ? bond.fixed - lag + 1 : origin_, 0, kBrokenRule});
}

void Links::follow(const Bond& bond, const Deed& deed, Operation& operation, Uses& uses) const {
  const Dependency& dependency = bond.dependency;
  std::optional<PartId> part = dependency.kind == Kind::kJoining ? deed.joins : deed.divides;
  if (dependency.can_break()) {
    if (deed.sets_out && deed.movement == dependency.to.movement) uses.push_back(bond.boarded.following());
    return;
  }
  if (dependency.keeps_standing()) {
    const bool is_meant =
        dependency.to.movement <= deed.movement && deed.movement <= waiting_movement(traffic_, dependency);
    const bool sets_out = deed.sets_out && deed.movement == waiting_movement(traffic_, dependency);
    part = (deed.leaves && is_meant) || sets_out ? std::optional(kNoPart) : std::nullopt;
  }
  if (!part) return;
  const Time offset = dependency.kind == Kind::kJoining ? deed.joined : 0;
  if (const auto link = bond.led.find(*part); link != bond.led.end()) {
    uses.push_back(link->second.following(offset));
    if (is_finite(bond.soonest)) operation.earliest = std::max(operation.earliest, bond.soonest);
  } else if (!bond.leader_is_open && bond.fixed != kForever && bond.fixed_part == *part) {
    operation.earliest = std::max(operation.earliest, saturate(bond.fixed - offset));
  } else {
    operation.latest = -kForever;
  }
}

void Links::bind_ending(TrainId train, std::size_t movements, bool is_with_host, Uses& uses) const {
  for (const std::size_t number : of(by_train_, train)) {
    const auto& [kind, from, to, lag, latest, price] = bonds_[number].dependency;
    // A host goes on without a portion that cannot come, but not past one that cannot go.
    const bool blocks = kind == Kind::kClearing ? is_with_host : kind != Kind::kCoupling && movements <= from.movement;
    if (from.train != train || !blocks) continue;
    for (const auto& [part, link] : bonds_[number].led) uses.push_back(link.leading(kForever));
  }
}

void Links::add_passengers(schedule::Problem& problem, const std::map<TrainId, schedule::TrainId>& numbers) {
  for (Bond& bond : bonds_) {
    const Dependency& dependency = bond.dependency;
    if (!dependency.can_break()) continue;
    const Cost price = situation_.objective == Objective::kLeastDelay ? dependency.price_to_break : kPriceAsAnOrder;
    bond.changing = {bond.boarded.leading(0)};
    if (bond.leader_is_open) bond.changing.push_back(bond.led.at(kNoPart).following());
    // Waiting too long is dearer than staying behind, and not forbidden, so that a feeder can always be held up.
    const schedule::CostTerm too_late{latest_boarding(traffic_, dependency) + 1, 0, price + kTick};
    const Time earliest = bond.leader_is_open ? origin_ : bond.fixed;
    const schedule::TrainId job = problem.add_train({{origin_, origin_, 0, 0, {}, {}, {kChanges, kStaysBehind}},
                                                     {earliest, kForever, 0, 0, bond.changing, {too_late}, {}},
                                                     {origin_, kForever, 0, price, {}, {}, {}}});
    std::vector trains{numbers.at(dependency.to.train)};
    if (bond.leader_is_open) trains.push_back(numbers.at(dependency.from.train));
    problem.mediate(job, trains);
  }
}

void Links::start_passengers(schedule::Start& start, const Boards& boards) const {
  for (const Bond& bond : bonds_) {
    if (bond.dependency.can_break())
      start.push_back({{OperationId{0}, boards(bond.dependency) ? kChanges : kStaysBehind}, {origin_, origin_}});
  }
}

Boards as_in(const Traffic& traffic, const Plans& plans) {
  return [&](const Dependency& connection) {
    const auto plan_of = [&](TrainId train) -> const Plan& {
      return plans.contains(train) ? plans.at(train) : traffic.state(train).plan;
    };
    const Plan& feeder = plan_of(connection.from.train);
    return allowed_from(traffic, connection, feeder) != -kForever &&
           is_met(traffic, connection, feeder, plan_of(connection.to.train));
  };
}

}  // namespace maeder::rail
