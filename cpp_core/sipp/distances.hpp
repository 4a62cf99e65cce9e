#pragma once

#include <queue>
#include <vector>

#include "sipp/graph.hpp"

namespace maeder::sipp {

struct Inbound {
  std::uint32_t from;
  Cost cost;
};

/// The cost from every place to `goal` with nothing in the way (Dijkstra): the search's heuristic.
inline std::vector<Cost> distances_to(std::uint32_t goal, const std::vector<std::vector<Inbound>>& inbound) {
  using Entry = std::pair<Cost, std::uint32_t>;
  std::vector<Cost> distances(inbound.size(), kUnreachable);
  std::priority_queue<Entry, std::vector<Entry>, std::greater<>> open;
  open.emplace(distances.at(goal) = Cost{}, goal);
  while (!open.empty()) {
    const auto [cost, place] = open.top();
    open.pop();
    if (cost != distances[place]) continue;
    for (const Inbound& link : inbound[place]) {
      if (cost + link.cost < distances[link.from]) open.emplace(distances[link.from] = cost + link.cost, link.from);
    }
  }
  return distances;
}

}  // namespace maeder::sipp
