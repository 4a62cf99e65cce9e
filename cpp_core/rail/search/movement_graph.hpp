#pragma once

#include <functional>

#include "rail/model/itinerary.hpp"
#include "rail/search/train_graph.hpp"

namespace maeder::rail {

/// A train's graph with one movement's goal, as the @SIPP layer wants it.
/// A movement with via tracks has a copy of each vertex for every number of them passed.
class MovementGraph {
 public:
  using GoalTest = std::function<Time(sipp::Vertex, Interval)>;
  using DeadEnd = std::function<void(sipp::Vertex)>;

  MovementGraph(TrainGraph& graph, const Runs& runs, const Movement& movement, bool ends_outside, Time last_chance,
                GoalTest last_arrival, DeadEnd dead_end)
      : graph_(graph),
        runs_(runs),
        via_(movement.via),
        copies_(static_cast<std::uint32_t>(movement.via.size()) + 1),
        goal_(ends_outside ? runs.gone_out(movement.goal) : Runs::standing_at(movement.goal)),
        edges_{runs.guide_to(goal_), {}, {}},
        last_chance_(last_chance),
        last_arrival_(std::move(last_arrival)),
        dead_end_(std::move(dead_end)) {}

  sipp::Vertex before_vias(sipp::Vertex plain) const { return copy_of(plain, 0); }
  sipp::Vertex plain(sipp::Vertex vertex) const {
    return copies_ == 1 ? vertex : sipp::Vertex{vertex.number / copies_};
  }

  sipp::Cost estimate(sipp::Vertex vertex) const { return edges_.guide.distance(graph_.stop(plain(vertex))); }
  Time last_chance() const { return last_chance_; }
  void dead_end(sipp::Vertex vertex) const { dead_end_(plain(vertex)); }

  Time last_goal_arrival(sipp::Vertex vertex, Interval arrivals) const {
    if (graph_.stop(plain(vertex)) != goal_ || vertex.number % copies_ != via_.size()) return arrivals.from - 1;
    return last_arrival_(plain(vertex), arrivals);
  }

  sipp::Batch edges(sipp::Vertex vertex, Time from, std::uint8_t tier) {
    sipp::Batch batch = graph_.edges(plain(vertex), from, tier, edges_);
    if (copies_ == 1) return batch;
    copied_.assign(batch.edges.begin(), batch.edges.end());
    for (sipp::Edge& edge : copied_) {
      std::uint32_t passed = vertex.number % copies_;
      moves_.clear();
      runs_.spell(edge.action, moves_);
      for (const Move move : moves_) {
        if (passed < via_.size() && enters(move) && part_of(entered_by(move)) == via_[passed]) ++passed;
      }
      edge.to = copy_of(edge.to, passed);
    }
    batch.edges = copied_;
    return batch;
  }

 private:
  sipp::Vertex copy_of(sipp::Vertex plain, std::uint32_t passed) const {
    return sipp::Vertex{(plain.number * copies_) + passed};
  }

  TrainGraph& graph_;
  const Runs& runs_;
  const std::vector<PartId>& via_;
  std::uint32_t copies_;
  Stop goal_;
  TrainGraph::EdgesTowards edges_;
  Time last_chance_;
  GoalTest last_arrival_;
  DeadEnd dead_end_;
  std::vector<sipp::Edge> copied_;
  Route moves_;
};

}  // namespace maeder::rail
