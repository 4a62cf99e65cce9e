#include "check/profile.hpp"

#include <cmath>

namespace maeder::check {
namespace {

/// Places that are closer than this differ only by rounding.
constexpr double kSamePlace = 1e-7;

std::vector<double> places_of_change(const std::vector<SpeedLimit>& limits, double distance) {
  std::vector<double> places{0, distance};
  for (const SpeedLimit& limit : limits) {
    for (const double place : {limit.from, limit.until}) {
      if (place > 0 && place < distance) places.push_back(place);
    }
  }
  std::ranges::sort(places);
  places.erase(std::ranges::unique(places).begin(), places.end());
  return places;
}

}  // namespace

SpeedProfile::SpeedProfile(const rail::Stock& stock, const std::vector<SpeedLimit>& limits, double distance,
                           bool starts_at_rest, bool ends_at_rest)
    : braking_metres_(0.5 / stock.braking), starts_at_rest_(starts_at_rest) {
  const std::vector<double> places = places_of_change(limits, distance);
  const std::size_t sections = places.size() - 1;
  // Speeds are squared from here on. `ceiling` is by section, and `square` by the place between two sections.
  std::vector<double> ceiling(sections, stock.speed * stock.speed);
  for (const auto& [from, until, speed] : limits) {
    auto section = static_cast<std::size_t>(std::ranges::lower_bound(places, from) - places.begin());
    for (; section < sections && places[section] < until; ++section) {
      ceiling[section] = std::min(ceiling[section], speed * speed);
    }
  }
  std::vector<double> square(places.size(), rail::kUnlimited);
  if (starts_at_rest) square.front() = 0;
  if (ends_at_rest) square.back() = 0;
  for (std::size_t k = 0; k < sections; ++k) {
    square[k] = std::min(square[k], ceiling[k]);
    const double gained = 2 * stock.acceleration * (places[k + 1] - places[k]);
    square[k + 1] = std::min({square[k + 1], ceiling[k], square[k] + gained});
  }
  for (std::size_t k = sections; k-- > 0;) {
    square[k] = std::min(square[k], square[k + 1] + (2 * stock.braking * (places[k + 1] - places[k])));
  }
  const double gaining_metres = 0.5 / stock.acceleration;
  for (std::size_t k = 0; k < sections; ++k) {
    double top = ceiling[k];
    if (const double both = gaining_metres + braking_metres_; both > 0) {
      const double room = places[k + 1] - places[k] + (square[k] * gaining_metres) + (square[k + 1] * braking_metres_);
      top = std::min(top, room / both);
    }
    const double reached = std::clamp(places[k] + ((top - square[k]) * gaining_metres), places[k], places[k + 1]);
    const double brakes = std::clamp(places[k + 1] - ((top - square[k + 1]) * braking_metres_), reached, places[k + 1]);
    add(places[k], reached, square[k], top);
    add(reached, brakes, top, top);
    add(brakes, places[k + 1], top, square[k + 1]);
  }
}

void SpeedProfile::add(double from, double until, double square_from, double square_until) {
  if (until <= from) return;
  phases_.push_back({from, until, square_from, square_until, duration_});
  duration_ = phases_.back().time_at(until);
}

double SpeedProfile::Phase::time_at(double place) const {
  if (place <= from) return begins;
  const double square = std::lerp(square_from, square_until, (place - from) / (until - from));
  return begins + (2 * (place - from) / (std::sqrt(square_from) + std::sqrt(square)));
}

double SpeedProfile::time_at(double place) const {
  // Near a stand a rounding error in the place would be a large one in time.
  if (phases_.empty() || place >= phases_.back().until - kSamePlace) return duration_;
  return std::ranges::lower_bound(phases_, place, {}, &Phase::until)->time_at(place);
}

double SpeedProfile::last_time_to_stop_at(double signal) const {
  for (const Phase& phase : phases_) {
    const double nearest = phase.from + (phase.square_from * braking_metres_);
    const double furthest = phase.until + (phase.square_until * braking_metres_);
    if (furthest <= signal + kSamePlace) continue;
    if (nearest < signal) {
      return phase.time_at(std::lerp(phase.from, phase.until, (signal - nearest) / (furthest - nearest)));
    }
    const bool outside = &phase == &phases_.front() && !starts_at_rest_;
    return outside ? (signal - nearest) / std::sqrt(phase.square_from) : phase.begins;
  }
  return duration_;
}

}  // namespace maeder::check
