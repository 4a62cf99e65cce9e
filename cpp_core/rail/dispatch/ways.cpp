#include "rail/dispatch/ways.hpp"

namespace maeder::rail {
namespace {

constexpr std::size_t kMostWays = 8;
constexpr std::size_t kMostExpansions = 200;
constexpr Time kLongestDetour = 300'000'000;

/// A way so far, as a link to the way before its last run.
struct Link {
  Stop stop;
  Time moving;
  std::uint32_t action;
  std::uint32_t parent;
};

Way spell(const Runs& runs, const std::vector<Link>& links, std::uint32_t last, Location at) {
  std::vector<std::uint32_t> actions;
  for (; last != 0; last = links[last].parent) actions.push_back(links[last].action);
  std::ranges::reverse(actions);
  Route route;
  for (const std::uint32_t action : actions) runs.spell(action, route);
  return steps_of(route, at);
}

bool goes_via(const Way& way, std::span<const PartId> via) {
  for (const Step& step : way) {
    if (!via.empty() && step.action == Action::kEnter && step.part == via.front()) via = via.subspan(1);
  }
  return via.empty();
}

bool has_stood_at(const std::vector<Link>& links, std::uint32_t last, Stop stop) {
  while (links[last].stop != stop && last != 0) last = links[last].parent;
  return links[last].stop == stop;
}

}  // namespace

bool same_runs(std::span<const Step> one, std::span<const Step> other) {
  return same_way(one, other) && std::ranges::equal(one, other, {}, &Step::passes, &Step::passes);
}

std::ptrdiff_t reversals(std::span<const Step> way) { return std::ranges::count(way, Action::kReverse, &Step::action); }

std::vector<Way> quickest_ways(const HubGraph& hub, Stock stock, const Stand& from, Location goal,
                               std::span<const PartId> via) {
  const auto runs = hub.runs(stock);
  const Stop end = runs->goal_at(goal);
  const Guide& guide = runs->guide_to(end);
  std::vector<Link> links{{from.outside ? runs->coming_in(from.at) : Runs::standing_at(from.at), 0, 0, 0}};
  using Entry = std::pair<Time, std::uint32_t>;
  std::priority_queue<Entry, std::vector<Entry>, std::greater<>> open;
  open.emplace(guide.distance(links[0].stop).moving, 0);
  const Time longest = std::min(open.top().first + kLongestDetour, kForever / 2);
  std::vector<Way> ways;
  for (std::size_t left = kMostExpansions; left > 0 && !open.empty() && ways.size() < kMostWays; --left) {
    const std::uint32_t last = open.top().second;
    open.pop();
    const Link link = links[last];
    if (link.stop == end) {
      Way way = spell(*runs, links, last, from.at);
      if (goes_via(way, via) && (ways.empty() || reversals(way) <= reversals(ways[0]))) ways.push_back(std::move(way));
      continue;
    }
    for (const Runs::Link& onward : runs->links_from(link.stop)) {
      const Time bound = link.moving + onward.cost.moving + guide.distance(onward.place).moving;
      if (bound > longest || has_stood_at(links, last, onward.place)) continue;
      open.emplace(bound, links.size());
      links.push_back({onward.place, link.moving + onward.cost.moving, onward.action, last});
    }
  }
  return ways;
}

}  // namespace maeder::rail
