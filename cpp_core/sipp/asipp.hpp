#pragma once

#include "sipp/sipp.hpp"

namespace maeder::sipp {

/// One sequence of vertices, at every start time for which it is safe.
struct Family {
  Atf atf;
  Cost cost;
  Vertex goal;
  std::span<const Edge> edges;  ///< Valid until the next search.
};

/// Augmented SIPP (Thomas et al., 2023): SIPP's path, with its arrival time function in place of one arrival.
template <Graph G>
class Asipp {
 public:
  explicit Asipp(G& graph) : search_(graph) {}

  std::optional<Family> earliest(Vertex origin, Time start) {
    const auto goal = search_.earliest(origin, start);
    if (!goal) return std::nullopt;
    search_.trace(*goal, path_);
    Atf atf{.zeta = start, .alpha = start};
    for (const Edge& edge : path_) atf = atf.then(edge.atf);
    return Family{atf, goal->cost, goal->edge.to, path_};
  }

  /// The first start time up to `until` at which another path may do better than the last family found.
  /// While the function is flat none can. On its slope only a cheaper path can, once that one stops waiting.
  std::optional<Time> overtaken_at(const Family& family, Time until) {
    const auto rival = search_.earliest_cheaper(family.cost, until + family.atf.delta);
    if (!rival) return std::nullopt;
    return rival->arrival - family.atf.delta;
  }

 private:
  Sipp<G> search_;
  std::vector<Edge> path_;
};

}  // namespace maeder::sipp
