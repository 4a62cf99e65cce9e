#pragma once

#include "sipp/distances.hpp"
#include "sipp/table.hpp"

namespace maeder::sipp {

/// A SIPP problem written out in full: places and links, each with its safe intervals.
class ExplicitGraph {
 public:
  using Place = Id<struct PlaceKind>;

  struct Link {
    Place from;
    Place to;
    Time duration;
    std::vector<Interval> departures;
  };

  /// A table's `path` indexes `paths`, each a list of link numbers.
  struct Solution {
    Table table;
    std::vector<std::vector<std::uint32_t>> paths;
  };

  /// Each place's intervals must be in order and apart. Throws std::invalid_argument otherwise.
  ExplicitGraph(const std::vector<std::vector<Interval>>& places, const std::vector<Link>& links);

  Solution solve(Place origin, Place goal, Interval starts) const;

 private:
  struct State {
    Place place;
    Interval safe;
    std::vector<Edge> edges;
  };
  struct Towards;

  void compile(const Link& link, std::uint32_t number);

  ById<Vertex, State> states_;
  ById<Place, std::vector<Vertex>> states_of_;
  Neighbours<Place> inbound_;
};

}  // namespace maeder::sipp
