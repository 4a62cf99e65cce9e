#pragma once

#include <queue>
#include <vector>

#include "sipp/graph.hpp"

namespace maeder::sipp {

template <typename Place>
struct Inbound {
  Place from;
  Cost cost;
};

/// The cost from every place to `goal` with nothing in the way (Dijkstra): the search's heuristic.
template <typename Place>
ById<Place, Cost> distances_to(Place goal, const ById<Place, std::vector<Inbound<Place>>>& inbound) {
  using Entry = std::pair<Cost, Place>;
  ById<Place, Cost> distances(inbound.size(), kUnreachable);
  std::priority_queue<Entry, std::vector<Entry>, std::greater<>> open;
  open.emplace(distances.at(goal) = Cost{}, goal);
  while (!open.empty()) {
    const auto [cost, place] = open.top();
    open.pop();
    if (cost != distances[place]) continue;
    for (const Inbound<Place>& link : inbound[place]) {
      if (cost + link.cost < distances[link.from]) open.emplace(distances[link.from] = cost + link.cost, link.from);
    }
  }
  return distances;
}

}  // namespace maeder::sipp
