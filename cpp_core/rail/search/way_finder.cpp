#include "rail/search/way_finder.hpp"

#include <algorithm>
#include <queue>
#include <ranges>
#include <set>
#include <utility>

#include "rail/search/guide.hpp"

namespace maeder::rail {
namespace {

constexpr std::size_t kMostDirectWays = 10;
constexpr std::size_t kMostWaysAside = 8;
constexpr Time kLongestDetour = 300'000'000;
/// A way that reverses is taken to be this much longer than it is, so that one without a reversal is found first.
constexpr Time kReluctanceToReverse = 300'000'000;
/// Likewise for each track that it enters against the normal direction.
constexpr Time kReluctanceToRunWrongLine = 60'000'000;
constexpr std::size_t kMostQuestionsKept = 20'000;
constexpr std::uint32_t kNone = ~std::uint32_t{0};

Location location_of(std::uint32_t node) { return Location{node / 2}; }

/// A way is of no use if it reverses twice in a row, or passes a part twice without a reversal between.
bool is_sensible(const Way& way) {
  auto since = way.begin();
  for (auto step = way.begin(); step != way.end(); ++step) {
    if (step->action == Action::kReverse) {
      if (step != way.begin() && step == since) return false;
      since = step + 1;
    } else if (step->action == Action::kEnter && std::ranges::count(since, step, step->part, &Step::part) > 0) {
      return false;
    }
  }
  return true;
}

}  // namespace

std::ptrdiff_t reversals(std::span<const Step> way) { return std::ranges::count(way, Action::kReverse, &Step::action); }

std::vector<PartId> against_direction(const Layout& layout, Location origin, std::span<const Step> way) {
  std::vector<PartId> found;
  if (!layout.has_normal_directions()) return found;
  PartId behind = part_of(origin);
  for (const Step& step : way) {
    if (step.action != Action::kEnter) continue;
    if (!layout.is_normal(step.part == behind ? origin : layout.entered(behind, step.part))) found.push_back(step.part);
    behind = step.part;
  }
  return found;
}

/// The quickest ways between one end and every state, which is a node and a count of the via tracks passed.
struct WayFinder::Tree {
  struct State {
    Time cost = kForever;
    Time running = 0;
    std::uint32_t toward_the_end = kNone;
  };

  explicit Tree(std::size_t size) : states(size) {}

  void reach(std::uint32_t state, const State& found) {
    if (found.cost >= states[state].cost) return;
    states[state] = found;
    open.emplace(found.cost, state);
  }

  template <typename Expand>
  void grow(Expand expand) {
    while (!open.empty()) {
      const auto [cost, state] = open.top();
      open.pop();
      if (cost == states[state].cost) expand(state, states[state]);
    }
  }

