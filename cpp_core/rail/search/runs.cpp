#include "rail/search/runs.hpp"

#include "rail/search/guide.hpp"
#include "rail/search/merged_runs.hpp"
#include "rail/search/way_finder.hpp"

namespace maeder::rail {

Runs::Runs(const Layout& layout, const Rules& rules, const Stock& stock)
    : layout_(layout),
      motion_(layout, rules, stock),
      locations_(static_cast<std::uint32_t>(2 * layout.size())),
      inbound_(stop_count()),
      outbound_(stop_count()) {
  for (const Stop stop : inbound_.ids()) {
    first_node_.push_back(static_cast<std::uint32_t>(nodes_.size()));
    const Location at = location_of(stop);
    const PartId part = part_of(at);
    if (stop == coming_in(at) && layout.leads_outside(reversed(at))) grow(stop, RunTree(layout, motion_, at, true));
    if (!on_track(stop) || !motion_.holds(part)) continue;
    grow(stop, RunTree(layout, motion_, at, false));
    if (layout.leads_outside(at)) latest_rear_ = std::max(latest_rear_, motion_.late_leaving(at));
    if (layout.leads_outside(at)) link(stop, {gone_out(at), {0, sipp::rank_of(kExit.number)}, kExit.number});
    if (motion_.reverses_on(part)) {
      link(stop,
           {standing_at(reversed(at)), {motion_.reversing(part), sipp::rank_of(kReverse.number)}, kReverse.number});
    }
  }
  first_node_.push_back(static_cast<std::uint32_t>(nodes_.size()));
}

void Runs::grow(Stop from, const RunTree& tree) {
  struct Place {
    std::uint32_t kept = 0;  ///< Nodes in the branch's subtree that lead to a stop.
    std::uint32_t node = 0;
    std::uint32_t next_child = 0;
  };
  bounded_ = bounded_ || tree.bounded;
  std::vector<Place> places(tree.branches.size());
  for (std::size_t index = places.size(); index-- > 0;) {
    const RunTree::Branch& branch = tree.branches[index];
    if (places[index].kept > 0 || branch.end != RunTree::End::kNone) ++places[index].kept;
    if (branch.parent != RunTree::kRoot) places[branch.parent].kept += places[index].kept;
  }
  for (std::size_t index = 0; index < places.size(); ++index) {
    const RunTree::Branch& branch = tree.branches[index];
    Place& place = places[index];
    if (place.kept == 0) continue;
    const bool first = branch.parent == RunTree::kRoot;
    place.node = first ? static_cast<std::uint32_t>(nodes_.size()) : places[branch.parent].next_child;
    if (first) {
      nodes_.resize(nodes_.size() + place.kept);
    } else {
      places[branch.parent].next_child += place.kept;
    }
    place.next_child = place.node + 1;
    const Location at = entered_by(branch.move);
    Stop end = branch.end == RunTree::End::kStands ? standing_at(at) : Stop::none();
    if (branch.end == RunTree::End::kExits) end = gone_out(at);
    nodes_[place.node] = {
        branch.passage.offset, branch.move, first ? kNone : places[branch.parent].node, place.node + place.kept, end,
        branch.rank,           branch.joins};
    if (!motion_.plain()) note_passage(place.node, branch);
    if (end != Stop::none()) link(from, {end, {duration(place.node), branch.rank}, place.node});
  }
}

void Runs::note_passage(std::uint32_t node, const RunTree::Branch& branch) {
  passages_.resize(nodes_.size());
  late_offs_.resize(nodes_.size());
  passages_[node] = branch.passage;
  late_offs_[node] = branch.late_off;
  longest_lead_ = std::max(longest_lead_, branch.passage.lead - branch.passage.offset);
  latest_rear_ = std::max({latest_rear_, branch.passage.late_in, branch.passage.late_out});
}

void Runs::link(Stop from, const Link& onward) {
  outbound_[from].push_back(onward);
  inbound_[onward.place].push_back({from, onward.cost, onward.action});
  longest_ = std::max(longest_, onward.cost.moving);
}

void Runs::spell(std::uint32_t action, Route& route) const {
  if (action >= kExit.number) {
    route.emplace_back(action);
    return;
  }
  const auto begin = static_cast<std::ptrdiff_t>(route.size());
  for (std::uint32_t node = action; node != kNone; node = nodes_[node].parent) {
    route.push_back(nodes_[node].move);
  }
  std::reverse(route.begin() + begin, route.end());
  if (!on_track(nodes_[action].end)) route.push_back(kExit);
}

const Guide& Runs::guide_to(Stop goal) const {
  const std::scoped_lock lock(mutex_);
  auto& guide = guides_[goal];
  if (!guide) guide = std::make_shared<const Guide>(*this, goal);
  return *guide;
}

const ById<Stop, sipp::Cost>& Runs::distances_from(Stop origin) const {
  const std::scoped_lock lock(mutex_);
  auto& distances = distances_from_[origin];
  if (distances.empty()) distances = sipp::distances(origin, outbound_);
  return distances;
}

const WayFinder& Runs::way_finder() const {
  const std::scoped_lock lock(mutex_);
  if (!way_finder_) way_finder_ = std::make_shared<const WayFinder>(layout_, *this);
  return *way_finder_;
}

const MergedRuns& Runs::merged() const {
  const std::scoped_lock lock(mutex_);
  if (!merged_) merged_ = std::make_shared<const MergedRuns>(layout_, *this);
  return *merged_;
}

}  // namespace maeder::rail
