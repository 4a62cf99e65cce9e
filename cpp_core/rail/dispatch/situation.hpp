// What goes into a decision for several trains, and what comes out.
#pragma once

#include <map>
#include <set>

#include "rail/traffic/traffic.hpp"
#include "schedule/problem.hpp"

namespace maeder::rail {

/// Lateness and prices, both as microseconds of an ordinary train's lateness.
using schedule::Cost;
using Plans = std::map<TrainId, Plan>;

/// A train that stands for good is mostly gone by the next day. So a plan that meets it more than this much later is
/// only listed, until its time comes nearer.
constexpr Time kHorizon = 86'400'000'000;

enum class Objective : std::uint8_t {
  kEarliest,    ///< The sum of the arrivals.
  kLeastShift,  ///< The delay against the committed plans, and then the number of trains that change.
  kLeastDelay,  ///< The weighted lateness against the timetable, and a price for each change.
  kTimetable,   ///< The lateness of trains that have no plan yet against their due times.
};

/// What becomes of the trains that are not in question. Even those that stay make way for what cannot be changed.
enum class Others : std::uint8_t {
  kStay,
  kChangeIfNeeded,  ///< They change only if a train in question would otherwise be stranded.
  kChange,
};

/// What a hub pays for a change under kLeastDelay.
struct ChangePrices {
  Cost platform = 0;
  Cost route = 0;
  Cost reversal = 0;
  Cost restlessness = 0;  ///< For a route that the train has had and given up, or that is changed too soon or too late.
};

/// What is left open for trains that are being placed.
struct Placing {
  /// The open ends by which each train may come in, the likeliest first.
  std::map<TrainId, std::vector<Location>> entrances;
  /// The movements without passengers, whose times hardly matter.
  std::set<std::pair<TrainId, std::size_t>> empty_runs;
  Time most_early = 0;  ///< A train may be at its platform this much before it is due.
};

/// The traffic has every train's past right. Its plans may conflict with each other, and with new ready times.
struct Situation {
  Time now = 0;
  /// The trains that need a new plan, each with the point from which it was asked for one.
  std::map<TrainId, Cut> to_replan;
  std::set<TrainId> answered;  ///< Of those, the ones that have their best plan with all others as they are.
  Plans committed;             ///< The plans from before this decision, where the traffic has others.
  Objective objective = Objective::kLeastDelay;
  Others others = Others::kChange;
  Interval freed = kNever;  ///< When track has come free, besides what those trains give up.
  bool cause_gone = false;  ///< Trains go back to their published routes, however little time that gains.
  ChangePrices prices{};
  bool keeps_platforms = false;
  Placing placing{};

  bool others_change() const { return others == Others::kChange; }
};

/// Whether a train has anything left to change. One that is only an obstacle has a cut after which it may never act.
inline bool is_open(const Traffic& traffic, TrainId train, const Cut& cut) {
  return cut.movements < traffic.movements_to_make(train) && cut.not_before != kForever;
}

struct Dispatch {
  Plans plans;  ///< Of the trains that change. A train whose plan falls short is stranded where that ends.
  std::map<TrainId, Cut> cuts;  ///< From where each of them has changed.
  bool searched = false;        ///< It is false if the answers could not be bettered.
};

}  // namespace maeder::rail
