#pragma once

#include <deque>

#include "rail/dispatch/train_routes.hpp"
#include "rail/dispatch/ways.hpp"
#include "schedule/start.hpp"

namespace maeder::rail {

/// Some of a hub's trains as a problem for the solver. It only reads the traffic.
class Model {
 public:
  /// Each train keeps its plan up to its cut. One with a cut at the end of its plan is only an obstacle.
  Model(const Traffic& traffic, const Situation& situation, const std::map<TrainId, Cut>& cuts,
        TakenForGood taken = {});
  Model(const Model&) = delete;
  Model& operator=(const Model&) = delete;
  ~Model() = default;

  /// In the order of the problem's trains. Routes must be offered to them before the problem is made.
  std::deque<TrainRoutes>& trains() { return trains_; }
  /// `least_costs` has one for each train. A train without one has only the routes that it was offered.
  schedule::Problem& make_problem(const std::vector<std::optional<Cost>>& least_costs);
  /// The problem's jobs for the passengers of connections. It has them once it is made.
  const std::vector<schedule::TrainId>& passengers() const { return problem_.mediators(); }
  /// A start for the whole problem, from one for the trains.
  schedule::Start whole(schedule::Start start, const Boards& boards) const;
  Cost cost_of_connections(const schedule::Solution& solution) const;
  /// Whether it holds a train for a connection beyond the longest wait.
  bool waits_too_long(const schedule::Solution& solution) const;
  /// The plans of the solution that differ from the traffic's.
  Plans changed_plans(const schedule::Solution& solution) const;

 private:
  const Traffic& traffic_;
  TakenForGood taken_;
  std::pmr::monotonic_buffer_resource arena_;  ///< So only one thread at a time may add routes.
  schedule::Problem problem_;
  Resources resources_;
  Uses closures_;
  Links links_;
  std::deque<TrainRoutes> trains_;
};

}  // namespace maeder::rail
