#pragma once

#include <utility>

#include "rail/search/arrival_bound.hpp"
#include "rail/search/proof.hpp"

namespace maeder::rail {

/// What the searches of one train's movements share.
struct Findings {
  Proofs earlier;  ///< From the last time that its tables were computed.
  std::vector<Proof> proofs;
  Time failures_reach = -kForever;  ///< The last time on which it depends that a search found no path.
};

/// A train's graph with one movement's goal, as the @SIPP layer wants it.
/// A movement with via tracks has a copy of each vertex for every number of them passed.
class MovementGraph {
 public:
  MovementGraph(TrainGraph& graph, const Runs& runs, std::size_t movement, const std::vector<PartId>& via, Goal goal,
                Findings& findings)
      : graph_(graph),
        runs_(runs),
        movement_(movement),
        via_(via),
        copies_(static_cast<std::uint32_t>(via.size()) + 1),
        goal_(std::move(goal)),
        edges_{runs.guide_to(goal_.stop), {}, {}},
        bound_(graph, runs, edges_.guide, goal_),
        findings_(findings) {}

  sipp::Vertex before_vias(sipp::Vertex plain) const { return copy_of(plain, 0); }
  sipp::Vertex plain(sipp::Vertex vertex) const {
    return copies_ == 1 ? vertex : sipp::Vertex{vertex.number / copies_};
  }

  sipp::Cost estimate(sipp::Vertex vertex) const { return edges_.guide.distance(graph_.stop(plain(vertex))); }
  Time last_chance() const { return goal_.last_chance; }

  void set_out(sipp::Vertex origin, Time start) {
    search_ = findings_.earlier.best(movement_, graph_.berth(plain(origin)), start);
    if (search_->looked_until > search_->arrival) reach(search_->looked_until);
    bound_.set_out(plain(origin), start, search_->arrival);
    soonest_ = -kForever;
  }

  Time soonest_arrival(sipp::Vertex vertex, Time time) {
    if (!search_) return time;  // the search for cheaper paths is short
    const Time soonest = bound_.soonest(graph_.stop(plain(vertex)), time);
    soonest_ = std::max(soonest_, soonest);
    return soonest;
  }

  void dead_end(sipp::Vertex vertex) {
    const bool goal_is_shut = soonest_ > std::min(goal_.last_chance, kForever / 2);
    reach(std::min(goal_is_shut ? kForever : graph_.last_exit(plain(vertex)) + runs_.longest(), goal_.last_chance));
    failed_ = true;
  }
  bool failed() const { return failed_; }

  Time last_goal_arrival(sipp::Vertex vertex, Interval arrivals) {
    if (graph_.stop(plain(vertex)) != goal_.stop || (copies_ > 1 && vertex.number % copies_ != via_.size())) {
      return arrivals.from - 1;
    }
    const Time last = goal_.last_arrival(plain(vertex), arrivals);
    if (last >= arrivals.from && search_) {
      if (bound_.search_was_long() || search_->arrival != -kForever) {
        const Time looked_until = std::max(arrivals.from, findings_.failures_reach);
        findings_.proofs.push_back({movement_, search_->origin, search_->start, arrivals.from, looked_until});
      }
      search_.reset();
    }
    return last;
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

  void reach(Time time) { findings_.failures_reach = std::max(findings_.failures_reach, time); }

  TrainGraph& graph_;
  const Runs& runs_;
  std::size_t movement_;
  const std::vector<PartId>& via_;
  std::uint32_t copies_;
  Goal goal_;
  TrainGraph::EdgesTowards edges_;
  ArrivalBound bound_;
  Findings& findings_;
  std::optional<Proof> search_;  ///< What is known of the search in hand, until it has reached the goal.
  Time soonest_ = -kForever;
  bool failed_ = false;
  std::vector<sipp::Edge> copied_;
  Route moves_;
};

}  // namespace maeder::rail
