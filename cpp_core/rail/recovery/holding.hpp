#pragma once

#include <optional>
#include <set>

#include "rail/recovery/traffic.hpp"

namespace maeder::rail {

using Plans = std::map<TrainId, Plan>;

/// Only a train with a whole plan and no cancellation is held or replanned for the sake of another.
inline bool can_make_way(const Traffic& traffic, TrainId train) {
  return traffic.complete(train) && !traffic.state(train).cancelled_from;
}

/// Keeps every route, and the order of trains on every part, and holds each train just long enough.
class Holding {
 public:
  /// Steps before `now` are fixed.
  Holding(const Traffic& traffic, Time now) : traffic_(traffic), now_(now) {}

  /// Frees a train's steps from `step` on, whatever their times: it has reported that it did not take them.
  void release(TrainId train, std::size_t step) { released_ = {train, step}; }
  /// Holds a train so that it takes a step no earlier than `time`.
  void hold(TrainId train, std::size_t step, Time time);
  /// Has `propagate` look at every visit of this train, moved or not.
  void examine(TrainId train);

  /// Passes the holds on. False if a fixed step would have to move, or any by more than `most_delay`.
  bool propagate(Time most_delay = Time{1} << 44);

  /// The plans of the trains that were held or examined.
  Plans plans() const;

 private:
  struct Held {
    Plan plan;
    std::vector<Visit> passed_on;  ///< Its visits as the trains behind it last saw them.
  };

  Held& held(TrainId train);
  void pass_on(const Visit& committed, const Visit& current);
  void hold_behind(const Visit& first, const Visit& second);

  const Traffic& traffic_;
  Time now_;
  std::map<TrainId, Held> held_;
  std::set<std::pair<Time, TrainId>> open_;
  std::pair<TrainId, std::size_t> released_{kClosure, 0};
  Time longest_hold_ = 0;
  bool impossible_ = false;  ///< A hold has fallen on a step or a train that cannot be moved.
};

}  // namespace maeder::rail
