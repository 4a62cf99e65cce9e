// Branch and bound on the earliest conflict, over all routes and orders of a few trains.
#pragma once

#include <functional>
#include <vector>

#include "schedule/problem.hpp"

namespace maeder::schedule {

/// Is told how much work has been done since it was last called, and says whether to go on.
using GoesOn = std::function<bool(std::int64_t effort)>;

/// Some trains, as if there were no others.
struct Group {
  std::vector<TrainId> trains;
  Cost bound = 0;  ///< They cost at least this together. It is kNoLimit if they cannot all run.
  /// Routes that have no conflict with each other and cost `bound`. It is empty if none were found.
  std::vector<TimedRoute> routes;
};

/// A use on a train's route, with its times.
struct Occupation {
  std::size_t owner;
  const Use* use;
  Time begins;
  Time ending;  ///< The start of the event from which its end counts.

  Time ends_for(const Occupation& follower) const {
    return is_finite(ending) ? ending + use->release_for(*follower.use) : kForever;
  }
};

void add_occupations(const Routes& routes, const TimedRoute& route, std::size_t owner, std::vector<Occupation>& found);
/// The pairs of occupations of different owners that exclude each other, the earliest first.
std::vector<std::pair<Occupation, Occupation>> conflicts_among(std::vector<Occupation> occupations);

/// Each conflict has two branches, in which one train or the other gives way: it comes later, or by another route. This
/// is conflict-based search (Sharon and others, 2015), with bans on spans of time.
Group branch(const Problem& problem, std::vector<TrainId> trains, std::size_t most_nodes, const GoesOn& goes_on);

}  // namespace maeder::schedule
