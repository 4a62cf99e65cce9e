#pragma once

#include <deque>
#include <map>

#include "rail/dispatch/links.hpp"
#include "rail/dispatch/prices.hpp"
#include "rail/search/way_finder.hpp"
#include "rail/traffic/replan.hpp"
#include "rail/traffic/restrictions.hpp"

namespace maeder::rail {

/// What a train does from one standstill to the next, with times that count from its start.
struct Leg {
  std::vector<Step> steps;
  Time duration = 0;
  Time lead = 0;      ///< How long before its start it reserves its first part.
  Time late_off = 0;  ///< As in RunTimes.
  Cost price = 0;
  Uses uses;
  std::vector<Moving> movings;  ///< Only of a train that may need a limit. They count the steps that it was asked for.
};

/// The legs of one problem, which trains of one kind share. They are known by their kind, their place and their steps.
using Legs = std::map<std::pair<const Motion*, std::vector<std::uint32_t>>, std::optional<Leg>>;

/// One train's routes from its cut on, as operations for the solver.
///
///     kept steps --+-- a given plan, with its times as earliest starts -------------------+
///                  +-- any change --+-- a way, with or without stops --+-- next movement ...
///                  |                +-- another way, or goal ----------+
///                  +-- stranded here
class TrainRoutes {
 public:
  TrainRoutes(const Traffic& traffic, const Resources& resources, const Links& links, Legs& legs, Prices prices,
              TrainId train, const Cut& cut, Time now);

  TrainId train() const { return train_; }
  const Cut& cut() const { return cut_; }
  const Prices& prices() const { return prices_; }
  const std::vector<schedule::Operation>& operations() const { return operations_; }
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

  /// Where the train is between two operations.
  struct Place {
    Location at;
    bool outside = false;
    bool first = false;  ///< It has not left the stay in which its kept steps end.
    bool rolls = false;
    bool hosted = false;

    auto operator<=>(const Place&) const = default;
  };

  /// What an operation adds to the plan.
  struct Meaning {
    const Leg* leg = nullptr;
    std::optional<Location> goal;      ///< The movement ends with it.
    bool had_arrived = false;          ///< The kept steps had already brought the train to that goal.
    std::optional<Location> origin{};  ///< A portion sets out from there, and not from its own track.
  };

  /// A leg with the speed limits that it needs at any of these starts.
  struct Limited {
    const Leg* leg;
    Interval starts;

    bool operator==(const Limited&) const = default;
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
  void link(OperationId from, OperationId to) { operations_[from.number].successors.push_back(to); }
  /// An operation in which the train only waits.
  OperationId add_stand(Place place, Cost price);
  OperationId add_ending(Place place, std::size_t movements);
  OperationId add_leg(const Passage& passage, Place from, std::size_t first, std::size_t end, Limited limited);
  void add_links(const Passage& passage, Place from, std::size_t first, std::size_t end, const Leg& leg,
                 schedule::Operation& operation);
  OperationId add_origin(Location origin, Cost price);
  std::optional<OperationId> add_stop(OperationId before);
  void add_way(const Passage& passage, std::size_t rank, OperationId before, OperationId after);
  Cost price_of(const Passage& passage) const;
  Place after(Place place, std::span<const Step> steps, std::size_t movement) const;
  Place after(Place place, const Passage& passage, std::size_t first, std::size_t end) const;
  /// Whether it is a portion that is on its host's track, or comes onto it, with the last of so many of those steps.
  bool has_joined(const Passage& passage, std::size_t steps) const;
  Place first_place() const;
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
  Legs& legs_;
  Prices prices_;
  TrainId train_;
  Cut cut_;
  Time now_;
  Plan kept_;
  Remainder remainder_;
  Resources::Deadlines deadlines_;
  std::deque<Leg> own_legs_;
  std::deque<Uses> own_uses_;
  std::vector<Limited> limited_;
  std::vector<schedule::Operation> operations_;
  std::vector<Meaning> meanings_;
};

}  // namespace maeder::rail
