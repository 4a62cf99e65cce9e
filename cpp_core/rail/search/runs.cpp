#include "rail/search/runs.hpp"

namespace maeder::rail {
namespace {

struct Branch {
  Time offset;
  std::int32_t rank;
  Location at;
  std::uint32_t parent;
  bool joins = false;
  std::uint32_t kept = 0;  ///< Nodes in its subtree that lead to a stop.
  std::uint32_t node = 0;
  std::uint32_t next_child = 0;

  bool operator>(const Branch& other) const {
    return std::tie(offset, rank, at, parent) > std::tie(other.offset, other.rank, other.at, other.parent);
  }
};

bool passed(const std::vector<Branch>& branches, std::uint32_t last, Location at) {
  for (; last != Runs::kNone; last = branches[last].parent) {
    if (branches[last].at == at) return true;
  }
  return false;
}

/// Shortest first, so that the bound drops the longest ways. A parent comes before its children.
std::vector<Branch> explore(const Layout& layout, const Motion& motion, const std::vector<Location>& first,
                            PartId previous) {
  std::vector<Branch> branches;
  // On a crossing or slip the leg decides where the train can go, so each leg is counted apart.
  ById<Location, std::array<std::uint8_t, 2>> ways(2 * layout.size());
  std::priority_queue<Branch, std::vector<Branch>, std::greater<>> open;
  for (const Location at : first) open.push({0, sipp::rank_of(at.number), at, Runs::kNone});
  bool loops = false;
  while (!open.empty()) {
    const Branch branch = open.top();
    open.pop();
    const PartId part = part_of(branch.at);
    const PartId behind = branch.parent == Runs::kNone ? previous : part_of(branches[branch.parent].at);
    const bool second_leg = layout[part].pairs_legs() && layout[part].legs[opposite(facing(branch.at))][1] == behind;
    std::uint8_t& count = ways[branch.at][second_leg ? 1 : 0];
    if (count == Runs::kMostWaysOntoPart) continue;
    ++count;
    const auto index = static_cast<std::uint32_t>(branches.size());
    branches.push_back(branch);
    if (motion.holds(part)) continue;
    for (const Location next : layout.onward(branch.at, behind)) {
      const bool again = ways[next] != std::array<std::uint8_t, 2>{} && passed(branches, index, next);
      loops = loops || again;
      if (!again)
        open.push({branch.offset + motion.running(part), branch.rank + sipp::rank_of(next.number), next, index});
    }
  }
  for (Branch& branch : branches) {
    const Part& part = layout[part_of(branch.at)];
    const bool merges = part.legs[opposite(facing(branch.at))].size() > 1 && !part.pairs_legs();
    branch.joins = merges && !loops && ways[branch.at][0] > 1;
  }
  return branches;
}

}  // namespace

Runs::Runs(const Layout& layout, const Rules& rules, Stock stock)
    : motion_(layout, rules, stock),
      locations_(static_cast<std::uint32_t>(2 * layout.size())),
      inbound_(stop_count()),
      outbound_(stop_count()) {
  for (const Stop stop : inbound_.ids()) {
    first_node_.push_back(static_cast<std::uint32_t>(nodes_.size()));
    const Location at{stop.number % locations_};
    const PartId part = part_of(at);
    if (stop == coming_in(at) && layout.leads_outside(reversed(at))) grow(layout, stop, {at}, kNoPart);
    if (!on_track(stop) || !motion_.holds(part)) continue;
    grow(layout, stop, layout.onward(at, kNoPart), part);
    if (layout.leads_outside(at)) link(stop, {gone_out(at), 0, kExit.number}, sipp::rank_of(kExit.number));
    if (motion_.reverses_on(part)) {
      link(stop, {standing_at(reversed(at)), motion_.reversing(part), kReverse.number}, sipp::rank_of(kReverse.number));
    }
  }
  first_node_.push_back(static_cast<std::uint32_t>(nodes_.size()));
}

void Runs::grow(const Layout& layout, Stop from, const std::vector<Location>& first, PartId previous) {
  std::vector<Branch> branches = explore(layout, motion_, first, previous);
  const auto end_of = [&](Location at) {
    if (motion_.holds(part_of(at))) return standing_at(at);
    return layout.leads_outside(at) ? gone_out(at) : Stop::none();
  };
  for (auto branch = branches.rbegin(); branch != branches.rend(); ++branch) {
    if (branch->kept > 0 || end_of(branch->at) != Stop::none()) ++branch->kept;
    if (branch->parent != kNone) branches[branch->parent].kept += branch->kept;
  }
  for (Branch& branch : branches) {
    if (branch.kept == 0) continue;
    const bool root = branch.parent == kNone;
    branch.node = root ? static_cast<std::uint32_t>(nodes_.size()) : branches[branch.parent].next_child;
    if (root) {
      nodes_.resize(nodes_.size() + branch.kept);
    } else {
      branches[branch.parent].next_child += branch.kept;
    }
    branch.next_child = branch.node + 1;
    const Node node{branch.offset,
                    branch.at,
                    root ? kNone : branches[branch.parent].node,
                    branch.node + branch.kept,
                    end_of(branch.at),
                    branch.rank,
                    branch.joins};
    nodes_[branch.node] = node;
    if (node.end != Stop::none()) link(from, {node.end, duration(node), branch.node}, node.rank);
  }
}

void Runs::link(Stop from, const Link& onward, std::int32_t rank) {
  outbound_[from].push_back(onward);
  inbound_[onward.to].push_back({from, {onward.duration, rank}});
  longest_ = std::max(longest_, onward.duration);
}

std::vector<Step> steps_of(const Route& route, Location from) {
  std::vector<Step> steps;
  steps.reserve(route.size());
  for (const Move move : route) {
    if (enters(move)) from = entered_by(move);
    const Action other = move == kReverse ? Action::kReverse : Action::kExit;
    steps.push_back({0, part_of(from), enters(move) ? Action::kEnter : other});
  }
  return steps;
}

void Runs::spell(std::uint32_t action, Route& route) const {
  if (action >= kExit.number) {
    route.emplace_back(action);
    return;
  }
  const auto begin = static_cast<std::ptrdiff_t>(route.size());
  for (std::uint32_t node = action; node != kNone; node = nodes_[node].parent) {
    route.push_back(entering(nodes_[node].at));
  }
  std::reverse(route.begin() + begin, route.end());
  if (!on_track(nodes_[action].end)) route.push_back(kExit);
}

const Runs::Distances& Runs::distances_to(Stop goal) const {
  const std::scoped_lock lock(mutex_);
  auto [known, added] = distances_.try_emplace(goal);
  if (added) known->second = sipp::distances_to(goal, inbound_);
  return known->second;
}

}  // namespace maeder::rail
