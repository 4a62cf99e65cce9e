#pragma once

#include <vector>

#include "rail/model/train.hpp"

namespace maeder::check {

/// While the front is between two places, the train may go no faster.
struct SpeedLimit {
  double from;
  double until;
  double speed;
};

/// A train driven flat out from 0 to `distance`. Places are those of its front, in metres, and times are in seconds.
class SpeedProfile {
 public:
  SpeedProfile(const rail::Stock& stock, const std::vector<SpeedLimit>& limits, double distance, bool starts_at_rest,
               bool ends_at_rest);

  double time_at(double place) const;
  /// When it must begin to brake if it is to stop at `signal`. That is negative if the train is then still outside.
  double last_time_to_stop_at(double signal) const;

 private:
  /// A stretch of constant acceleration, over which the square of the speed is linear in the place.
  struct Phase {
    double from;
    double until;
    double square_from;
    double square_until;
    double begins;

    double time_at(double place) const;
  };

  void add(double from, double until, double square_from, double square_until);

  double braking_metres_;  ///< For each unit of squared speed; 0 if it stops at once.
  bool starts_at_rest_;
  std::vector<Phase> phases_;
  double duration_ = 0;
};

}  // namespace maeder::check
