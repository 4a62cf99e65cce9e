// What dependencies ask of plans. The solver, the tables and the retiming all read them here.
#pragma once

#include "rail/traffic/traffic.hpp"

namespace maeder::rail {

/// When the leader's plan lets the follower go: kForever if it never does, and -kForever if it need not wait.
Time allowed_from(const Traffic& traffic, const Dependency& dependency, const Plan& leader);
/// The last time at which the passengers of a connection may be on board.
Time latest_boarding(const Traffic& traffic, const Dependency& dependency);
/// The step that waits, if the follower's plan has it.
std::optional<std::size_t> waiting_step(const Traffic& traffic, const Dependency& dependency, const Plan& follower);
/// The movement in which the follower is timetabled to take that step.
std::size_t waiting_movement(const Traffic& traffic, const Dependency& dependency);
/// The track on which a portion's plan joins its host, or divides from it.
PartId shared_part(const Traffic& traffic, TrainId portion, const Plan& plan);

bool is_met(const Traffic& traffic, const Dependency& dependency, const Plan& leader, const Plan& follower);
/// Whether the follower can still change, and either goes too soon or waits for longer than a changed leader asks.
bool upsets_follower(const Traffic& traffic, const Dependency& dependency, const Plan& leader, bool has_changed,
                     Time now);

/// The trains that need a new plan for the dependencies of these. Only the `changed` ones may have freed a follower.
std::vector<TrainId> upset_by_dependencies(const Traffic& traffic, const std::vector<TrainId>& trains,
                                           const std::vector<TrainId>& changed, Time now);

/// A step that a train takes without its host or its portion.
struct Unmet {
  Dependency dependency;
  std::size_t step;
};
std::vector<Unmet> unmet_couplings(const Traffic& traffic, const std::vector<TrainId>& trains);

/// The trains that share a track with this one as its host or its portions, and it too. The host comes first.
std::vector<TrainId> coupled_with(const Traffic& traffic, TrainId train);

}  // namespace maeder::rail
