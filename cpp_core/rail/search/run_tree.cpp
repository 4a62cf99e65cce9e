#include "rail/search/run_tree.hpp"

#include <queue>
#include <tuple>

#include "sipp/graph.hpp"

namespace maeder::rail {
namespace {

using Branch = RunTree::Branch;
using End = RunTree::End;
constexpr std::uint32_t kRoot = RunTree::kRoot;

struct Candidate {
  Time offset;
  std::int32_t rank;
  Location at;
  std::uint32_t parent;
  bool past_signal;

  bool operator>(const Candidate& other) const {
    return std::tie(offset, rank, at, parent) > std::tie(other.offset, other.rank, other.at, other.parent);
  }
};

bool has_passed(const std::vector<Branch>& branches, std::uint32_t last, Location at) {
  for (; last != kRoot; last = branches[last].parent) {
    if (entered_by(branches[last].move) == at) return true;
  }
  return false;
}

/// Every way, timed as the paper's train would run it. Shortest first, so that the bounds drop the longest.
void explore(const Layout& layout, const Motion& motion, const std::vector<Location>& first, PartId previous,
             RunTree& tree) {
  std::vector<Branch>& branches = tree.branches;
  // On a crossing or slip the leg decides where the train can go, so each leg is counted apart.
  using Counts = std::array<std::uint8_t, 4>;
  ById<Location, Counts> ways(2 * layout.size());
  std::priority_queue<Candidate, std::vector<Candidate>, std::greater<>> open;
  for (const Location at : first) open.push({0, sipp::rank_of(at.number), at, kRoot, false});
  std::size_t past_signals = 0;
  bool loops = false;
  while (!open.empty()) {
    const auto [offset, rank, at, parent, past_signal] = open.top();
    open.pop();
    if (!motion.may_enter(at) || (motion.stock().keeps_direction && !layout.is_normal(at))) continue;
    const PartId part = part_of(at);
    const PartId behind = parent == kRoot ? previous : part_of(entered_by(branches[parent].move));
    const bool second_leg = layout[part].enters_by_second_leg(facing(at), behind);
    std::uint8_t& count = ways[at][(second_leg ? 1U : 0U) + (past_signal ? 2U : 0U)];
    if (past_signal ? count == RunTree::kMostWaysPastSignals || past_signals++ >= RunTree::kMostBranchesPastSignals
                    : count == RunTree::kMostWaysOntoPart) {
      tree.bounded = true;
      continue;
    }
    ++count;
    const bool stands = motion.can_stand(at);
    const End other = layout.leads_outside(at) ? End::kExits : End::kNone;
    const auto index = static_cast<std::uint32_t>(branches.size());
    branches.push_back({{offset, motion.running(part)},
                        entering(at, motion.holds(part) && !stands),
                        parent,
                        rank,
                        stands ? End::kStands : other});
    if (stands && !motion.has_inertia()) continue;
    for (const Location next : layout.onward(at, behind)) {
      const bool again = ways[next] != Counts{} && has_passed(branches, index, next);
      loops = loops || again;
      if (!again)
        open.push(
            {offset + motion.running(part), rank + sipp::rank_of(next.number), next, index, past_signal || stands});
    }
  }
  for (Branch& branch : branches) {
    const Location at = entered_by(branch.move);
    const Part& part = layout[part_of(at)];
    const bool merges = part.legs[opposite(facing(at))].size() > 1 && !part.pairs_legs();
    branch.joins = merges && !loops && ways[at][0] > 1;
  }
}

/// A driven run's times depend on where it ends. Runs share a branch only as long as their times agree.
class DrivenTree {
 public:
  explicit DrivenTree(const Motion& motion) : motion_(motion) {}

  void add(const Run& run) {
    motion_.time(run, times_);
    std::uint32_t parent = kRoot;
    std::int32_t rank = 0;
    for (std::size_t index = 0; index < run.way.size(); ++index) {
      const bool last = index + 1 == run.way.size();
      const Move move = entering(run.way[index], motion_.holds(part_of(run.way[index])) && (!last || run.exits));
      rank += sipp::rank_of(move.number);
      Branch branch{times_.parts[index], move, parent, rank};
      if (!motion_.reserves()) branch.passage.lead = 0;
      if (last) branch.end = run.exits ? End::kExits : End::kStands;
      if (index == 0 && run.origin) branch.late_off = times_.late_off;
      parent = find_or_add(branch);
    }
  }

  std::vector<Branch> take() { return std::move(branches_); }

 private:
  std::uint32_t find_or_add(const Branch& branch) {
    // The root's children come first, so every other index is one higher.
    const std::uint32_t family = branch.parent + 1;
    for (const std::uint32_t child : children_[family]) {
      const Branch& known = branches_[child];
      if (known.move == branch.move && known.passage == branch.passage && known.end == branch.end &&
          known.late_off == branch.late_off) {
        return child;
      }
    }
    children_[family].push_back(static_cast<std::uint32_t>(branches_.size()));
    branches_.push_back(branch);
    children_.emplace_back();
    return children_[family].back();
  }

  const Motion& motion_;
  RunTimes times_;
  std::vector<Branch> branches_;
  std::vector<std::vector<std::uint32_t>> children_{1};
};

}  // namespace

RunTree::RunTree(const Layout& layout, const Motion& motion, Location at, bool from_outside) {
  explore(layout, motion, from_outside ? std::vector{at} : layout.onward(at, kNoPart),
          from_outside ? kNoPart : part_of(at), *this);
  if (motion.plain()) return;
  DrivenTree driven(motion);
  Run run{from_outside ? std::nullopt : std::optional(at), {}};
  for (std::uint32_t last = 0; last < branches.size(); ++last) {
    if (branches[last].end == End::kNone) continue;
    run.way.clear();
    for (std::uint32_t index = last; index != kRoot; index = branches[index].parent)
      run.way.push_back(entered_by(branches[index].move));
    std::ranges::reverse(run.way);
    run.exits = branches[last].end == End::kExits;
    driven.add(run);
    if (run.exits || !motion.has_inertia() || !layout.leads_outside(run.way.back())) continue;
    run.exits = true;
    driven.add(run);
  }
  branches = driven.take();
}

std::vector<Step> steps_of(const Route& route, Location from) {
  std::vector<Step> steps;
  steps.reserve(route.size());
  for (const Move move : route) {
    if (enters(move)) from = entered_by(move);
    const Action other = move == kReverse ? Action::kReverse : Action::kExit;
    steps.push_back({0, part_of(from), enters(move) ? Action::kEnter : other, passes(move)});
  }
  return steps;
}

}  // namespace maeder::rail
