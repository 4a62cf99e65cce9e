#pragma once

#include <map>
#include <set>

#include "rail/traffic/traffic.hpp"

namespace maeder::rail {

/// Of these stranded trains, those that could end another movement if all planned trains stay as they are. Each is
/// searched for with the others out of its way, unless those cannot move either. That is far quicker than the solver.
/// The trains `in_doubt` count as able to.
std::vector<TrainId> might_go_on(const Traffic& traffic, const std::map<TrainId, Cut>& stranded, Time now,
                                 const std::set<TrainId>& in_doubt);

}  // namespace maeder::rail
