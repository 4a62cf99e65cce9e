// Speed restrictions. Each step of a plan has the limits that it is timed for, so what has been driven stays as it was.
#pragma once

#include "rail/traffic/traffic.hpp"

namespace maeder::rail {

/// A train is moving on a part. One of the two limits of a step holds for it meanwhile.
struct Moving {
  std::size_t step;
  double Step::* limit;
  PartId part;
  Interval during;
  bool joins = false;  ///< It comes onto its host's track.

  /// The shifts in time that bring it within the restriction. Both ends are just outside.
  Interval shifts_into(const Restriction& restriction) const {
    return {saturate(restriction.during.from - during.until), saturate(restriction.during.until - during.from)};
  }
};

/// `visits` are those of the steps, from the one that they begin with. Each step is done after its duration.
std::vector<Moving> movings_of(const Motion& motion, std::span<const Step> steps, std::span<const Visit> visits,
                               bool starts_inside, std::span<const Time> durations);
/// Whether the train may need any limit at all.
inline bool may_be_limited(const Traffic& traffic, TrainId train) {
  return !traffic.restrictions().empty() || traffic.train(train).portion;
}
/// The limit that the restrictions or its host set for it if it is that much later, or kUnlimited if it is no faster
/// anyway.
double limit_for(const Traffic& traffic, TrainId train, const Moving& moving, Time shift = 0);

/// Whether a plan is too fast somewhere from this step on.
bool lacks_limits(const Traffic& traffic, TrainId train, const Plan& plan, std::size_t from_step);
/// The train's plan with each limit that it lacks and can still brake for, and not made safe. It is the plan as it is
/// if that can still change and has a limit without need. Nothing if the plan is right.
/// The steps from `first_new` on have only just been planned, so the train has not acted on them.
std::optional<Plan> kept_to_restrictions(const Traffic& traffic, TrainId train, Time now, std::size_t first_new);

/// A train that is seen too early may have sped up, as its restriction has ended. No time changes.
void drop_ended_limits(const Traffic& traffic, TrainId train, Plan& plan, std::size_t first, std::size_t last,
                       Time now);

/// Each part on which the plan has a limit, with the lowest. The single train's search keeps to those at all times.
std::vector<std::pair<PartId, double>> limits_in(const Plan& plan, PartId origin);
/// Gives the steps from `first` on the limits that their parts have in the list.
void set_limits(Plan& plan, std::size_t first, PartId origin, const std::vector<std::pair<PartId, double>>& limits);

}  // namespace maeder::rail
