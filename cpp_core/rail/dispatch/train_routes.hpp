#pragma once

#include <deque>
#include <map>

#include "rail/dispatch/legs.hpp"
#include "rail/dispatch/links.hpp"
#include "rail/dispatch/prices.hpp"
#include "rail/search/way_finder.hpp"
#include "rail/traffic/replan.hpp"
#include "rail/traffic/restrictions.hpp"

namespace maeder::rail {

/// One train's routes from its cut on, as operations for the solver.
///
///     kept steps --+-- a given plan, with its times as earliest starts -------------------+
///                  +-- any change --+-- a way, with or without stops --+-- next movement ...
///                  |                +-- another way, or goal ----------+
///                  +-- stranded here
class TrainRoutes {
 public:
  TrainRoutes(const Traffic& traffic, const Resources& resources, const Links& links, Prices prices, TrainId train,
              const Cut& cut, Time now, std::pmr::memory_resource* arena);

  TrainId train() const { return train_; }
  const Cut& cut() const { return cut_; }
  const Prices& prices() const { return prices_; }
  const std::vector<schedule::Operation>& operations() const { return operations_; }
  /// No route can be added after this.
  std::vector<schedule::Operation> take_operations() { return std::move(operations_); }
  bool can_change() const { return is_open(traffic_, train_, cut_); }

  /// Adds a plan as a route, in which no run starts earlier than in the plan. The result has the plan's times. It is
  /// empty if the plan does not lead on from the cut.
  schedule::TimedRoute offer(const Plan& plan, Cost price) { return add_plan(plan, price, true); }
  /// The same, but only the plan's way and stops count, and each run may start as early as it can.
  schedule::TimedRoute offer_choices(const Plan& plan, Cost price) { return add_plan(plan, price, false); }
  /// The route of a train that stays where it is.
  schedule::TimedRoute stay();
  /// Adds every way that it could take. `taken_from` says when each part is taken for good.
  void add_all_ways(const std::map<PartId, Time>& taken_from);
  Plan plan_of(const schedule::TimedRoute& route) const;

 private:
  using OperationId = schedule::OperationId;
  using Limited = LimitedLeg;

  /// What an operation adds to the plan.
  struct Meaning {
    const Leg* leg = nullptr;
    std::optional<Location> goal;      ///< The movement ends with it.
    bool had_arrived = false;          ///< The kept steps had already brought the train to that goal.
    std::optional<Location> origin{};  ///< A portion sets out from there, and not from its own track.
  };

  /// What a movement's departure and its arrival cost.
  struct Terms {
    std::vector<schedule::CostTerm> departure;
    std::vector<schedule::CostTerm> arrival;
  };

  /// One movement's steps from a place, and the operations that it may go on from.
  struct Passage {
    std::size_t movement;
    Place from;
    std::span<const Step> steps;
    Location goal;
  };

  schedule::TimedRoute add_plan(const Plan& plan, Cost price, bool keeps_times);
  OperationId add(schedule::Operation operation, Meaning meaning);
  /// Its lists lie in the arena, as there are thousands of them.
  schedule::Operation operation_for(std::span<const schedule::Use> uses, Cost price) const;
  void link(OperationId from, OperationId to) { operations_[from.number].successors.push_back(to); }
  /// An operation in which the train only waits.
  OperationId add_stand(Place place, Cost price);
  OperationId add_ending(Place place, std::size_t movements);
  OperationId add_leg(const Passage& passage, Place from, std::size_t first, std::size_t end, Limited limited);
  void add_links(const Passage& passage, Place from, std::size_t first, std::size_t end, const Leg& leg,
                 schedule::Operation& operation);
  OperationId add_origin(Location origin, Cost price);
  std::optional<OperationId> add_stop(OperationId before);
  /// It holds until the next call.
  const Course& course_of(const Passage& passage);
  Course lay_course(const Passage& passage);
  void add_way(const Passage& passage, const Course& course, std::size_t rank, OperationId before, OperationId after);
  const Terms& terms_of(std::size_t movement);
  Cost price_of(const Passage& passage) const;
  Place after(Place place, std::span<const Step> steps, std::size_t movement) const;
  Place after(Place place, const Passage& passage, std::size_t first, std::size_t end) const;
  /// Whether it is a portion that is on its host's track, or comes onto it, with the last of so many of those steps.
  bool has_joined(const Passage& passage, std::size_t steps) const;
  Place first_place() const;
  /// Returns whether what is made under that key holds in every problem of the hub.
  bool make_key(Place from, std::span<const Step> steps, bool joins, std::u32string& key) const;
  const Leg* leg_for(Place from, std::span<const Step> steps, bool joins = false);
  /// With the limits that the steps have, and those that they need at this start. The leg is null if there is none.
  Limited limited_at(Place from, std::span<const Step> steps, bool joins, Time start);
  /// For all starts. The list holds until the next call.
  const std::vector<Limited>& limited_legs(Place from, std::span<const Step> steps, bool joins);
  Leg drive(Place from, std::span<const Step> steps, bool joins) const;
  std::optional<Leg> roll(std::span<const Step> steps, bool joins) const;
  Leg kept_leg() const;
  void add_deadlines(schedule::Operation& operation, const Leg& leg, Place from) const;

  const Traffic& traffic_;
  const Layout& layout_;
  const Motion& motion_;
  const Resources& resources_;
  const Links& links_;
  std::shared_ptr<Legs> shared_legs_;
  ByWay<std::optional<Leg>> legs_;  ///< These depend on where the train stands now, or on a closure or a limit.
  std::u32string key_;
  std::u32string course_key_;
  Course own_course_;
  std::vector<std::vector<OperationId>> reached_by_;  ///< By halt of the course in hand.
  std::pmr::memory_resource* arena_;
  Prices prices_;
  TrainId train_;
  Cut cut_;
  Time now_;
  Plan kept_;
  Remainder remainder_;
  Resources::Deadlines deadlines_;
  Leg kept_leg_;
  std::map<std::size_t, Terms> terms_;
  std::deque<Uses> own_uses_;
  std::vector<Limited> limited_;
  std::vector<schedule::Operation> operations_;
  std::vector<Meaning> meanings_;
};

}  // namespace maeder::rail
