#pragma once

#include "rail/dispatch/situation.hpp"

namespace maeder::rail {

/// The solver counts lateness in these, so that a priority can be a rate in thousandths.
constexpr Time kTick = 1000;

// Each of these outweighs any number of the one before, and the first outweighs any lateness.
constexpr Cost kBrokenRule = Cost{1} << 41;
constexpr Cost kStranding = Cost{1} << 45;
constexpr Cost kCollision = Cost{1} << 53;

/// Whether a train is on its published plan, and that keeps the public timetable. It then has nothing to gain.
bool runs_to_time(const Traffic& traffic, TrainId train);

/// What each choice for one train costs under the situation's objective.
class Prices {
 public:
  Prices(const Traffic& traffic, const Situation& situation, TrainId train);

  const Plan& committed() const { return committed_; }
  /// For any plan but the committed one.
  Cost of_change() const { return change_; }
  /// For all the steps of a movement.
  Cost of_way(std::size_t movement, std::span<const Step> way, Location origin, Location goal) const;
  std::vector<schedule::CostTerm> of_arrival(std::size_t movement) const;
  std::vector<schedule::CostTerm> of_departure(std::size_t movement) const;
  /// For the way, entrance or stop that has this many likelier ones. It only counts when a timetable is placed.
  Cost of_rank(std::size_t rank) const;
  /// For a plan that ends after so many movements.
  Cost of_ending(std::size_t movements) const;
  /// All but the price of a change.
  Cost of_plan(const Plan& plan, const Cut& cut) const;
  /// No plan from the cut costs less, but for the price of a change.
  Cost least(const Cut& cut) const;

  /// No plan from the cut ends that movement before this.
  Time soonest_arrival(const Cut& cut, std::size_t movement) const;

  /// The other tracks from which a portion may set out with its host, while it has not moved.
  std::vector<Location> other_origins(const Cut& cut) const;
  /// A portion that left by the other end would have to pass its host.
  bool may_divide_towards(Location place) const;
  Cost of_other_origin(Location origin) const;
  /// A train that is being placed may come in by any of these.
  std::span<const Location> entrances() const;
  /// A train that is being placed sets out no sooner than this on a run that ends the movement.
  Time earliest_start(std::size_t movement, Time duration) const;
  /// How many of the ways to this goal are worth offering.
  std::size_t most_ways(std::size_t movement, Location goal) const;
  bool is_placing() const { return situation_.objective == Objective::kTimetable; }
  /// The goals that the train may choose from when it sets out from `origin`.
  std::vector<Location> goals(std::size_t movement, Location origin) const;
  /// Where it sets out from, when the movement before has ended at `goal`.
  Location origin_after(std::size_t movement, Location goal) const;

 private:
  bool is_due_soon(std::size_t movement) const;
  bool is_time_to_choose(std::size_t movement) const;
  /// The published goal, unless the train has since been ordered to another.
  Location own_goal(std::size_t movement) const;
  Cost of_goal(std::size_t movement, Location origin, Location goal) const;
  Cost of_wrong_line(std::size_t movement, std::span<const Step> way, Location origin) const;
  Cost of_wrong_line() const;
  std::vector<schedule::CostTerm> of_due_time(Time due, bool matters) const;
  Cost of_platform(Location own, Location other) const;
  /// The least cost and the soonest arrival of the movements before `end`, which need not be those of one plan.
  std::pair<Cost, Time> least_as(const Stock& stock, const Cut& cut, std::size_t end) const;

  const Traffic& traffic_;
  const Situation& situation_;
  TrainId train_;
  const Plan& committed_;
  Cost change_;
};

/// Whether a train leaves its track to turn, and comes back to it.
bool turns_elsewhere(std::span<const Step> way, Location origin, Location goal);

}  // namespace maeder::rail
