#pragma once

#include "rail/search/arrival_bound.hpp"
#include "rail/search/memory.hpp"

namespace maeder::rail {

/// What the searches of one train's movements share.
struct Findings {
  Memory earlier;                    ///< From the last time that its tables were computed.
  std::vector<Round> fresh;          ///< For the next time.
  Time failures_reach = kNoFailure;  ///< The last time on which it depends that a search found no path.

  static constexpr Time kNoFailure = -2 * kForever;
  void note_failure(Time reach) { failures_reach = std::max({failures_reach, reach, -kForever}); }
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

  void set_out(sipp::Vertex origin, Time start) { bound_.set_out(plain(origin), start); }
  Time soonest_arrival(sipp::Vertex vertex, Time time) { return bound_.soonest(graph_.stop(plain(vertex)), time); }

  void dead_end(sipp::Vertex vertex) {
    const Time until = bound_.goal_is_shut() ? kForever : graph_.last_exit(plain(vertex)) + runs_.longest();
    findings_.note_failure(std::min(until, goal_.last_chance));
  }

  Time last_goal_arrival(sipp::Vertex vertex, Interval arrivals) const {
    if (graph_.stop(plain(vertex)) != goal_.stop || vertex.number % copies_ != via_.size()) return arrivals.from - 1;
    return goal_.last_arrival(plain(vertex), arrivals);
  }

  void remember(sipp::Vertex origin, sipp::Finding finding) {
    // A train that stays on its track may end in a gap of its own, which could not be found again.
    if (std::ranges::all_of(finding.actions, [](std::uint32_t action) { return action == kReverse.number; })) return;
    append(findings_.fresh, {movement_, graph_.berth(plain(origin)), std::move(finding), findings_.failures_reach});
  }

  std::optional<sipp::Finding> recall(sipp::Vertex origin, Time start) {
    const Round* round = findings_.earlier.recall(movement_, graph_.berth(plain(origin)), start);
    if (round == nullptr) return std::nullopt;
    findings_.failures_reach = std::max(findings_.failures_reach, round->failures_reach);
    sipp::Finding found = round->finding;
    found.goal = copy_of(graph_.vertex_at(goal_.stop, found.alpha + found.delta), copies_ - 1);
    return found;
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
  std::size_t movement_;
  const std::vector<PartId>& via_;
  std::uint32_t copies_;
  Goal goal_;
  TrainGraph::EdgesTowards edges_;
  ArrivalBound bound_;
  Findings& findings_;
  std::vector<sipp::Edge> copied_;
  Route moves_;
};

}  // namespace maeder::rail
