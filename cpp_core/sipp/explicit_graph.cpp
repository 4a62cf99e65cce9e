#include "sipp/explicit_graph.hpp"

#include <stdexcept>

#include "sipp/repeat.hpp"

namespace maeder::sipp {
namespace {

void require_valid(Interval interval) {
  if (interval.empty() || interval.from < -kForever || interval.until > kForever || interval.from >= kForever / 2) {
    throw std::invalid_argument("an interval must not end before it starts, nor start at infinity");
  }
}

}  // namespace

struct ExplicitGraph::Towards {
  const ById<Vertex, State>& states;
  Place goal;
  ById<Place, Cost> distances;

  Batch edges(Vertex vertex, Time /*from*/, std::uint8_t /*tier*/) const { return {states[vertex].edges}; }
  Cost estimate(Vertex vertex) const { return distances[states[vertex].place]; }
  static Time last_chance() { return kForever; }
  Time last_goal_arrival(Vertex vertex, Interval arrivals) const {
    return states[vertex].place == goal ? arrivals.until : arrivals.from - 1;
  }
  static void set_out(Vertex /*origin*/, Time /*start*/) {}
  static Time soonest_arrival(Vertex /*vertex*/, Time time) { return time; }
  static void dead_end(Vertex /*vertex*/) {}
  static void remember(Vertex /*origin*/, const Finding& /*finding*/) {}
  static std::optional<Finding> recall(Vertex /*origin*/, Time /*start*/) { return std::nullopt; }
};

ExplicitGraph::ExplicitGraph(const std::vector<std::vector<Interval>>& places, const std::vector<Link>& links)
    : states_of_(places.size()), inbound_(places.size()) {
  for (const Place place : states_of_.ids()) {
    for (const Interval safe : places[place.number]) {
      require_valid(safe);
      if (!states_of_[place].empty() && safe.from <= states_.back().safe.until) {
        throw std::invalid_argument("a place's safe intervals must be in order and apart");
      }
      states_of_[place].push_back(states_.next_id());
      states_.push_back({place, safe, {}});
    }
  }
  for (std::uint32_t number = 0; number < links.size(); ++number) compile(links[number], number);
}

void ExplicitGraph::compile(const Link& link, std::uint32_t number) {
  constexpr Time kLongestLink = Time{1} << 44;
  if (link.duration < 0 || link.duration > kLongestLink) {
    throw std::invalid_argument("a link's duration must lie between 0 and 200 days");
  }
  if (!inbound_.has(std::max(link.from, link.to))) throw std::invalid_argument("a link names no place");
  inbound_[link.to].push_back({link.from, {link.duration, rank_of(number)}, number});
  for (const Interval window : link.departures) {
    require_valid(window);
    for (const Vertex from : states_of_[link.from]) {
      for (const Vertex to : states_of_[link.to]) {
        const Interval safe = states_[from].safe & window & states_[to].safe.shifted(-link.duration);
        if (safe.empty()) continue;
        const Atf atf{states_[from].safe.from, safe.from, safe.until, link.duration};
        states_[from].edges.push_back({atf, to, number, rank_of(number)});
      }
    }
  }
}

ExplicitGraph::Solution ExplicitGraph::solve(Place origin, Place goal, Interval starts) const {
  require_valid(starts);
  if (!is_finite(starts.from)) throw std::invalid_argument("the first start time must be finite");
  if (!inbound_.has(std::max(origin, goal))) throw std::invalid_argument("no such place");
  Towards towards{states_, goal, distances(goal, inbound_)};
  Repeat<Towards> repeat(towards);
  Solution solution;
  for (const Vertex state : states_of_[origin]) {
    GrowingTable growing{.origin = state, .table = {}};
    repeat.cover(growing, starts & states_[state].safe);
    for (const Piece& piece : growing.table.pieces()) solution.table.add(piece);
  }
  for (const Path& path : repeat.paths()) solution.paths.push_back(path.actions);
  return solution;
}

}  // namespace maeder::sipp
