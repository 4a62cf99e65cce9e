#pragma once

#include <deque>
#include <span>
#include <vector>

#include "schedule/claim.hpp"
#include "schedule/problem.hpp"

namespace maeder::schedule {

/// A stretch of a route for `Schedule::lay`. Each claim goes into its resource's list just before its follower.
struct Stretch {
  std::vector<OperationId> operations;
  std::vector<Time> starts;       ///< No later than the true ones.
  std::vector<Claim*> followers;  ///< One for each use of each operation.

  void clear() {
    operations.clear();
    starts.clear();
    followers.clear();
  }
};

/// A route for each train and an order of the trains on each resource. Between calls, every arc holds, and each event
/// starts as early as its arcs allow.
///
/// A change lifts a stretch of a train's route out of the orders, and lays another in its place. Each change goes on a
/// trail, so trying one out needs no copy.
class Schedule {
 public:
  /// The events that stay on either side of a lifted stretch. One is null where the stretch reaches an end.
  struct Opening {
    Event* before = nullptr;
    Event* after = nullptr;
  };

  /// Each train begins wholly lifted, with no route.
  explicit Schedule(const Problem& problem);
  Schedule(const Schedule&) = delete;
  Schedule& operator=(const Schedule&) = delete;
  ~Schedule() = default;

  const Problem& problem() const { return problem_; }
  Event* first_event(TrainId train) const { return trains_[train].first; }
  bool is_laid(TrainId train) const { return trains_[train].laid; }
  const Opening& opening(TrainId train) const { return trains_[train].opening; }
  std::size_t lifted_count() const { return lifted_count_; }
  /// A train that has a lifted stretch counts with its least cost.
  Cost cost() const { return cost_; }
  Cost cost(TrainId train) const { return trains_[train].cost; }
  TimedRoute route(TrainId train) const;
  Solution solution() const;
  /// The trains whose routes or times may have changed since this was last called.
  std::vector<TrainId> take_changed();

  /// The first claim on the resource that begins at or after this time, or the head of its list.
  Claim* first_from(Resource resource, Time time);
  /// The follower of a claim that is to come last.
  Claim* end_of(Resource resource) { return &heads_[resource]; }
  /// What it costs the event's own train if the event starts at this later time. It is kNoLimit if the train cannot.
  Cost cost_of_delay(const Event& event, Time start) const;

  /// Takes the events from `first` to `last` out of the orders. Those that waited for them move up with `settle`.
  void lift(Event* first, Event* last);
  void settle();
  /// Lays a stretch in the train's opening, and delays what must then wait. Only the first `claimed` of its operations
  /// enter the orders, and the others stay lifted. Returns false, and changes nothing, if trains would wait for each
  /// other in a circle, a latest start would be missed, or the cost would pass `limit`.
  bool lay(TrainId train, const Routes& routes, const Stretch& stretch, Cost limit,
           std::size_t claimed = ~std::size_t{0});

  std::size_t mark() const { return trail_.size(); }
  void undo(std::size_t mark);
  /// Empties the trail, so that nothing done so far can be undone.
  void commit();

  /// A count of the work done, which can bound a search in place of a clock.
  std::int64_t effort = 0;

 private:
  struct TrainState {
    Event* first = nullptr;
    Opening opening;
    Cost cost = 0;  ///< Of all its events, lifted or not.
    bool laid = false;
    bool changed = false;
  };

  struct Change {
    enum class Kind : std::uint8_t { kStart, kLifted, kLinked, kReplaced };
    Kind kind;
    TrainId train;
    Event* event;    ///< With kReplaced, the first of the events that were replaced, if any.
    Time start = 0;  ///< With kStart, the one before.
    Opening opening;
    Opening former;  ///< With kReplaced, the train's opening before.
    bool was_laid = false;
  };

  void set_start(Event& event, Time start);
  void move_start(Event& event, Time start);
  void set_state(TrainId train, bool laid, Opening opening);
  void add_cost(TrainId train, Cost cost);
  void link(Claim& claim);
  void unlink(Claim& claim);
  Event* make_event(TrainId train, const Routes& routes, OperationId id, Time start);
  /// Puts the chain that begins with `first` between the events of the opening, and returns the chain that was there.
  Event* exchange(TrainId train, Opening opening, Event* first);
  void recycle(Event* first);
  void describe_route(TrainId train);
  void enqueue(Event& event);
  Event* dequeue();
  bool raise(Event& event, Time start, Event* cause);
  bool raise_all(Cost limit);

  const Problem& problem_;
  ById<TrainId, TrainState> trains_;
  std::vector<TrainId> changed_;
  ById<Resource, Claim> heads_;
  ById<Resource, Claim*> fingers_;  ///< Where each list was last looked at. The next look is mostly near.
  std::deque<Event> events_;
  std::vector<Event*> spare_events_;
  std::vector<Change> trail_;
  Cost cost_ = 0;
  std::size_t lifted_count_;

  std::uint64_t propagation_ = 1;
  std::vector<std::pair<Time, Event*>> queue_;
  std::vector<Event*> new_events_;
};

}  // namespace maeder::schedule
