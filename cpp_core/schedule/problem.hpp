// The input of the solver: a job shop with blocking, in which each job is a train with a choice of routes.
#pragma once

#include <cstdint>
#include <deque>
#include <functional>
#include <memory_resource>
#include <mutex>
#include <optional>
#include <span>
#include <utility>
#include <vector>

#include "sipp/id.hpp"
#include "sipp/time.hpp"

namespace maeder::schedule {

using Cost = std::int64_t;
/// No solution costs this much, and a few of them still add up without overflow.
constexpr Cost kNoLimit = Cost{1} << 60;

using TrainId = Id<struct TrainKind>;
using OperationId = Id<struct Operation>;
using Resource = Id<struct ResourceKind>;

/// The span of time for which an operation needs a resource to itself.
///
///     start of the operation              start of the next one
///       |--from-->[=====]<--until--          |                      not held
///       |--from-->[==========================|==until==>]           held
///
/// Two uses of one resource by different trains must not overlap, unless both are granted.
struct Use {
  Resource resource;
  /// The train blocks the resource until it starts its next operation, or for good if there is none.
  bool held = false;
  /// The train has been given the resource already, rightly or not, so the solver cannot refuse it.
  bool granted = false;
  std::uint8_t heading = 0;
  Time from = 0;
  Time until = 0;
  /// The time that is added to `until` for a follower with another heading. It may be negative, but a
  /// follower with the same heading must never have to wait longer than for two changes of heading.
  Time opposed = 0;

  Time release_for(const Use& follower) const { return until + (follower.heading != heading ? opposed : 0); }
};

/// A fixed precedence between trains, such as a connection. It is a resource that the leader holds from the beginning
/// of time, so it binds whichever routes have these uses.
struct Link {
  Resource resource;

  /// For an operation of the leader. The followers start at least `lag` after it does.
  Use leading(Time lag) const { return {resource, false, false, 0, -kForever, lag}; }
  /// For an operation of a follower, which waits with what it does at `offset` from its start.
  Use following(Time offset = 0) const { return {resource, false, true, 0, offset, offset}; }
};

/// An operation that starts at or after `threshold` costs `step`, and `rate` for each whole tick beyond it.
struct CostTerm {
  Time threshold = 0;
  Cost rate = 0;
  Cost step = 0;
};

inline Cost cost_of(std::span<const CostTerm> terms, Time start, Time tick) {
  Cost sum = 0;
  for (const CostTerm& term : terms) {
    if (start >= term.threshold) sum += term.step + (term.rate * ((start - term.threshold) / tick));
  }
  return sum;
}

/// What a train does between two places at which it can wait.
struct Operation {
  Time earliest = -kForever;
  Time latest = kForever;
  Time duration = 0;  ///< The next operation starts at least this much later.
  Cost price = 0;
  std::span<const Use> uses;  ///< Operations may share these, so whoever makes the problem keeps them alive.
  std::pmr::vector<CostTerm> terms;
  std::pmr::vector<OperationId> successors;  ///< The train's route ends with an operation that has none.

  Cost cost(Time start, Time tick) const { return price + cost_of(terms, start, tick); }
};

/// The routes of one train, as a graph of operations without cycles. Every route begins with operation 0.
class Routes {
 public:
  /// Throws std::invalid_argument if the graph has a cycle, or operation 0 has no earliest start.
  Routes(std::vector<Operation> operations, Time tick);

  const Operation& operator[](OperationId id) const { return operations_[id]; }
  std::size_t size() const { return operations_.size(); }
  /// The operations that some route passes, each before its successors.
  const std::vector<OperationId>& in_order() const { return order_; }
  std::uint32_t rank(OperationId id) const { return outlooks_[id].rank; }
  /// After this start, no route from the operation on keeps its bounds.
  Time latest(OperationId id) const { return outlooks_[id].latest; }
  /// The least sum of durations from the operation on.
  Time remaining(OperationId id) const { return outlooks_[id].remaining; }
  /// A lower bound on the cost from the operation on, which guides the search for a route.
  Cost estimate(OperationId id, Time start) const;

  struct Corner {
    double start;
    double cost;
  };

 private:
  struct Outlook {
    Time earliest = kForever;
    Time latest = kForever;
    Time remaining = 0;
    std::uint32_t rank = 0;
    std::uint32_t first_corner = 0;
    std::uint32_t corners = 0;
  };

