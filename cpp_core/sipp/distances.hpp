#pragma once

#include <queue>
#include <vector>

#include "sipp/graph.hpp"

namespace maeder::sipp {

/// A link as seen from one of its ends.
template <typename Place>
struct Neighbour {
  Place place;
  Cost cost;
  std::uint32_t action;
};

template <typename Place>
using Neighbours = ById<Place, std::vector<Neighbour<Place>>>;

/// The cost between `end` and every place with nothing in the way (Dijkstra). Over the inbound links of a goal, this is
/// the search's heuristic.
template <typename Place>
ById<Place, Cost> distances(Place end, const Neighbours<Place>& links) {
  using Entry = std::pair<Cost, Place>;
  ById<Place, Cost> costs(links.size(), kUnreachable);
  std::priority_queue<Entry, std::vector<Entry>, std::greater<>> open;
  open.emplace(costs.at(end) = Cost{}, end);
  while (!open.empty()) {
    const auto [cost, place] = open.top();
    open.pop();
    if (cost != costs[place]) continue;
    for (const Neighbour<Place>& link : links[place]) {
      if (cost + link.cost < costs[link.place]) open.emplace(costs[link.place] = cost + link.cost, link.place);
    }
  }
  return costs;
}

}  // namespace maeder::sipp
