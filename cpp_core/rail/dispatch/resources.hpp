// The safety rules as the solver's resources. A train needs:
//
//   occupancy, reservation   each part, from reserving it until the signal margin after its rear has left
//   headway                  each joint between parts, from its front passing until the headway after its rear has
//   reversal                 a reversing track's walkway for an instant as it enters, and while its driver walks
//   closure                  a closed part's barrier while it is on the part, which each closure holds too
//
// What a train can no longer change is granted to it, even where that breaks a rule. Two trains may then be on one
// track. So each train that stands somewhere has a resource for either end of its track, which is held by whatever is
// between it and that end, and which it needs in order to leave by that end.
#pragma once

#include <map>
#include <vector>

#include "rail/traffic/traffic.hpp"
#include "schedule/problem.hpp"

namespace maeder::rail {

using Uses = std::vector<schedule::Use>;

/// The visits of one train that the solver cannot change.
struct KeptVisits {
  std::vector<Visit> visits;
  bool stands = false;  ///< The train has yet to leave the last of them, and the solver decides when it does.
  /// Visits that begin from this time on are only planned, so a standing train must not count on being in their way.
  Time planned_from = kForever;
};

class Resources {
 public:
  /// Visits that are over by `since` are left out.
  Resources(const HubGraph& hub, std::map<TrainId, KeptVisits> kept, Time since, schedule::Problem& problem);

  /// The time that the first operation of each train counts from.
  Time origin() const { return origin_; }
  bool is_over(const Visit& visit) const { return saturate(visit.cleared()) + reach_ <= origin_; }

  /// A new visit to any other part has the same uses in every problem of the hub.
  bool has_barrier(PartId part) const { return !barriers_.empty() && barriers_.contains(part); }

  /// The visit with its times counted from the origin.
  Visit counted(Visit visit) const;

  /// For a visit that is new. Its times count from the start of the operation. One that does not enter goes on from the
  /// operation before, and one that does not leave goes on in the next.
  void add_uses(const Visit& visit, Uses& uses) const;
  /// For a visit that is granted, with its plain times, in an operation that starts at the origin. With `leaves_freely`
  /// its leaving is new.
  void add_kept_uses(const Visit& visit, bool leaves_freely, Uses& uses) const;
  /// As `add_uses`, for the stay in which the train's kept visits end.
  void add_standing_uses(const Visit& visit, Uses& uses) const;
  /// For a train that stays for good where it has stood from the start.
  void add_queue_use(const Visit& stay, Uses& uses) const;
  Uses closure_uses() const;

  /// By when a standing train must have left, to be out of the way of what comes onto its track later.
  struct Deadlines {
    Gap of_plans;  ///< These it must keep.
    Gap of_rules;  ///< These are set by trains that can no longer stop, and by closures.
    Time collision = kForever;
  };
  Deadlines deadlines(const Visit& stay, Time now) const;
  /// A train that a closure finds on its part may not move until the closure is over.
  bool moves_while_caught(const Visit& visit) const;
  /// How many kept visits of other trains a visit conflicts with.
  std::size_t conflicts(const Visit& visit) const { return kept_occupancy_.conflicts(visit).size(); }

 private:
  struct Stander {
    Visit stay;
    schedule::Resource ends;  ///< By side.
  };
  struct Queued {
    Visit stay;
    schedule::Resource turns;  ///< By side. Those behind it in the queue need its turn to be over.
  };

  void add_barrier(const Visit& visit, Uses& uses) const;
  void add_passage(const Visit& visit, Side side, bool inbound, bool granted, Uses& uses) const;
  void add_stay(const Visit& visit, bool granted, Uses& uses) const;
  /// `whole` is the same visit with its plain times.
  void add_granted_uses(const Visit& visit, const Visit& whole, bool leaves_freely, Uses& uses) const;
  void add_turns(const Visit& visit, const Visit& whole, bool granted, Uses& uses) const;

  const Layout& layout_;
  const Rules& rules_;
  std::map<TrainId, KeptVisits> kept_;
  Occupancy kept_occupancy_;
  std::vector<Visit> closures_;
  Time origin_;
  Time reach_;
  /// The first of each kind. The others follow in the order of the parts.
  schedule::Resource parts_;
  schedule::Resource joints_;
  schedule::Resource lanes_;
  schedule::Resource walkways_;
  std::map<std::pair<PartId, PartId>, schedule::Resource> overlaps_;
  std::map<PartId, schedule::Resource> barriers_;
  std::multimap<PartId, Stander> standers_;
  std::multimap<PartId, Queued> queues_;
};

}  // namespace maeder::rail