  using Entry = std::pair<Time, std::uint32_t>;
  std::vector<State> states;
  std::priority_queue<Entry, std::vector<Entry>, std::greater<>> open;
};

WayFinder::WayFinder(const Layout& layout, const Runs& runs) : layout_(layout), runs_(runs), arcs_(4 * layout.size()) {
  for (const Location at : layout.locations()) {
    const Part& part = layout[part_of(at)];
    if (!part.pairs_legs()) arcs_[node_of(at, kNoPart)] = arcs_from(at, kNoPart);
    for (const PartId behind : part.legs[opposite(facing(at))]) {
      if (part.pairs_legs() && behind != kNoPart) arcs_[node_of(at, behind)] = arcs_from(at, behind);
    }
  }
}

WayFinder::Node WayFinder::node_of(Location at, PartId behind) const {
  return (2 * at.number) + (layout_[part_of(at)].enters_by_second_leg(facing(at), behind) ? 1U : 0U);
}

std::vector<WayFinder::Arc> WayFinder::arcs_from(Location at, PartId behind) const {
  const Motion& motion = runs_.motion();
  const PartId here = part_of(at);
  // A leg other than the first of a side is mostly a turn, for which the train slows down.
  const auto turning = [&](PartId over, PartId neighbour) {
    const Part& part = layout_[over];
    const bool turns =
        part.kind == PartKind::kSwitch && !part.double_slip &&
        std::ranges::none_of(part.legs, [&](const auto& legs) { return !legs.empty() && legs[0] == neighbour; });
    const double slower = (1 / part.turn_speed) - (1 / std::min(part.max_speed, motion.stock().speed));
    return turns && slower > 0 ? static_cast<Time>(slower * motion.stock().length * 0.5e6) : 0;
  };
  std::vector<Arc> arcs;
  for (const Location next : layout_.onward(at, behind)) {
    if (!motion.may_enter(next)) continue;
    const Time running = motion.running(part_of(next));
    const Time reluctance = layout_.is_normal(next) ? 0 : kReluctanceToRunWrongLine;
    arcs.push_back({node_of(next, here),
                    running + 1 + reluctance + turning(here, part_of(next)) + turning(part_of(next), here), running});
  }
  if (motion.reverses_on(here)) {
    arcs.push_back(
        {node_of(reversed(at), kNoPart), motion.reversing(here) + kReluctanceToReverse, motion.reversing(here)});
  }
  return arcs;
}

/// The way that the single train's search takes in an empty hub.
Way WayFinder::quickest(const Question& question) const {
  const Stop end = runs_.goal_at(question.goal);
  const Guide& guide = runs_.guide_to(end);
  Stop stop = runs_.starting_at(question.origin, question.from_outside);
  Route route;
  while (stop != end && is_finite(guide.distance(stop).moving)) {
    const Runs::Link& best = *std::ranges::min_element(
        runs_.links_from(stop), {}, [&](const Runs::Link& link) { return link.cost + guide.distance(link.place); });
    runs_.spell(best.action, route);
    stop = best.place;
  }
  Way way = steps_of(route, question.origin);
  for (Step& step : way) step.passes = false;
  return way;
}

std::shared_ptr<const Ways> WayFinder::ways(const Question& question) const {
  {
    const std::scoped_lock lock(mutex_);
    if (const auto known = known_.find(question); known != known_.end()) return known->second;
  }
  Ways found = ways_around(question, {});
  if (Way way = question.via.empty() ? quickest(question) : Way(); !way.empty()) {
    std::erase(found.direct, way);
    std::erase(found.aside, way);
    found.direct.insert(found.direct.begin(), std::move(way));
  }
  std::set<PartId> parts;
  for (const std::vector<Way>* some : {&found.direct, &found.aside}) {
    for (const Step& step : std::views::join(*some)) parts.insert(step.part);
  }
  found.parts.assign(parts.begin(), parts.end());
  const std::scoped_lock lock(mutex_);
  if (known_.size() >= kMostQuestionsKept) known_.clear();
  return known_.try_emplace(question, std::make_shared<const Ways>(std::move(found))).first->second;
}

Ways WayFinder::ways_around(const Question& question, const Barred& barred) const {
  const auto nodes = static_cast<std::uint32_t>(arcs_.size());
  const auto onto = [&](std::uint32_t passed, Node node) {
    const bool is_via = passed < question.via.size() && question.via[passed] == part_of(location_of(node));
    return ((passed + (is_via ? 1U : 0U)) * nodes) + node;
  };
  const Node origin = node_of(question.origin, kNoPart);
  const std::uint32_t first = question.from_outside ? onto(0, origin) : origin;
  const auto last = static_cast<std::uint32_t>((question.via.size() * nodes) + node_of(question.goal, kNoPart));
  const bool can_enter = layout_.leads_outside(reversed(question.origin)) &&
                         runs_.motion().may_enter(question.origin) && !(barred && barred(part_of(question.origin), 0));
  if (question.from_outside && !can_enter) return {};

  Tree forward(nodes * (question.via.size() + 1));
  Tree backward(forward.states.size());
  std::vector<std::vector<Arc>> inbound(forward.states.size());
  forward.reach(first, {0, 0, kNone});
  forward.grow([&](std::uint32_t state, Tree::State here) {
    for (const Arc& arc : arcs_[state % nodes]) {
      const PartId part = part_of(location_of(arc.to));
      const bool reverses = part == part_of(location_of(state % nodes));
      if (!reverses && barred && barred(part, here.running)) continue;
      const std::uint32_t next = reverses ? (state / nodes * nodes) + arc.to : onto(state / nodes, arc.to);
      inbound[next].push_back({state, arc.cost, arc.running});
      forward.reach(next, {here.cost + arc.cost, here.running + arc.running, state});
    }
  });
  if (!is_finite(forward.states[last].cost)) return {};
  backward.reach(last, {0, 0, kNone});
  std::vector<std::pair<Time, std::uint32_t>> through;
  backward.grow([&](std::uint32_t state, Tree::State here) {
    through.emplace_back(forward.states[state].cost + here.cost, state);
    for (const Arc& arc : inbound[state]) backward.reach(arc.to, {here.cost + arc.cost, 0, state});
  });
  std::ranges::sort(through);

  Ways found;
  std::vector<bool> covered(forward.states.size());
  std::vector<std::uint32_t> path;
  for (const auto& [cost, middle] : through) {
    if (covered[middle]) continue;
    path.clear();
    for (std::uint32_t at = middle; at != kNone; at = forward.states[at].toward_the_end) path.push_back(at);
    std::ranges::reverse(path);
    for (std::uint32_t at = backward.states[middle].toward_the_end; at != kNone;
         at = backward.states[at].toward_the_end) {
      path.push_back(at);
    }
    Way way;
    PartId here = question.from_outside ? kNoPart : part_of(question.origin);
    for (const std::uint32_t state : std::span(path).subspan(question.from_outside ? 0 : 1)) {
      const PartId next = part_of(location_of(state % nodes));
      way.push_back({0, next, next == std::exchange(here, next) ? Action::kReverse : Action::kEnter});
    }
    if (layout_.leads_outside(question.goal)) way.push_back({0, part_of(question.goal), Action::kExit});
    if (!is_sensible(way) && !found.direct.empty()) continue;
    for (const std::uint32_t state : path) covered[state] = true;
    if (!found.direct.empty() && reversals(way) > reversals(found.direct.front())) {
      if (found.aside.size() < kMostWaysAside) found.aside.push_back(std::move(way));
    } else if (found.direct.size() < kMostDirectWays && cost <= through.front().first + kLongestDetour) {
      found.direct.push_back(std::move(way));
    }
    if (found.aside.size() == kMostWaysAside && found.direct.size() == kMostDirectWays) break;
  }
  return found;
}

}  // namespace maeder::rail
