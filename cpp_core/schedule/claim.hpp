// The nodes and arcs of the alternative graph (Mascis and Pacciarelli, 2002).
//
// Each operation on a train's route is an event. Each use of a resource is a claim, and a resource's claims form a list
// in the order in which the trains get it. Those lists are the chosen precedences: an arc leads from the event that
// ends a claim to the event that begins the next one.
#pragma once

#include <vector>

#include "schedule/problem.hpp"

namespace maeder::schedule {

struct Event;

struct Claim {
  Claim* previous = nullptr;
  Claim* next = nullptr;
  Event* event = nullptr;  ///< It is null in the head of a resource's list, which is a ring.
  TrainId train;
  Use use;

  bool is_head() const { return event == nullptr; }
  inline Time begins() const;
  /// The event from whose start the claim's end counts. It is null if the claim never ends.
  inline Event* ending_event() const;
  bool excludes(TrainId other, const Use& theirs) const { return train != other && !(use.granted && theirs.granted); }
};

struct Event {
  Time start = 0;
  Cost cost = 0;  ///< Of its operation, at that start.
  Event* previous = nullptr;
  Event* next = nullptr;
  const Operation* operation = nullptr;
  OperationId id;
  TrainId train;
  bool lifted = false;  ///< Its claims are in no list, so only its own train's times depend on it.
  std::vector<Claim> claims;

  // These follow from the route, and tell what a later start would cost the train.
  Time elapsed = 0;
  Time latest = kForever;
  const Event* next_costly = nullptr;  ///< The first event from this one on that has a cost term.

  // These belong to the propagation in hand.
  std::uint64_t propagation = 0;
  Time order = 0;
  Event* raised_by = nullptr;
  bool queued = false;
  bool is_new = false;
};

Time Claim::begins() const { return event->start + use.from; }
Event* Claim::ending_event() const { return use.held ? event->next : event; }

/// Visits the claims that directly bind a train's use of a resource, going from `first` in one direction. They are the
/// nearest claim that excludes it, and the further ones that do not exclude that claim. All others are bound by those.
template <Claim* Claim::* kOnward, typename Visitor>
void for_each_neighbour(Claim* first, TrainId train, const Use& use, Visitor visit) {
  while (!first->is_head() && !first->excludes(train, use)) first = first->*kOnward;
  if (first->is_head()) return;
  visit(*first);
  for (Claim* claim = first->*kOnward; !claim->is_head() && !claim->excludes(first->train, first->use);
       claim = claim->*kOnward) {
    if (claim->excludes(train, use)) visit(*claim);
  }
}

template <typename Visitor>
void for_each_leader(const Claim& claim, Visitor visit) {
  for_each_neighbour<&Claim::previous>(claim.previous, claim.train, claim.use, visit);
}

template <typename Visitor>
void for_each_follower(const Claim& claim, Visitor visit) {
  for_each_neighbour<&Claim::next>(claim.next, claim.train, claim.use, visit);
}

/// The earliest start of an operation whose use follows this claim.
inline Time start_behind(const Claim& leader, const Use& use) {
  const Event* ending = leader.ending_event();
  return ending == nullptr ? kForever : ending->start + leader.use.release_for(use) - use.from;
}

/// Visits each event that waits for this one, with the least time between their starts.
template <typename Visitor>
void for_each_arc_from(const Event& event, Visitor visit) {
  if (event.next != nullptr) visit(*event.next, event.operation->duration);
  const auto follow = [&](const Event* owner, bool held) {
    if (owner == nullptr || owner->lifted) return;
    for (const Claim& claim : owner->claims) {
      if (claim.use.held != held) continue;
      for_each_follower(claim, [&](Claim& follower) {
        visit(*follower.event, claim.use.release_for(follower.use) - follower.use.from);
      });
    }
  };
  follow(&event, false);
  follow(event.previous, true);
}

inline Event* last_event(Event* event) {
  while (event->next != nullptr) event = event->next;
  return event;
}

/// The earliest start that the train's own route allows.
inline Time own_earliest(const Event& event) {
  const Event* previous = event.previous;
  const Time earliest = event.operation->earliest;
  return previous == nullptr ? earliest : std::max(earliest, previous->start + previous->operation->duration);
}

}  // namespace maeder::schedule