  void sort();
  void look_ahead(OperationId id, Time tick, double horizon);
  std::span<const Corner> corners_of(OperationId id) const {
    return std::span(corners_).subspan(outlooks_[id].first_corner, outlooks_[id].corners);
  }

  ById<OperationId, Operation> operations_;
  ById<OperationId, Outlook> outlooks_;
  std::vector<OperationId> order_;
  std::vector<Corner> corners_;  ///< Of each operation's estimate, which is convex in the start.
};

/// A route with the start of each of its operations.
struct TimedRoute {
  std::vector<OperationId> operations;
  std::vector<Time> starts;

  bool operator==(const TimedRoute&) const = default;
};

struct Solution {
  ById<TrainId, TimedRoute> routes;
  Cost cost = kNoLimit;
};

/// All that a search needs. It does not change once a search has begun, and threads may share it.
class Problem {
 public:
  /// Gives all of a train's operations: those that it was added with, under the same numbers, and any more.
  using Source = std::function<std::vector<Operation>(TrainId)>;

  /// Costs count time in whole ticks. The source is asked about a train only when the search wants to reroute it.
  explicit Problem(Time tick, Source source = {}) : tick_(tick), source_(std::move(source)) {}

  Resource add_resources(std::size_t count) { return Resource{std::exchange(resources_, resources_ + count)}; }
  /// Prices below this only decide between plans that are equally good, so the search is not tuned to them.
  void set_negligible(Cost cost) { negligible_ = cost; }
  Cost negligible() const { return negligible_; }
  Link add_link() {
    has_links_ = true;
    return {add_resources(1)};
  }
  bool has_links() const { return has_links_; }
  /// `least_cost` is a lower bound over all the train's routes, known to the source or not. Without one, the train has
  /// only these operations.
  TrainId add_train(std::vector<Operation> operations, std::optional<Cost> least_cost = std::nullopt);

  /// These trains can change some of their choices only together, so the search lifts all of them or none.
  void tie(const std::vector<TrainId>& trains) {
    for (const TrainId train : trains) trains_[train.number].tied = trains;
  }
  const std::vector<TrainId>& tied(TrainId train) const { return trains_[train.number].tied; }

  /// The job only chooses whether these trains wait for each other, so the search tries that with new routes for them.
  void mediate(TrainId job, const std::vector<TrainId>& trains) {
    mediators_.push_back(job);
    trains_[job.number].mediated = trains;
    for (const TrainId train : trains) trains_[train.number].mediated.push_back(job);
  }
  const std::vector<TrainId>& mediators() const { return mediators_; }
  /// The trains of such a job, or the jobs of a train.
  const std::vector<TrainId>& mediated(TrainId train) const { return trains_[train.number].mediated; }

  Time tick() const { return tick_; }
  std::size_t resource_count() const { return resources_; }
  std::size_t train_count() const { return trains_.size(); }
  Ids<TrainId> trains() const { return {trains_.size()}; }
  /// The routes that the train was added with.
  const Routes& first_routes(TrainId train) const { return trains_[train.number].first; }
  const Routes& all_routes(TrainId train) const;
  /// Whether the source may know of further routes.
  bool is_open(TrainId train) const { return trains_[train.number].open; }
  /// Whether `all_routes` would answer without asking the source. No other thread may be asking it meanwhile.
  bool knows_all_routes(TrainId train) const { return !is_open(train) || trains_[train.number].all.has_value(); }
  /// What the train costs at least, with no other in its way.
  Cost least_cost(TrainId train) const { return trains_[train.number].least_cost; }
  /// What it costs on this route beyond that.
  Cost loss(TrainId train, const TimedRoute& route) const;

 private:
  struct Train {
    Train(Routes routes, Cost least, bool is_open) : first(std::move(routes)), least_cost(least), open(is_open) {}

    Routes first;
    Cost least_cost;
    bool open;
    std::vector<TrainId> tied;
    std::vector<TrainId> mediated;
    mutable std::once_flag asked;
    mutable std::optional<Routes> all;
  };

  Time tick_;
  Source source_;
  Cost negligible_ = 0;
  std::size_t resources_ = 0;
  bool has_links_ = false;
  std::deque<Train> trains_;
  std::vector<TrainId> mediators_;
};

}  // namespace maeder::schedule
