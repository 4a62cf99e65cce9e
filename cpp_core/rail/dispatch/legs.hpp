#pragma once

#include <cstring>
#include <mutex>
#include <string>
#include <unordered_map>

#include "rail/dispatch/resources.hpp"
#include "rail/traffic/restrictions.hpp"

namespace maeder::rail {

/// What a train does from one standstill to the next, with times that count from its start.
struct Leg {
  std::vector<Step> steps;
  Time duration = 0;
  Time lead = 0;      ///< How long before its start it reserves its first part.
  Time late_off = 0;  ///< As in RunTimes.
  schedule::Cost price = 0;
  Uses uses;
  std::vector<Moving> movings;  ///< Only of a train that may need a limit. They count the steps that it was asked for.
};

/// A leg with the speed limits that it needs at any of these starts.
struct LimitedLeg {
  const Leg* leg;
  Interval starts;

  bool operator==(const LimitedLeg&) const = default;
};

/// Where a train is between two operations.
struct Place {
  Location at;
  bool outside = false;
  bool first = false;  ///< It has not left the stay in which its kept steps end.
  bool rolls = false;
  bool hosted = false;

  auto operator<=>(const Place&) const = default;
};

/// A way, with the places at which a train may stop on it and the legs between those.
struct Course {
  struct Halt {
    std::size_t steps;
    Place place;
    bool needed;
  };
  struct Hop {
    std::size_t from;
    std::size_t to;
    LimitedLeg leg;
  };

  std::vector<Halt> halts;
  std::vector<Hop> hops;
  std::optional<std::size_t> stop;  ///< The halt at which a rolling train stops before it goes on.
};

/// What has been worked out, by a place and the steps from there. Safe to share among threads.
template <typename Value>
class ByWay {
 public:
  /// The value lives as long as this does.
  template <typename Make>
  const Value& find(const std::u32string& key, Make make) {
    const std::scoped_lock lock(mutex_);
    const auto known = values_.find(key);
    return (known != values_.end() ? known : values_.emplace(key, make()).first)->second;
  }

  std::size_t size() {
    const std::scoped_lock lock(mutex_);
    return values_.size();
  }

 private:
  /// The strings' own comparison goes through them one by one, which is several times slower.
  struct Same {
    bool operator()(const std::u32string& one, const std::u32string& other) const {
      return one.size() == other.size() && std::memcmp(one.data(), other.data(), one.size() * sizeof(char32_t)) == 0;
    }
  };

  std::mutex mutex_;
  std::unordered_map<std::u32string, Value, std::hash<std::u32string>, Same> values_;
};

struct Legs {
  ByWay<std::optional<Leg>> legs;  ///< Without one where it cannot be driven.
  ByWay<Course> courses;           ///< They point to those legs.
};

}  // namespace maeder::rail
