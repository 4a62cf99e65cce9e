#pragma once

#include <span>

#include "rail/model/train.hpp"

namespace maeder::rail {

/// How a train drives a distance flat out, in metres and seconds from the start of its run.
class Profile {
 public:
  /// The train keeps to `speed` while its front is between these two places.
  struct Limit {
    double from;
    double until;
    double speed;
  };

  /// The acceleration is constant from one to the next.
  struct Point {
    double place;
    double speed;
    double time;
  };

  Profile(const Stock& stock, std::span<const Limit> limits, double distance, bool from_rest, bool to_rest);

  /// Before the start, a train from outside has had the speed at which it enters.
  Point at(double place) const;
  /// The last time at which braking would stop the front at this place.
  double last_chance_to_stop(double place) const;
  const std::vector<Point>& points() const { return points_; }

 private:
  void reach(double place, double squared_speed);

  double braking_metres_;  ///< For each unit of squared speed that it loses.
  std::vector<Point> points_;
};

}  // namespace maeder::rail
