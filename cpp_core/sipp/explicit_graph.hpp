#pragma once

#include "sipp/distances.hpp"
#include "sipp/table.hpp"

namespace maeder::sipp {

/// A SIPP problem written out in full: places and links, each with its safe intervals.
class ExplicitGraph {
 public:
  struct Link {
    std::uint32_t from;
    std::uint32_t to;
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

  Solution solve(std::uint32_t origin, std::uint32_t goal, Interval starts) const;

 private:
  struct State {
    std::uint32_t place;
    Interval safe;
    std::vector<Edge> edges;
  };
  struct Towards;

  void compile(const Link& link, std::uint32_t number);

  std::vector<State> states_;
  std::vector<Vertex> first_state_;
  std::vector<std::vector<Inbound>> inbound_;
};

}  // namespace maeder::sipp
