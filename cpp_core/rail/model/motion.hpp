#pragma once

#include <cmath>

#include "rail/model/train.hpp"

namespace maeder::rail {

/// Where one kind of train fits and how long it takes (the paper's Eq. 2). Metres become microseconds here.
class Motion {
 public:
  Motion(const Layout& layout, const Rules& rules, Stock stock)
      : passing_(std::max<Time>(1, microseconds(stock.length / stock.speed))),
        walk_(microseconds(stock.length / rules.walking_speed)) {
    parts_.reserve(layout.size());
    for (const Part& part : layout.parts()) {
      const bool stretched = rules.overlength && (part.reversible || part.parking);
      const double length = stretched ? std::max(part.length, stock.length) : part.length;
      const bool holds = part.kind == PartKind::kTrack && length >= stock.length;
      const Time draw_up = microseconds(std::max(0.0, length - stock.length) / stock.speed);
      parts_.push_back({microseconds(length / stock.speed), walk_ + draw_up, holds, holds && part.reversible});
    }
  }

  /// From the front passing a point to the rear passing it.
  Time passing() const { return passing_; }
  Time walk() const { return walk_; }
  Time running(PartId part) const { return parts_[part].running; }
  /// The driver's walk, and drawing up to the other end.
  Time reversing(PartId part) const { return parts_[part].reversing; }
  bool holds(PartId part) const { return parts_[part].holds; }
  bool reverses_on(PartId part) const { return parts_[part].reverses; }

 private:
  struct OnPart {
    Time running;
    Time reversing;
    bool holds;
    bool reverses;
  };

  static Time microseconds(double seconds) { return std::llround(seconds * 1e6); }

  Time passing_;
  Time walk_;
  ById<PartId, OnPart> parts_;
};

}  // namespace maeder::rail
