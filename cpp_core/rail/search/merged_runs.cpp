#include "rail/search/merged_runs.hpp"

namespace maeder::rail {
namespace {

using Index = MergedRuns::Index;
using Crossings = ById<Index, MergedRuns::Crossing>;

void add_once(std::vector<Index>& list, Index index) {
  if (std::ranges::find(list, index) == list.end()) list.push_back(index);
}

void widen(MergedRuns::Crossing& crossing, const Passage& passage) {
  Passage& least = crossing.least;
  least = {0, std::min(least.running, passage.running), std::min(least.late_in, passage.late_in),
           std::min(least.late_out, passage.late_out), std::min(least.lead, passage.lead)};
  crossing.longest_running = std::max(crossing.longest_running, passage.running);
}

/// The place of each crossing in a topological order, by a depth-first search.
ById<Index, Index> places_in_order(const Crossings& crossings) {
  ById<Index, Index> places(crossings.size(), Index::none());
  std::size_t left = crossings.size();
  std::vector<std::pair<Index, std::size_t>> path;
  const auto visit = [&](Index index) {
    if (places[index] != Index::none()) return;
    places[index] = index;
    path.emplace_back(index, 0);
  };
  for (const Index root : crossings.ids()) {
    for (visit(root); !path.empty();) {
      auto& [index, tried] = path.back();
      if (tried < crossings[index].onward.size()) {
        visit(crossings[index].onward[tried++]);
      } else {
        places[index] = Index{--left};
        path.pop_back();
      }
    }
  }
  return places;
}

}  // namespace

MergedRuns::MergedRuns(const Layout& layout, const Runs& runs) : first(runs.stop_count()) {
  Crossings found;
  // By move, then by the leg that it comes in by, and by whether a run ends with it.
  std::vector<std::array<Index, 4>> known(4 * layout.size(),
                                          {Index::none(), Index::none(), Index::none(), Index::none()});
  std::vector<Index> of_node;
  for (const Stop stop : first.ids()) {
    of_node.clear();
    for (std::uint32_t at = runs.first_node(stop); at < runs.end_node(stop); ++at) {
      const Runs::Node& node = runs[at];
      const PartId part = part_of(entered_by(node.move));
      const Passage passage =
          runs.motion().plain() ? Passage{.running = runs.motion().running(part)} : runs.passage(at);
      const bool is_first = node.parent == Runs::kNone;
      const PartId behind = part_of(is_first ? runs.location_of(stop) : entered_by(runs[node.parent].move));
      const bool second_leg = layout[part].enters_by_second_leg(facing(entered_by(node.move)), behind);
      Index& index = known[node.move.number][(second_leg ? 2U : 0U) + (node.end == Stop::none() ? 0U : 1U)];
      if (index == Index::none()) {
        index = found.next_id();
        found.push_back({node.move, passage, 0, node.end, {}});
      }
      widen(found[index], passage);
      add_once(is_first ? first[stop] : found[of_node[node.parent - runs.first_node(stop)]].onward, index);
      of_node.push_back(index);
    }
  }
  const ById<Index, Index> places = places_in_order(found);
  crossings.resize(found.size());
  for (const Index index : found.ids()) crossings[places[index]] = std::move(found[index]);
  for (Crossing& crossing : crossings) {
    for (Index& index : crossing.onward) index = places[index];
  }
  for (auto& list : first) {
    for (Index& index : list) index = places[index];
  }
}

}  // namespace maeder::rail
