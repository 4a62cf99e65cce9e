#pragma once

#include "rail/intervals/gap.hpp"

namespace maeder::rail {

/// Of two trains that share a track in fact: the side of `own` at which `other` stands.
Side side_towards(const Visit& own, const Visit& other);

/// Whether `other` is a closure that began over this stay, so that the train may stay but not move.
bool may_sit_out(const Visit& stay, const Visit& other);

/// Every train's visits, by part and in order of entry. They may overlap, as stranded trains and closures do.
/// Each question is asked for one train, whose own visits do not count, and looks only at nearby visits.
class Occupancy {
 public:
  struct Entry {
    Visit visit;
    Time all_cleared;  ///< Of this and every earlier visit: tells how far back to look.
  };

  Occupancy(std::size_t parts, const Rules& rules) : rules_(rules), timelines_(parts) {}

  void add(const Visit& visit);
  void remove(const Visit& visit);

  const std::vector<Entry>& on(PartId part) const { return timelines_.at(part); }

  /// How long after a visit has cleared a part another may enter and still be too close.
  Time reach() const { return rules_.longest_headway() + longest_lead_; }

  /// How many visits come before this one.
  std::size_t position(const Visit& visit) const;

  /// The number of the gap that `time` falls in, which is the position of the next other train's visit.
  std::size_t gap_number(PartId part, Time time, TrainId train) const;
  Gap gap(PartId part, std::size_t number, TrainId train, Time passing) const;

  /// The gap of a stay that has begun, for a train that acts from `start` on. Closed if the stay is unsafe.
  Gap gap_of(const Visit& stay, Time start) const;

  /// The ends of closures that began over this stay, and that the train may sit out.
  std::vector<Time> reopenings(const Visit& stay) const;

  /// The visits that `visit` conflicts with, in order of entry.
  std::vector<Visit> conflicts(const Visit& visit) const;

  /// When another train or a closure takes the part for good.
  Time taken_from(PartId part, TrainId train) const;

 private:
  void update_cleared(PartId part, std::size_t from);
  void constrain(Gap& gap, const Visit& own, const Visit& other, Time start) const;

  Rules rules_;
  Time longest_lead_ = 0;  ///< Of any visit that there has been.
  ById<PartId, std::vector<Entry>> timelines_;
};

}  // namespace maeder::rail
