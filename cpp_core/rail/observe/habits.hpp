// Which parts and trains report. It follows from the positions that the trains' states hold, and needs no setting.
#pragma once

#include "rail/traffic/traffic.hpp"

namespace maeder::rail {

/// A position may come this much after its plan without anything being wrong.
constexpr Time kGrace = 7'000'000;
/// No position takes longer than this to come.
constexpr Time kLongestLag = 120'000'000;

/// What is usual at one time.
class Habits {
 public:
  /// The hub last looked at `since`. A train that has been silent only since then is in question, and is no evidence.
  Habits(const Traffic& traffic, Time since, Time now);

  /// How long positions take to come.
  Time lag() const { return lag_; }
  /// Whether the train is expected to send its next position.
  bool reports(TrainId train) const;
  /// Whether such a train is expected to send one from this part. Its own visits there are no evidence.
  bool reports(PartId part, TrainId train) const;

 private:
  bool is_thorough(PartKind kind) const;
  bool is_like_those_that_report(PartId part) const;

  const Traffic& traffic_;
  Time now_;
  Time missed_before_;
  Time lag_ = 0;
  std::vector<TrainId> heard_;  ///< Of the latest trains, those that have sent a position.
  bool all_report_ = false;
};

/// Whether a train of the hour before `now` has sent a position.
bool hears_positions(const Traffic& traffic, Time now);

}  // namespace maeder::rail
