#include "schedule/branching.hpp"

#include <algorithm>
#include <map>
#include <memory>

#include "schedule/alone.hpp"

namespace maeder::schedule {
namespace {

/// One train's best route under its bans.
struct Choice {
  std::vector<Ban> bans;
  TimedRoute route;
  Cost cost;
};
using Node = std::vector<std::shared_ptr<const Choice>>;

std::shared_ptr<const Choice> choose(const Problem& problem, TrainId train, std::vector<Ban> bans) {
  auto found = route_alone(problem.all_routes(train), problem.tick(), bans);
  if (!found) return nullptr;
  return std::make_shared<const Choice>(Choice{std::move(bans), std::move(found->first), found->second});
}

}  // namespace

void add_occupations(const Routes& routes, const TimedRoute& route, std::size_t owner, std::vector<Occupation>& found) {
  for (std::size_t at = 0; at < route.operations.size(); ++at) {
    const Time start = route.starts[at];
    const Time next = at + 1 < route.starts.size() ? route.starts[at + 1] : kForever;
    for (const Use& use : routes[route.operations[at]].uses) {
      found.push_back({owner, &use, is_finite(use.from) ? start + use.from : -kForever, use.held ? next : start});
    }
  }
}

std::vector<std::pair<Occupation, Occupation>> conflicts_among(std::vector<Occupation> occupations) {
  std::ranges::stable_sort(occupations, {},
                           [](const Occupation& each) { return std::pair(each.use->resource, each.begins); });
  std::vector<std::pair<Occupation, Occupation>> found;
  for (auto first = occupations.begin(); first != occupations.end(); ++first) {
    const Time over = first->ending + first->use->until + std::max<Time>(0, first->use->opposed);
    for (auto second = first + 1;
         second != occupations.end() && second->use->resource == first->use->resource && second->begins < over;
         ++second) {
      if (first->owner != second->owner && !(first->use->granted && second->use->granted) &&
          second->begins < first->ends_for(*second) && first->begins < second->ends_for(*first)) {
        found.emplace_back(*first, *second);
      }
    }
  }
  std::ranges::stable_sort(found, {}, [](const auto& conflict) { return conflict.second.begins; });
  return found;
}

Group branch(const Problem& problem, std::vector<TrainId> trains, std::size_t most_nodes, const GoesOn& goes_on) {
  // Of equally cheap nodes the newest comes first, as it has the fewest conflicts left.
  std::map<std::pair<Cost, std::ptrdiff_t>, Node> open;
  std::ptrdiff_t made = 0;
  std::int64_t effort = 0;
  const auto add = [&](Node node) {
    Cost cost = 0;
    for (const auto& choice : node) {
      if (choice == nullptr) return;
      cost += choice->cost;
    }
    open.emplace(std::pair(cost, --made), std::move(node));
  };
  Node root;
  for (const TrainId train : trains) {
    root.push_back(choose(problem, train, {}));
    effort += 2 * std::ssize(problem.all_routes(train));
  }
  add(std::move(root));

  for (std::size_t expanded = 0; !open.empty(); ++expanded) {
    const Cost bound = open.begin()->first.first;
    const Node node = std::move(open.extract(open.begin()).mapped());
    std::vector<Occupation> occupations;
    for (std::size_t at = 0; at < node.size(); ++at) {
      add_occupations(problem.all_routes(trains[at]), node[at]->route, at, occupations);
    }
    effort += 2 * std::ssize(occupations);
    const auto conflicts = conflicts_among(std::move(occupations));
    if (!goes_on(std::exchange(effort, 0)) || conflicts.empty() || expanded >= most_nodes) {
      Group group{std::move(trains), bound, {}};
      for (const auto& choice : std::span(node).first(conflicts.empty() ? node.size() : 0))
        group.routes.push_back(choice->route);
      return group;
    }
    const auto give_way = [&](const Occupation& own, const Occupation& rival) {
      std::vector<Ban> bans = node[own.owner]->bans;
      bans.push_back({*own.use, *rival.use, rival.ends_for(own), own.ends_for(rival)});
      effort += std::ssize(problem.all_routes(trains[own.owner])) * (4 + std::ssize(bans)) / 2;
      Node child = node;
      child[own.owner] = choose(problem, trains[own.owner], std::move(bans));
      add(std::move(child));
    };
    give_way(conflicts.front().first, conflicts.front().second);
    give_way(conflicts.front().second, conflicts.front().first);
  }
  return {std::move(trains), kNoLimit, {}};
}

}  // namespace maeder::schedule
