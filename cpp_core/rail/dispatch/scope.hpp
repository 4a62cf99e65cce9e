#pragma once

#include <memory>
#include <set>

#include "rail/dispatch/encounter.hpp"
#include "rail/dispatch/options.hpp"

namespace maeder::rail {

/// A train's place among those that one search has reached.
using Slot = Id<struct SlotKind>;

/// The trains that a search has reached so far. It grows with the delay, so the length of the day does not matter.
class Scope {
 public:
  /// The closures take the first slot.
  static constexpr Slot kClosures{0};

  /// `cuts` has those that differ from a train's cut at `now`. With `only_these`, no other train may change.
  Scope(const Traffic& traffic, Time now, std::map<TrainId, Cut> cuts, bool only_these, bool cause_gone);

  std::size_t size() const { return options_.size() + 1; }
  Options& options(Slot slot) { return options_[slot.number - 1]; }
  const Course& committed(Slot slot) const {
    return slot == kClosures ? closures_ : options_[slot.number - 1].committed();
  }
  /// Whether trains may go to their alternative goals.
  bool any_goal() const { return !only_these_; }
  Time headway() const { return traffic_.graph().rules().longest_headway(); }

  Slot add(TrainId train);
  /// Adds every train that this course could meet with these starts.
  void surround(const Course& course, const std::vector<Time>& starts);

  /// `one` must have the lower number.
  const std::vector<Encounter>& encounters(const Course& one, const Course& other);

  /// A count of the work done, which bounds the search in place of a clock.
  std::int64_t effort = 0;
  std::int64_t most_effort = 0;
  bool exhausted() const { return effort >= most_effort; }

 private:
  void add_all(Interval during);
  void add_all_on(PartId part);
  /// Adds the trains that have been on the track where this one still stands, since it came there. However long ago
  /// that was, the rules hold between the two, such as the order of a queue.
  void add_bygone(const Course& course);

  const Traffic& traffic_;
  Time now_;
  std::map<TrainId, Cut> cuts_;
  bool only_these_;
  bool cause_gone_;
  Course closures_;
  std::size_t courses_made_ = 1;
  std::deque<Options> options_;
  std::map<TrainId, Slot> slots_;
  std::vector<Interval> covered_;
  std::vector<PartId> covered_parts_;
  std::set<TrainId> looked_back_;
  std::vector<std::vector<std::unique_ptr<std::vector<Encounter>>>> encounters_;  ///< By the two courses' numbers.
};

}  // namespace maeder::rail
