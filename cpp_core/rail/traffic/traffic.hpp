#pragma once

#include <optional>
#include <utility>

#include "rail/model/dependency.hpp"
#include "rail/model/spans.hpp"
#include "rail/search/hub_graph.hpp"

namespace maeder::rail {

/// What a train's telemetry has said, and failed to say.
struct Heard {
  std::vector<std::size_t> steps;  ///< Those that it has sent a position for, in order.
  Time lag = 0;                    ///< How long its positions take to come.
  std::size_t halted_after = 0;    ///< The steps after which it has reported standing.
  std::optional<Time> expected;    ///< While it is overdue: when it is expected to move.

  bool has(std::size_t step) const { return std::ranges::find(steps, step) != steps.end(); }
};

/// All that a decision can change about a train.
struct TrainState {
  Plan plan;
  std::vector<Time> earliest;  ///< By movement: the planned start, or a later ready time reported for it.
  Cut halt;                    ///< Where it last reported standing on the way, and until when.
  std::optional<std::size_t> cancelled_from;  ///< The first movement that it no longer makes.
  std::size_t seen = 0;  ///< The steps that a position has confirmed. They are never taken back or retimed.
  Heard heard{};
};

/// The trains of a hub with their committed plans, and the graph that follows from them.
class Traffic {
 public:
  Traffic(Layout layout, const Rules& rules) : graph_(std::move(layout), rules) {}
  explicit Traffic(std::shared_ptr<const Fleet> fleet) : graph_(std::move(fleet)) {}

  const HubGraph& graph() const { return graph_; }
  HubGraph& graph() { return graph_; }
  std::size_t size() const { return records_.size(); }
  const Train& train(TrainId id) const { return records_.at(id).train; }
  const TrainState& state(TrainId id) const { return records_.at(id).state; }
  /// Empty while the train is to start from another place than it was published with.
  const Plan& published(TrainId id) const;
  Location first_origin(TrainId id) const { return records_.at(id).first_origin; }
  const std::vector<std::uint32_t>& former_routes(TrainId id) const { return records_.at(id).former_routes; }
  /// From its planned start until it has left the hub, or for good if it never does.
  Interval span(TrainId id) const { return spans_.at(id); }
  std::vector<TrainId> trains_during(Interval during) const { return spans_.during(during); }
  /// It changes whenever anything about the train does, and never comes back.
  std::uint64_t revision(TrainId id) const { return revisions_.at(id); }
  const Runs& runs(TrainId id) const { return *records_.at(id).runs; }
  const Motion& motion(TrainId id) const { return records_.at(id).runs->motion(); }
  bool holds(TrainId id, PartId part) const { return graph_.layout().has(part) && motion(id).holds(part); }
  std::size_t movements_to_make(TrainId id) const {
    return state(id).cancelled_from.value_or(train(id).movements.size());
  }

  /// Those in which the train is the leader or the follower.
  const std::vector<Dependency>& dependencies(TrainId id) const { return records_.at(id).dependencies; }
  const std::vector<Restriction>& restrictions() const { return restrictions_; }
  /// These ready times, each put off until the plans of the trains that the movement waits for let it start.
  std::vector<Time> held(TrainId id, std::vector<Time> earliest) const;

  /// Adds a train with no plan yet: it holds its origin, unless that is outside.
  TrainId add(Train train);
  void remove_last();
  void set(TrainId id, TrainState state);
  /// Gives the train the movements and the host that it has in `amended`. A `set` must follow.
  void amend(TrainId id, const Train& amended);
  /// The plan that lateness is measured against, and that the train returns to when a delay is made up.
  void set_published(TrainId id, Plan plan);
  /// The digests of routes that the train has had and given up.
  void set_former_routes(TrainId id, std::vector<std::uint32_t> digests) {
    records_.at(id).former_routes = std::move(digests);
  }
  void set_closures(const std::vector<Closure>& closures, std::vector<Restriction> restrictions);
  void set_dependencies(const std::vector<Dependency>& dependencies);

  /// What has changed since this was last called.
  Change take_change() { return std::exchange(change_, {}); }

  Drive drive(TrainId id) const { return {graph_.layout(), motion(id), id, train(id)}; }
  /// A plan's visits, from the one that is open after `from_step` steps.
  std::vector<Visit> visits(TrainId id, const Plan& plan, std::size_t from_step = 0) const;
  /// Whether a plan is safe from a step on, among the other trains and the closures. Without `to_the_end`, a
  /// stay with which it ends is left out.
  bool is_safe(TrainId id, const Plan& plan, std::size_t from_step, Time now, bool to_the_end = true) const;
  /// From each step to the next, for a train that does not wait.
  std::vector<Time> durations(TrainId id, const Plan& plan) const;
  /// How long the train stands before each step when it could go on.
  std::vector<Time> waits(TrainId id, const Plan& plan, const std::vector<Time>& earliest) const;

  /// The first point from which the train's plan can still change at `now`. The steps before `now` are fixed, and so is
  /// its way up to the first signal at which it can still brake.
  Cut cut_at(TrainId id, Time now) const;

  /// The train's movements, with the goals that its plan has chosen, and starting at these ready times.
  std::vector<Movement> movements(TrainId id, const std::vector<Time>& earliest) const;

 private:
  struct Record {
    Train train;
    std::shared_ptr<const Runs> runs;
    TrainState state;
    Plan published;
    std::vector<std::uint32_t> former_routes;
    Location first_origin;
    std::vector<Dependency> dependencies{};
  };

  /// Puts the train into the graph.
  void show(TrainId id);
  std::optional<Hosting> hosting(TrainId id) const;
  bool fits(const Dependency& dependency) const;

  HubGraph graph_;
  ById<TrainId, Record> records_;
  Spans spans_;
  ById<TrainId, std::uint64_t> revisions_;
  std::uint64_t latest_revision_ = 0;
  std::vector<Restriction> restrictions_;
  Change change_;
};

/// When the public timetable has a movement end. A train that turns at its goal has arrived for its passengers before.
std::optional<Time> due_to_end(const Traffic& traffic, TrainId train, std::size_t movement);

/// How late a movement is against the public timetable, or against the published plan where it has no due time. A train
/// that comes early as planned is on time.
Time lateness(const Traffic& traffic, TrainId train, const Plan& plan, std::size_t movement);

}  // namespace maeder::rail
