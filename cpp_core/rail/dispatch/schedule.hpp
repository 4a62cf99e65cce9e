#pragma once

#include "rail/dispatch/scope.hpp"

namespace maeder::rail {

/// A course for each train, and who goes first where that has had to be decided. Every run starts as early as those
/// decisions allow. Trains that the search has not taken up are never earlier than in their committed plans.
class Schedule {
 public:
  /// `second` waits for `first`.
  struct Precedence {
    Slot first;
    Slot second;
    const Order* order;
  };

  /// An encounter for which the present times fit neither order. Index k of its orders has `slots[k]` first.
  struct Conflict {
    std::array<Slot, 2> slots;
    const Encounter* encounter = nullptr;
    Time at = kForever;

    Precedence with_first(std::size_t k) const { return {slots[k], slots[1 - k], &encounter->orders[k]}; }
  };

  /// A point to go back to.
  struct Mark {
    std::size_t changes;
    std::size_t precedences;
    Penalty penalty;
  };

  explicit Schedule(Scope& scope) : scope_(&scope) { grow(); }

  Scope& scope() const { return *scope_; }
  Ids<Slot> slots() const { return trains_.ids(); }
  const Course& course(Slot slot) const { return *trains_[slot].course; }
  const std::vector<Time>& starts(Slot slot) const { return trains_[slot].starts; }
  bool taken_up(Slot slot) const { return trains_[slot].taken_up; }
  /// Whether the train's course or times differ from its committed ones.
  bool changed(Slot slot) const {
    return &course(slot) != &scope_->committed(slot) || starts(slot) != course(slot).proposed;
  }
  const std::vector<Precedence>& precedences() const { return precedences_; }
  /// Against the committed plans.
  Penalty penalty() const { return penalty_; }
  Penalty penalty(Slot slot) const { return course(slot).penalty(starts(slot)); }

  /// Takes in the trains that the scope has reached since.
  void grow();
  /// Gives a train a course, and forgets who goes first wherever it is one of the two. Call `retime` after the last.
  void take_up(Slot slot, const Course& course);
  void retime();

  /// The first in time.
  std::optional<Conflict> conflict();
  /// Holds trains as it takes. False if they would wait for each other, or the penalty would reach `bound`.
  bool decide(const Precedence& precedence, Penalty bound);
  Mark mark() const { return {changes_.size(), precedences_.size(), penalty_}; }
  void undo(const Mark& mark);

  /// Gives a train its course's proposed times, if it can keep them and no other train need change.
  bool fix(Slot slot, const Course& course);
  /// Lets a train wait at its origin rather than on the way, with the same arrivals. Ends the search.
  void wait_at_origins(Slot slot);

 private:
  struct Hold {
    Slot second;
    Lag lag;
  };

  struct Scheduled {
    const Course* course;
    std::vector<Time> starts;
    std::vector<Hold> holds;  ///< On the trains that wait for it.
    Interval present;
    bool taken_up = false;
    bool held = false;  ///< It has been, at some time.
    bool unchecked = false;
  };

  /// Of run 0, which never moves, it records that the train has been checked.
  struct Undo {
    Slot slot;
    Course::RunNumber run;
    Time start;
    bool unchecked;
  };

  void forget_precedences(Slot slot);
  void set_starts(Slot slot, const Course& course, const std::vector<Time>& starts);
  bool hold(const Hold& cause, Slot first, Penalty bound);
  Conflict first_conflict(Slot slot);
  template <typename Visitor>
  void for_each_encounter(Slot slot, Visitor visit);

  Scope* scope_;
  ById<Slot, Scheduled> trains_;
  std::vector<Precedence> precedences_;
  std::vector<Undo> changes_;
  Penalty penalty_ = 0;
  std::vector<std::tuple<Time, Slot, Course::RunNumber, Time>> open_;  ///< Scratch for `hold`.
};

}  // namespace maeder::rail
