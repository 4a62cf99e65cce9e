// The second adapter of the solver: a problem in the format of DISPLIB (Kloster and others, arXiv:2509.12254).
#pragma once

#include <deque>
#include <optional>
#include <tuple>
#include <vector>

#include "schedule/problem.hpp"

namespace maeder::displib {

/// All times are whole seconds. The reader has checked that they and the costs cannot overflow.
struct Operation {
  std::int64_t start_lb = 0;
  std::optional<std::int64_t> start_ub;
  std::int64_t min_duration = 0;
  std::vector<std::pair<std::uint32_t, std::int64_t>> resources;  ///< Each with its release time.
  std::vector<schedule::OperationId> successors;
  std::vector<std::tuple<std::int64_t, schedule::Cost, schedule::Cost>> terms;  ///< Threshold, coefficient, increment.
};
using Train = std::vector<Operation>;

/// The operation `follower` starts at least `lag` after the operation `leader` of another train, if both are on their
/// trains' routes. DISPLIB has no such thing, but the solver's links are tested through it.
struct Link {
  std::pair<std::size_t, std::size_t> leader;
  std::pair<std::size_t, std::size_t> follower;
  std::int64_t lag = 0;
};

/// The time, the train and the operation that starts.
using Event = std::tuple<std::int64_t, schedule::TrainId, schedule::OperationId>;

class Instance {
 public:
  /// Throws std::invalid_argument for a number that is out of range.
  Instance(const std::vector<Train>& trains, const std::vector<Link>& links);
  Instance(const Instance&) = delete;
  Instance& operator=(const Instance&) = delete;
  ~Instance() = default;

  const schedule::Problem& problem() const { return problem_; }

 private:
  schedule::Problem problem_;
  std::deque<std::vector<std::vector<schedule::Use>>> uses_;  ///< By train and operation.
};

/// The events in an order in which each resource is given up before it is taken.
std::vector<Event> events_of(const schedule::Solution& solution);

}  // namespace maeder::displib
