#pragma once

#include "rail/search/train_graph.hpp"

namespace maeder::rail {

/// What one of RePEAT's rounds has found for a train.
struct Round {
  std::size_t movement;
  Berth origin;
  sipp::Finding finding;
  Time failures_reach;  ///< An earlier arrival may have been ruled out by what a later movement cannot do.
};

/// Rounds that go on from each other are joined, or each computation could cut them up further.
void append(std::vector<Round>& rounds, Round round);

/// One train's rounds. A commit outdates the train's tables as a whole, but mostly touches only a few of their start
/// times. The other rounds need no new search.
class Memory {
 public:
  Memory() = default;
  /// `margin` is how long before and after a time other trains can matter to this one. `tracks` are as in the
  /// footprint, and what is freed on them may matter to any round.
  Memory(std::shared_ptr<const Runs> runs, std::vector<Round> rounds, Interval margin, std::vector<Touch> tracks);

  const Round* recall(std::size_t movement, const Berth& origin, Time start) const;

  /// Around all that it depends on.
  Interval reach() const { return reach_; }
  /// Adds the earlier rounds that end after all of its own, as a search for a shorter window has not asked for those.
  void keep_later(Memory earlier);

  /// Drops the rounds that the change could alter. `around` holds all its times.
  void forget(const Change& change, Interval around);

 private:
  Interval under_way(const Round& round) const;
  Interval searched(const Round& round) const;

  std::shared_ptr<const Runs> runs_;
  std::vector<Round> rounds_;
  Interval margin_;
  std::vector<Touch> tracks_;
  Interval reach_ = kNever;
};

}  // namespace maeder::rail
