#pragma once

#include "rail/search/train_graph.hpp"

namespace maeder::rail {

/// What RePEAT's rounds have found for one train. A commit outdates the train's tables as a whole, but mostly touches
/// only a few of their start times. The other rounds need no new search.
struct Memory {
  struct Round {
    std::size_t movement;
    Berth origin;
    sipp::Finding finding;
    Time failures_reach;  ///< An earlier arrival may have been ruled out by what a later movement cannot do.
  };

  std::shared_ptr<const Runs> runs;
  std::vector<Round> rounds;
  Interval margin;            ///< How long before and after a time other trains can matter to this one.
  std::vector<Touch> tracks;  ///< As in the footprint. What is freed on them may matter to any round.

  const Round* recall(std::size_t movement, const Berth& origin, Time start) const;
  void add(Round round);

  /// Drops the rounds that the change could alter. `around` holds all its times.
  void forget(const Change& change, Interval around);
};

}  // namespace maeder::rail
