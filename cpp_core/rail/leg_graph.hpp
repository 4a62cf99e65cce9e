#pragma once

#include <functional>

#include "rail/itinerary.hpp"
#include "rail/train_graph.hpp"

namespace maeder::rail {

/// A train's graph with one leg's goal, as the @SIPP layer wants it.
/// A leg with via tracks has a copy of each vertex for every number of them passed.
class LegGraph {
 public:
  using GoalTest = std::function<Time(sipp::Vertex, Interval)>;
  using DeadEnd = std::function<void(sipp::Vertex)>;

  LegGraph(TrainGraph& graph, const Runs& runs, const Leg& leg, bool ends_outside, Time last_chance,
           GoalTest last_arrival, DeadEnd dead_end)
      : graph_(graph),
        runs_(runs),
        via_(leg.via),
        copies_(static_cast<std::uint32_t>(leg.via.size()) + 1),
        goal_(ends_outside ? runs.gone_out(leg.goal) : leg.goal),
        distances_(runs.distances_to(goal_)),
        last_chance_(last_chance),
        last_arrival_(std::move(last_arrival)),
        dead_end_(std::move(dead_end)) {}

  sipp::Vertex before_vias(sipp::Vertex plain) const { return plain * copies_; }
  sipp::Vertex plain(sipp::Vertex vertex) const { return copies_ == 1 ? vertex : vertex / copies_; }

  sipp::Cost estimate(sipp::Vertex vertex) const { return distances_[graph_.stop(plain(vertex))]; }
  Time last_chance() const { return last_chance_; }
  void dead_end(sipp::Vertex vertex) const { dead_end_(plain(vertex)); }

  Time last_goal_arrival(sipp::Vertex vertex, Interval arrivals) const {
    if (graph_.stop(plain(vertex)) != goal_ || vertex % copies_ != via_.size()) return arrivals.from - 1;
    return last_arrival_(plain(vertex), arrivals);
  }

  sipp::Batch edges(sipp::Vertex vertex, Time from) {
    const sipp::Batch batch = graph_.edges(plain(vertex), from);
    if (copies_ == 1) return batch;
    copied_.assign(batch.edges.begin(), batch.edges.end());
    for (sipp::Edge& edge : copied_) {
      std::uint32_t passed = vertex % copies_;
      moves_.clear();
      runs_.spell(edge.action, moves_);
      for (const Move move : moves_) {
        if (passed < via_.size() && move < kExit && part_of(move) == via_[passed]) ++passed;
      }
      edge.to = before_vias(edge.to) + passed;
    }
    return {copied_, batch.next};
  }

 private:
  TrainGraph& graph_;
  const Runs& runs_;
  const std::vector<PartId>& via_;
  std::uint32_t copies_;
  Stop goal_;
  const std::vector<sipp::Cost>& distances_;
  Time last_chance_;
  GoalTest last_arrival_;
  DeadEnd dead_end_;
  std::vector<sipp::Edge> copied_;
  Route moves_;
};

}  // namespace maeder::rail
