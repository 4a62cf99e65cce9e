#include "rail/model/train.hpp"

#include <stdexcept>

#include "rail/model/dependency.hpp"

namespace maeder::rail {
namespace {

// Together these keep every sum of times far below kForever.
constexpr Time kLatestTime = Time{1} << 53;
constexpr Time kLongestDuration = Time{1} << 44;
constexpr double kLongestTrainMetres = 1e5;
constexpr double kLowestRate = 0.001;
constexpr double kFastest = 1000;

void require(bool holds, const char* rule) {
  if (!holds) throw std::invalid_argument(rule);
}

}  // namespace

void require_time(Time time) { require(-kLatestTime <= time && time <= kLatestTime, "a time is out of range"); }

void require_time_or_forever(Time time) {
  if (time != kForever && time != -kForever) require_time(time);
}

void require_duration(Time duration) {
  require(0 <= duration && duration <= kLongestDuration, "a duration is out of range");
}

void require_valid(const Rules& rules) {
  require_duration(rules.following);
  require_duration(rules.crossing);
  require_duration(rules.signal_margin.value_or(0));
  require(rules.walking_speed >= kSlowest && rules.walking_speed <= kFastest, "the walking speed is out of range");
}

void require_valid(const Stock& stock) {
  require(stock.length > 0 && stock.length <= kLongestTrainMetres, "a train's length is out of range");
  require(stock.speed >= kSlowest && stock.speed <= kFastest, "a train's speed is out of range");
  require(stock.acceleration >= kLowestRate && stock.braking >= kLowestRate, "a train's rate is out of range");
  for (const auto& [part, speed] : stock.restrictions) require(speed >= kSlowest, "a restriction is out of range");
}

void require_valid(const Train& train, const Layout& layout) {
  require_valid(train.stock);
  for (const auto& [part, speed] : train.stock.restrictions) require(layout.has(part), "a restriction is on no part");
  if (train.portion) {
    for (const Location place : train.portion->places) layout.require(place);
    require(train.portion->speed >= kSlowest && train.movements.size() == 1, "a portion has one movement and a speed");
  }
  if (train.there_since != -kForever) require_time(train.there_since);
  require(train.priority >= 0.01 && train.priority <= 1000, "a train's priority is out of range");
  require(!train.movements.empty() && train.movements.size() <= kMostMovements, "too few or too many movements");
  for (const Movement& movement : train.movements) {
    layout.require(movement.origin);
    layout.require(movement.goal);
    require_time(movement.start);
    require_duration(movement.dwell);
    require_time(movement.due_arrival.value_or(0));
    require_time(movement.due_departure.value_or(0));
    require(movement.via.size() <= kMostVias, "a movement has too many via tracks");
    for (const Location goal : movement.alternatives) layout.require(goal);
    for (const PartId part : movement.via) require(layout.has(part), "a movement goes via no part");
  }
}

void require_ready_times(const std::vector<Time>& earliest, const Train& train) {
  require(earliest.size() == train.movements.size(), "each movement needs a ready time");
  for (const Time ready : earliest) require_time(ready);
}

void require_valid(const Dependency& dependency, std::size_t trains) {
  const auto& [kind, from, to, lag, latest, price] = dependency;
  require(from.train.number < trains && to.train.number < trains && from.train != to.train,
          "a dependency needs two trains");
  require_duration(lag);
  require_time_or_forever(latest);
  require_duration(price);
}

void require_valid(const Restriction& restriction, const Layout& layout) {
  require_valid(Closure{restriction.part, restriction.during, 0}, layout);
  require(restriction.speed >= kSlowest, "a restriction is out of range");
}

void require_valid(const Closure& closure, const Layout& layout) {
  require(layout.has(closure.part) && !closure.during.empty(), "a closure needs a part and a time");
  require_time(closure.during.from);
  require_time(closure.known_at);
  if (closure.during.until != kForever) require_time(closure.during.until);
}

}  // namespace maeder::rail
