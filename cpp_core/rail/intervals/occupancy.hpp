#pragma once

#include <map>
#include <span>

#include "rail/intervals/gap.hpp"
#include "rail/model/itinerary.hpp"

namespace maeder::rail {

/// Of two trains that share a track: the side of `own` at which `other` is.
Side side_towards(const Visit& own, const Visit& other);
/// Whether the train has entered or reserved the part before `now`, so that no rule can forbid that any more.
inline bool has_begun(const Visit& stay, Time now) { return now != -kForever && stay.reserved() < now; }

/// Every train's visits, by part and in order of entry. They may overlap, as stranded trains and closures do.
/// Each question is asked for one train, whose own visits do not count, and looks only at nearby visits.
class Occupancy {
 public:
  struct Entry {
    Visit visit;
    Time all_cleared;  ///< Of this and every earlier visit: tells how far back to look.
  };

  Occupancy(const Layout& layout, const Rules& rules) : layout_(layout), rules_(rules), timelines_(layout.size()) {}

  /// A train's visit also counts on each part that overlaps its own.
  void add(const Visit& visit);
  void remove(const Visit& visit);
  /// The same as removing the one and adding the other. A new visit takes the room of an old one on its part, so that
  /// the later days need not be moved up and down.
  void replace(std::span<const Visit> old, std::span<const Visit> fresh);

  const std::vector<Entry>& on(PartId part) const { return timelines_.at(part); }
  /// As one train's search sees them. A portion meets no train on its host's track, which it may use only once.
  const std::vector<Entry>& on(PartId part, TrainId train) const {
    return hosting(part, train) != nullptr ? no_visits_ : timelines_[part];
  }
  /// Those that one visit has to keep clear of.
  const std::vector<Entry>& around(const Visit& visit) const {
    return visit.hosted ? no_visits_ : timelines_[visit.part];
  }
  void set_hosting(TrainId train, const std::optional<Hosting>& hosting);

  /// How long after a visit has cleared a part another may enter and still be too close.
  Time reach() const { return rules_.longest_headway() + longest_lead_; }

  /// How many visits come before this one.
  std::size_t position(const Visit& visit) const;

  /// The number of the gap that `time` falls in, which is the position of the next other train's visit.
  std::size_t gap_number(PartId part, Time time, TrainId train) const;
  Gap gap(PartId part, std::size_t number, TrainId train, Time passing) const;

  /// The gap of a stay from which a train acts at `start`. It is closed if the stay is unsafe, and has yet to begin.
  Gap gap_of(const Visit& stay, Time start, Time now) const;

  /// The ends of closures that began over this stay, and that the train may sit out.
  std::vector<Time> reopenings(const Visit& stay, Time now) const;

  /// The visits that `visit` conflicts with, in order of entry.
  std::vector<Visit> conflicts(const Visit& visit) const;

  /// When another train or a closure takes the part for good.
  Time taken_from(PartId part, TrainId train) const;

 private:
  void insert(const Visit& visit);
  void erase(const Visit& visit);
  void exchange(const Visit& old, const Visit& fresh);
  std::size_t place_of(const Visit& visit) const;
  const Hosting* hosting(PartId part, TrainId train) const {
    const auto found = hostings_.find(train);
    return found != hostings_.end() && found->second.part == part ? &found->second : nullptr;
  }
  Gap empty_gap(PartId part, TrainId train) const;
  /// The entries up to `moved` have changed places.
  void update_cleared(PartId part, std::size_t from, std::size_t moved = 0);
  void constrain(Gap& gap, const Visit& own, const Visit& other, Time start, Time now) const;

  const Layout& layout_;
  Rules rules_;
  Time longest_lead_ = 0;  ///< Of any visit that there has been.
  ById<PartId, std::vector<Entry>> timelines_;
  std::map<TrainId, Hosting> hostings_;
  std::vector<Entry> no_visits_;
};

}  // namespace maeder::rail
