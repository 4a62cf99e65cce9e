#pragma once

#include "rail/model/visit.hpp"

namespace maeder::rail {

/// A safe interval: what the visits before and after allow a train that uses a part between them.
/// The three safety rules (occupancy, headway, reversal) enter the search here and nowhere else.
struct Gap {
  std::array<Interval, 2> enter;  ///< By the side that the front passes.
  std::array<Interval, 2> leave;
  Time walk_until = kForever;
  bool may_stay = true;  ///< For all time.

  /// Makes room for a visit that enters first.
  void follow(const Visit& other, const Rules& rules) {
    const Time clear = std::max(other.leave + other.passing, other.walk_end + rules.following);
    for (Interval& side : enter) side.from = std::max(side.from, clear);
    if (other.in_side != kNoSide) {
      raise(enter[other.in_side], other.enter + other.passing + rules.following);
      raise(leave[other.in_side], other.enter + other.passing + rules.crossing);
    }
    if (other.out_side != kNoSide) {
      raise(enter[other.out_side], other.leave + other.passing + rules.crossing);
      raise(leave[other.out_side], other.leave + other.passing + rules.following);
    }
  }

  /// Makes room for a visit that enters later. `passing` is that of the train in the gap.
  void precede(const Visit& other, Time passing, const Rules& rules) {
    may_stay = false;
    for (const Side side : {Side{0}, Side{1}}) {
      lower(enter[side], other.enter - passing);
      lower(leave[side], other.enter - passing);
    }
    if (other.train != kClosure) walk_until = std::min(walk_until, other.enter - rules.following);
    if (other.in_side != kNoSide) {
      lower(enter[other.in_side], other.enter - passing - rules.following);
      lower(leave[other.in_side], other.enter - passing - rules.crossing);
    }
    if (other.out_side != kNoSide) {
      lower(enter[other.out_side], other.leave - passing - rules.crossing);
      lower(leave[other.out_side], other.leave - passing - rules.following);
    }
  }

  /// Both stand here from the start, and `other` is due to leave first.
  void follow_in_queue(const Visit& other, const Rules& rules) {
    if (other.leave == kForever) raise(leave[other.first_facing], kForever);
    follow_out(other, rules);
  }

  /// Both stand here from the start, and `own` is due to leave first.
  void precede_in_queue(const Visit& other, const Visit& own, const Rules& rules) {
    if (other.out_side == kNoSide) return;
    lower(leave[other.out_side], other.leave - own.passing - rules.following);
    may_stay = may_stay && other.out_side != own.first_facing;
  }

  /// Both have entered in fact, whatever the rules say, so only leaving is left to judge. Neither can leave through
  /// the other, which stands at the side `towards`.
  void share(const Visit& other, const Visit& own, Side towards, const Rules& rules) {
    stay_clear(other, towards, rules);
    if (other.out_side == kNoSide) return;
    if (other.out_side == towards || other.left_in_fact || other.leave + other.passing <= own.enter) {
      follow_out(other, rules);
      return;
    }
    may_stay = false;
    lower(leave[towards], other.leave - own.passing);
    lower(leave[other.out_side], other.leave - own.passing - rules.following);
  }

  /// The same where `other` is known to leave first.
  void leave_after(const Visit& other, Side towards, const Rules& rules) {
    stay_clear(other, towards, rules);
    follow_out(other, rules);
  }

  /// Leaves behind `other` if by the same side.
  void follow_out(const Visit& other, const Rules& rules) {
    if (other.out_side != kNoSide) raise(leave[other.out_side], other.leave + other.passing + rules.following);
  }

  /// The train has entered a closed part in fact, and stays until it opens.
  void sit_out(const Visit& closure) {
    for (Interval& side : leave) side.from = std::max(side.from, closure.leave);
  }

  bool admits_entry(const Visit& visit) const {
    return visit.in_side == kNoSide || enter[visit.in_side].contains(visit.enter);
  }

  bool admits(const Visit& visit) const {
    if (!admits_entry(visit) || visit.walk_end > walk_until) return false;
    if (visit.out_side != kNoSide) return leave[visit.out_side].contains(visit.leave);
    return visit.leave == kForever ? may_stay : visit.leave <= last_exit();
  }

  Time last_exit() const { return std::max(leave[0].until, leave[1].until); }

  /// When a train may enter, facing `ahead`, to run through without a stop.
  Interval through(Side ahead, Time running) const { return enter[opposite(ahead)] & leave[ahead].shifted(-running); }

 private:
  void stay_clear(const Visit& other, Side towards, const Rules& rules) {
    raise(leave[towards], other.leave + other.passing);
    if (other.in_side != kNoSide) raise(leave[other.in_side], other.enter + other.passing + rules.crossing);
  }

  static void raise(Interval& window, Time from) { window.from = std::max(window.from, from); }
  static void lower(Interval& window, Time until) { window.until = std::min(window.until, until); }
};

}  // namespace maeder::rail
