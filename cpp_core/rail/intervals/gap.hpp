#pragma once

#include "rail/model/visit.hpp"

namespace maeder::rail {

/// What a gap allows a train that uses its part in one direction.
struct Clearance {
  Interval enter;
  Interval leave;
  Time reserve_from;

  /// When the front may enter.
  Interval entries(const Passage& passage) const {
    return {std::max({enter.from, leave.from - passage.running, reserve_from + passage.lead}),
            std::min(enter.until - passage.late_in, leave.until - passage.late_out - passage.running)};
  }
};

/// A safe interval: what the visits before and after allow a train that uses a part between them.
/// The safety rules (occupancy, headway, reversal, reservation) enter the search here and nowhere else.
struct Gap {
  std::array<Interval, 2> enter;  ///< By the side that the front passes.
  std::array<Interval, 2> leave;
  Time walk_until = kForever;
  bool may_stay = true;  ///< For all time.
  Time reserve_from = -kForever;

  bool operator==(const Gap&) const = default;

  /// Makes room for a visit that enters first.
  void follow(const Visit& other, const Rules& rules) {
    const Time clear = std::max(other.leave + other.passing, other.walk_end + rules.following);
    for (Interval& side : enter) side.from = std::max(side.from, clear);
    if (rules.signal_margin && other.train != kClosure) {
      reserve_from = std::max(reserve_from, other.leave + other.passing + *rules.signal_margin);
    }
    if (other.in_side != kNoSide) {
      raise(enter[other.in_side], other.enter + other.passing_in + rules.following);
      raise(leave[other.in_side], other.enter + other.passing_in + rules.crossing);
    }
    if (other.out_side != kNoSide) {
      raise(enter[other.out_side], other.leave + other.passing + rules.crossing);
      raise(leave[other.out_side], other.leave + other.passing + rules.following);
    }
  }

  /// Makes room for a visit that enters later. The rear of the train in the gap follows its front in after
  /// `passing_in`, and out after `passing`.
  void precede(const Visit& other, Time passing_in, Time passing, const Rules& rules) {
    may_stay = false;
    const Time clear = rules.signal_margin && other.reserves() ? other.reserved() - *rules.signal_margin : other.enter;
    for (const Side side : {Side{0}, Side{1}}) {
      lower(enter[side], clear - passing_in);
      lower(leave[side], clear - passing);
    }
    if (other.train != kClosure) walk_until = std::min(walk_until, other.enter - rules.following);
    if (other.in_side != kNoSide) {
      lower(enter[other.in_side], other.enter - passing_in - rules.following);
      lower(leave[other.in_side], other.enter - passing - rules.crossing);
    }
    if (other.out_side != kNoSide) {
      lower(enter[other.out_side], other.leave - passing_in - rules.crossing);
      lower(leave[other.out_side], other.leave - passing - rules.following);
    }
  }

  /// Both stand here from the start, and `other` is due to leave first.
  void follow_in_queue(const Visit& other, const Visit& own, const Rules& rules) {
    if (other.leave == kForever) raise(leave[other.first_facing], kForever);
    follow_out(other, rules);
    wait_for_portion(other, own);
  }

  /// Both stand here from the start, and `own` is due to leave first.
  void precede_in_queue(const Visit& other, const Visit& own, const Rules& rules) {
    wait_for_portion(other, own);
    if (other.out_side == kNoSide) return;
    lower(leave[other.out_side], other.leave - own.passing - rules.following);
    may_stay = may_stay && other.out_side != own.first_facing;
  }

  /// If both are portions that have lost their host, `own` does not leave through `other`.
  void wait_for_portion(const Visit& other, const Visit& own) {
    for (const Side side : {Side{0}, Side{1}}) {
      if (other.is_in_the_way(own, side)) raise(leave[side], other.leave + other.passing);
    }
  }

  /// If both are portions that have lost their host, `own` is gone before `other` needs its place to leave.
  void make_way_for_portion(const Visit& other, const Visit& own) {
    if (!own.is_in_the_way(other, other.out_side)) return;
    for (Interval& by_side : leave) lower(by_side, other.leave - own.passing);
    may_stay = false;
  }

  /// Both have come onto the part, whatever the rules say, so only leaving is left to judge. Neither can leave through
  /// the other, which is at the side `towards`.
  void share(const Visit& other, const Visit& own, Side towards, Time now, const Rules& rules) {
    raise(leave[towards], other.leave + other.passing);
    if (other.in_side != kNoSide) raise(leave[other.in_side], other.enter + other.passing_in + rules.crossing);
    if (other.out_side == kNoSide) return;
    if (other.out_side == towards || other.leave < now || other.leave + other.passing <= own.enter) {
      follow_out(other, rules);
      return;
    }
    may_stay = false;
    lower(leave[towards], other.leave - own.passing);
    lower(leave[other.out_side], other.leave - own.passing - rules.following);
  }

  /// Leaves behind `other` if by the same side.
  void follow_out(const Visit& other, const Rules& rules) {
    if (other.out_side != kNoSide) raise(leave[other.out_side], other.leave + other.passing + rules.following);
  }

  /// The train is on a part that is closed, and stays until it opens.
  void sit_out(const Visit& closure) {
    for (Interval& side : leave) side.from = std::max(side.from, closure.leave);
  }

  /// For a visit that does not stand here from the start.
  Time earliest_entry(const Visit& visit) const {
    const Time from = enter[visit.in_side == kNoSide ? 0 : visit.in_side].from;
    return visit.reserves() ? std::max(from, reserve_from + visit.lead) : from;
  }

  bool admits_entry(const Visit& visit) const {
    return visit.in_side == kNoSide ||
           (earliest_entry(visit) <= visit.enter && visit.enter <= enter[visit.in_side].until);
  }

  bool admits(const Visit& visit) const {
    if (!admits_entry(visit) || visit.walk_end > walk_until) return false;
    if (visit.out_side != kNoSide) return leave[visit.out_side].contains(visit.leave);
    return visit.leave == kForever ? may_stay : visit.leave <= last_exit();
  }

  Time last_exit() const { return std::max(leave[0].until, leave[1].until); }

  /// For a train that faces `ahead` and runs through.
  Clearance through(Side ahead) const { return {enter[opposite(ahead)], leave[ahead], reserve_from}; }

  /// For one that stops, and must be able to leave again in time.
  Clearance to_stand(Side ahead, bool may_reverse) const {
    return {enter[opposite(ahead)], {-kForever, may_reverse ? last_exit() : leave[ahead].until}, reserve_from};
  }

 private:
  static void raise(Interval& window, Time from) { window.from = std::max(window.from, from); }
  static void lower(Interval& window, Time until) { window.until = std::min(window.until, until); }
};

}  // namespace maeder::rail
