#include "rail/model/profile.hpp"

#include <cmath>

namespace maeder::rail {
namespace {

/// A stretch with one highest speed, up to the next stretch. Speeds are squared, which makes them linear in distance.
struct Stretch {
  double begins;
  double highest;
  double first;  ///< The speed where it begins.
};

/// The last has no length, and only marks the end.
std::vector<Stretch> stretches_under(std::span<const Profile::Limit> limits, double top_speed, double distance) {
  std::vector<Stretch> stretches{{0, 0, 0}, {distance, 0, 0}};
  for (const Profile::Limit& limit : limits) {
    for (const double place : {limit.from, limit.until}) {
      if (0 < place && place < distance) stretches.push_back({place, 0, 0});
    }
  }
  std::ranges::sort(stretches, {}, &Stretch::begins);
  double before = kUnlimited;
  for (Stretch& stretch : stretches) {
    double speed = top_speed;
    for (const Profile::Limit& limit : limits) {
      if (limit.from <= stretch.begins && stretch.begins < limit.until) speed = std::min(speed, limit.speed);
    }
    stretch.highest = speed * speed;
    stretch.first = &stretch == &stretches.back() ? before : std::min(before, stretch.highest);
    before = stretch.highest;
  }
  return stretches;
}

double within_reach(double squared_speed, double metres, double metres_a_unit) {
  return metres_a_unit == 0 ? kUnlimited : squared_speed + (metres / metres_a_unit);
}

/// Over a vanishing distance from rest, the speed that is gained rounds to nothing.
double seconds_over(double metres, double first_speed, double last_speed) {
  return first_speed + last_speed > 0 ? 2 * metres / (first_speed + last_speed) : 0;
}

}  // namespace

Profile::Profile(const Stock& stock, std::span<const Limit> limits, double distance, bool from_rest, bool to_rest)
    : braking_metres_(0.5 / stock.braking) {
  const double gaining_metres = 0.5 / stock.acceleration;
  std::vector<Stretch> stretches = stretches_under(limits, stock.speed, distance);
  const auto length = [&](std::size_t at) { return stretches[at + 1].begins - stretches[at].begins; };
  if (from_rest) stretches.front().first = 0;
  if (to_rest) stretches.back().first = 0;
  for (std::size_t at = 0; at + 1 < stretches.size(); ++at) {
    double& next = stretches[at + 1].first;
    next = std::min(next, within_reach(stretches[at].first, length(at), gaining_metres));
  }
  for (std::size_t at = stretches.size() - 1; at-- > 0;) {
    double& first = stretches[at].first;
    first = std::min(first, within_reach(stretches[at + 1].first, length(at), braking_metres_));
  }
  points_.reserve(3 * stretches.size());
  points_.push_back({0, std::sqrt(stretches.front().first), 0});
  for (std::size_t at = 0; at + 1 < stretches.size(); ++at) {
    const auto [begins, highest, first] = stretches[at];
    const double last = stretches[at + 1].first;
    const double room = length(at) + (first * gaining_metres) + (last * braking_metres_);
    const double peak = std::min(highest, within_reach(0, room, gaining_metres + braking_metres_));
    reach(begins + ((peak - first) * gaining_metres), peak);
    reach(stretches[at + 1].begins - ((peak - last) * braking_metres_), peak);
    reach(stretches[at + 1].begins, last);
  }
}

void Profile::reach(double place, double squared_speed) {
  const Point last = points_.back();
  const double speed = std::sqrt(squared_speed);
  const double metres = std::max(0.0, place - last.place);
  points_.push_back({last.place + metres, speed, last.time + seconds_over(metres, last.speed, speed)});
}

Profile::Point Profile::at(double place) const {
  const Point& first = points_.front();
  if (place <= 0) return {place, first.speed, first.speed > 0 ? place / first.speed : 0};
  const auto next = std::ranges::lower_bound(points_, place, {}, &Point::place);
  if (next == points_.end()) return points_.back();
  const Point& last = *(next - 1);
  const double share = (place - last.place) / (next->place - last.place);
  const double speed = std::sqrt(std::lerp(last.speed * last.speed, next->speed * next->speed, share));
  return {place, speed, last.time + seconds_over(place - last.place, last.speed, speed)};
}

double Profile::last_chance_to_stop(double place) const {
  const auto stops_at = [&](const Point& point) { return point.place + (point.speed * point.speed * braking_metres_); };
  const auto next = std::ranges::find_if(points_, [&](const Point& point) { return stops_at(point) >= place; });
  if (next == points_.begin()) return at(place - stops_at(*next)).time;
  if (next == points_.end()) return points_.back().time;
  const Point& last = *(next - 1);
  return at(std::lerp(last.place, next->place, (place - stops_at(last)) / (stops_at(*next) - stops_at(last)))).time;
}

}  // namespace maeder::rail
