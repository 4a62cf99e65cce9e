#pragma once

#include <optional>
#include <span>

#include "rail/model/train.hpp"

namespace maeder::rail {

enum class Action : std::uint8_t { kEnter, kReverse, kExit, kGone };

struct Step {
  Time at = 0;
  PartId part;
  Action action = Action::kEnter;
  /// The part holds the train, but it runs through: it faces no signal there, or does not brake for it.
  bool passes = false;
  /// The speed restrictions that the step is timed for: on its part, and on the part that it leaves behind.
  double limit = kUnlimited;
  double limit_behind = kUnlimited;

  bool operator==(const Step&) const = default;
  bool is_limited() const { return limit != kUnlimited || limit_behind != kUnlimited; }
};

/// Whether the steps take the train off the part that it is on.
inline bool moves_on(std::span<const Step> steps) {
  return std::ranges::any_of(steps, [](const Step& step) { return step.action == Action::kEnter; });
}

/// Whether the steps are the same, whatever their times and stops.
inline bool same_way(std::span<const Step> one, std::span<const Step> other) {
  return std::ranges::equal(one, other, [](const Step& left, const Step& right) {
    return left.part == right.part && left.action == right.action;
  });
}

struct Arrival {
  std::size_t steps = 0;  ///< How many of the plan's steps have been taken by then.
  Time at = 0;
  Location goal;

  bool operator==(const Arrival&) const = default;
};

/// The point from which a plan is made anew. What lies before it is kept.
struct Cut {
  std::size_t steps = 0;
  std::size_t movements = 0;
  Time not_before = -kForever;
  /// The train is still on its way to the signal at which the cut lies, and may stop there or run on. The steps from
  /// this one on are yet to be taken, so their times depend on which it does.
  std::optional<std::size_t> rolls_from = std::nullopt;
};

/// One train's steps. Any after the last arrival belong to a movement that it could not finish.
struct Plan {
  std::vector<Step> steps;
  std::vector<Arrival> arrivals;
  /// Where a portion sets out that the solver has moved with its host. The hub then amends the train, and drops this.
  std::optional<Location> origin{};

  bool operator==(const Plan&) const = default;

  std::size_t first_step(std::size_t movement) const { return movement == 0 ? 0 : arrivals[movement - 1].steps; }

  /// How many movements have ended once this many steps are taken.
  std::size_t movements_within(std::size_t taken) const {
    return static_cast<std::size_t>(std::ranges::upper_bound(arrivals, taken, {}, &Arrival::steps) - arrivals.begin());
  }

  Time arrival_before(std::size_t movement) const { return movement == 0 ? -kForever : arrivals[movement - 1].at; }

  Time departure(std::size_t movement) const {
    const Arrival& arrival = arrivals.at(movement);
    return first_step(movement) < arrival.steps ? steps[first_step(movement)].at : arrival.at;
  }

  /// How many steps it has taken once it has left the hub with no movement to end there, or 0 if it never does. Only a
  /// train that was seen off its route does that.
  std::size_t strayed() const;

  Plan before(const Cut& cut) const;
  std::size_t steps_in_common(const Plan& other) const;
  bool same_route(const Plan& other) const { return same_way(steps, other.steps); }
  std::vector<std::uint32_t> routes_given_up_for(const Plan& other) const;
  /// Of these via tracks, those that the plan's steps in that movement do not pass.
  std::vector<PartId> vias_left(std::size_t movement, std::vector<PartId> via) const;

  /// How much later it arrives, summed over the movements.
  Time delay_against(const Plan& reference) const;

  std::span<const Step> steps_in(std::size_t movement) const {
    return std::span(steps).first(arrivals[movement].steps).subspan(first_step(movement));
  }
  /// The same plan with everything from a step on later by `delay`.
  Plan shifted(std::size_t from_step, Time delay) const;
};

/// Stands for the route of one movement. It is stored, so the way that it is worked out must not change.
std::uint32_t route_digest(std::size_t movement, std::span<const Step> steps);

/// Throws std::invalid_argument unless the plan's times and counts are in range.
void require_in_range(const Plan& plan);
/// The same for its parts and goals too. Whether it is safe is the checker's job.
void require_valid(const Plan& plan, const Train& train, const Layout& layout);

}  // namespace maeder::rail
