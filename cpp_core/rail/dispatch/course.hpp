#pragma once

#include "rail/recovery/traffic.hpp"

namespace maeder::rail {

/// Lateness and prices, both as microseconds of an ordinary train's lateness.
using Penalty = std::int64_t;

/// A train's way from a cut to its last goal, with the times left open. Only the start of each run can be chosen.
struct Course {
  using RunNumber = std::uint32_t;
  /// Run 0 holds all that can no longer change. It starts at time 0, so its offsets are plain times.
  static constexpr RunNumber kPast = 0;

  struct Run {
    std::size_t first_step = 0;
    Time ready = -kForever;
    Time duration = 0;
    const Movement* begins = nullptr;
    bool arrives = false;
    Time due = kForever;  ///< The published arrival, if it ends a movement.

    Time start_after(Time free_at) const {
      return begins != nullptr ? begins->start_after(free_at, ready) : std::max(free_at, ready);
    }
  };

  /// A visit whose times count from the starts of these runs.
  struct Use {
    Visit visit;
    RunNumber enter = kPast;
    RunNumber leave = kPast;
    RunNumber walk = kPast;
    bool follows_on = false;  ///< The train comes straight from the use before.
  };

  /// `plan` agrees with the committed plan up to the cut. Its later times are kept only as `proposed`.
  Course(const Traffic& traffic, TrainId id, const Cut& cut, const Plan& plan);
  /// All closures, as one train that cannot move.
  explicit Course(const std::vector<Visit>& closures);

  bool moves() const { return runs.size() > 1; }
  Penalty lateness(RunNumber run, Time start) const {
    constexpr Time kLatestThatCounts = Time{1} << 42;
    return std::clamp<Time>(start + runs[run].duration - runs[run].due, 0, kLatestThatCounts) * weight / 1000;
  }
  Penalty penalty(const std::vector<Time>& starts) const;
  /// The starts with nobody in the way, and none before its `floor`.
  void earliest(std::vector<Time>& starts, const std::vector<Time>* floor = nullptr) const;
  Penalty least_penalty() const;
  /// When it is on the move, or was lately.
  Interval active(const std::vector<Time>& starts) const;
  /// From the ready time of its first late movement to the arrival of its last. If none is late, when it is active.
  Interval running_late(const std::vector<Time>& starts) const;
  /// When it holds any track.
  Interval present(const std::vector<Time>& starts) const;
  Plan plan_at(const std::vector<Time>& starts) const;

  TrainId train = kClosure;
  std::size_t number = 0;      ///< Among all courses of one search.
  std::int64_t weight = 1000;  ///< The priority, in thousandths.
  Penalty price = 0;
  bool complete = true;
  bool cancelled = false;
  Plan shape;  ///< With each run straight after the one before.
  std::size_t first_movement = 0;
  std::vector<Run> runs{1};
  std::vector<Use> uses;
  std::vector<Time> proposed{0};
};

}  // namespace maeder::rail
