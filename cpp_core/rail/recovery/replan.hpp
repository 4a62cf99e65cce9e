#pragma once

#include "rail/recovery/traffic.hpp"
#include "rail/search/train_tables.hpp"

namespace maeder::rail {

struct Answer {
  Cut cut;
  std::optional<Plan> plan;  ///< The whole plan, or nothing if none is safe.
  bool unchanged = false;
  bool from_table = false;
  std::optional<Time> latest_ready;  ///< Without a plan: the last ready time that would have worked.
};

/// The question of one train: how to go on from a cut in its plan, while all other trains stay as they are.
class Replan {
 public:
  Replan(const Traffic& traffic, TrainId train, const Cut& cut, const std::vector<Time>& earliest);

  /// From `tables` if they cover the question, else by search. Both give the same plan.
  Answer answer(const TrainTables* tables) const;

  /// The earliest plan, by search.
  std::optional<Plan> search() const;

  /// The same among other traffic than the committed.
  std::optional<Plan> search_in(const Occupancy& occupancy) const;

  /// The plan that the train would have with the hub to itself.
  std::optional<Plan> alone() const;

  const Start& start() const { return start_; }
  void set_goal(std::size_t movement, Location goal) { movements_.at(movement).goal = goal; }

  /// Whether a plan with the same past starts late enough and is safe from the cut on.
  bool still_works(const Plan& plan) const;

 private:
  std::optional<Plan> search_from(const Occupancy& occupancy, Time time) const;
  std::optional<Time> latest_ready() const;
  std::optional<Plan> choose(const Occupancy& occupancy, const Start& start, const std::vector<Choice>& best) const;
  std::optional<Route> committed_route(std::size_t movement, const Stand& stand) const;
  bool as_early(const Plan& plan, const std::vector<Choice>& best) const;
  std::span<const Movement> remaining() const { return std::span(movements_).subspan(cut_.movements); }

  const Traffic& traffic_;
  TrainId train_;
  Cut cut_;
  Plan kept_;
  std::vector<Movement> movements_;
  Start start_;
  Time on_time_ = 0;  ///< When it could start were it not delayed.
};

/// Where to cut the plan of a train that reports a ready time for a movement.
Cut cut_for_report(const Traffic& traffic, TrainId train, std::size_t movement, Time ready, Time observed_at);

}  // namespace maeder::rail
