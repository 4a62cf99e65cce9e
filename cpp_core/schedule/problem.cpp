#include "schedule/problem.hpp"

#include <algorithm>
#include <cmath>
#include <ranges>
#include <stdexcept>

#include "schedule/alone.hpp"

namespace maeder::schedule {
namespace {

using Corner = Routes::Corner;

/// The estimates are worked out for starts up to this many ticks after a train's last earliest start.
constexpr double kHorizonTicks = 1 << 27;

double value_at(std::span<const Corner> corners, double start) {
  if (start <= corners.front().start || corners.size() == 1) return corners.front().cost;
  std::size_t next = 1;
  while (next + 1 < corners.size() && corners[next].start < start) ++next;
  const Corner& last = corners[next - 1];
  return last.cost + ((corners[next].cost - last.cost) * (start - last.start) / (corners[next].start - last.start));
}

/// Leaves the corners of the highest convex function that lies above none of the points.
void keep_lower_hull(std::vector<Corner>& points) {
  std::ranges::sort(points, {}, [](const Corner& point) { return std::pair(point.start, point.cost); });
  std::size_t kept = 0;
  for (const Corner& point : points) {
    if (kept > 0 && points[kept - 1].start == point.start) continue;
    for (; kept > 1; --kept) {
      const Corner& first = points[kept - 2];
      const Corner& middle = points[kept - 1];
      const double on_the_line = (point.cost - first.cost) * (middle.start - first.start) / (point.start - first.start);
      if (middle.cost - first.cost < on_the_line - 1e-3) break;
    }
    points[kept++] = point;
  }
  points.resize(kept);
}

}  // namespace

Routes::Routes(std::vector<Operation> operations, Time tick)
    : operations_(std::move(operations)), outlooks_(operations_.size()) {
  if (operations_.empty() || !is_finite(operations_.front().earliest)) {
    throw std::invalid_argument("a train needs a first operation with an earliest start");
  }
  sort();
  Time last = outlooks_.front().earliest = operations_.front().earliest;
  for (const OperationId id : order_) {
    last = std::max(last, outlooks_[id].earliest);
    for (const OperationId next : operations_[id].successors) {
      const Time start = std::max(outlooks_[id].earliest + operations_[id].duration, operations_[next].earliest);
      outlooks_[next].earliest = std::min(outlooks_[next].earliest, start);
    }
  }
  const double horizon = static_cast<double>(last) + (kHorizonTicks * static_cast<double>(tick));
  for (const OperationId id : std::views::reverse(order_)) look_ahead(id, tick, horizon);
}

void Routes::sort() {
  enum class Mark : std::uint8_t { kNew, kOnThePath, kDone };
  ById<OperationId, Mark> marks(size(), Mark::kNew);
  std::vector<std::pair<OperationId, std::size_t>> path{{OperationId{0}, 0}};
  marks.front() = Mark::kOnThePath;
  while (!path.empty()) {
    auto& [id, followed] = path.back();
    if (followed == operations_[id].successors.size()) {
      marks[id] = Mark::kDone;
      order_.push_back(id);
      path.pop_back();
      continue;
    }
    const OperationId next = operations_[id].successors[followed++];
    if (!marks.has(next) || marks[next] == Mark::kOnThePath) {
      throw std::invalid_argument("a train's operations have a cycle, or a successor that does not exist");
    }
    if (marks[next] == Mark::kNew) {
      marks[next] = Mark::kOnThePath;
      path.emplace_back(next, 0);
    }
  }
  std::ranges::reverse(order_);
  for (std::size_t rank = 0; rank < order_.size(); ++rank) {
    outlooks_[order_[rank]].rank = static_cast<std::uint32_t>(rank);
  }
}

void Routes::look_ahead(OperationId id, Time tick, double horizon) {
  const Operation& operation = operations_[id];
  Outlook& outlook = outlooks_[id];
  const auto earliest = static_cast<double>(outlook.earliest);
  const auto duration = static_cast<double>(operation.duration);
  const bool ends = operation.successors.empty();

  thread_local std::vector<Corner> onward;
  thread_local std::vector<Corner> whole;
  onward.clear();
  if (ends) onward = {{earliest, 0}, {horizon, 0}};
  Time latest = ends ? kForever : -kForever;
  Time remaining = ends ? 0 : kForever;
  for (const OperationId next : operation.successors) {
    if (outlooks_[next].latest < std::max(outlook.earliest + operation.duration, outlooks_[next].earliest)) continue;
    latest = std::max(latest, saturate(outlooks_[next].latest - operation.duration));
    remaining = std::min(remaining, outlooks_[next].remaining);
    const std::span<const Corner> theirs = corners_of(next);
    for (const double start : {earliest, horizon}) onward.push_back({start, value_at(theirs, start + duration)});
    for (const Corner& corner : theirs.first(theirs.size() - 1)) {
      if (corner.start - duration > earliest) onward.push_back({corner.start - duration, corner.cost});
    }
  }
  outlook.latest = std::min(latest, operation.latest);
  outlook.remaining = saturate(remaining + operation.duration);
  if (onward.empty()) onward = {{earliest, 0}, {horizon, 0}};
  keep_lower_hull(onward);

  whole = onward;
  for (const CostTerm& term : operation.terms) {
    const auto threshold = static_cast<double>(term.threshold);
    if (earliest < threshold && threshold < horizon) whole.push_back({threshold, value_at(onward, threshold)});
  }
  for (Corner& corner : whole) {
    corner.cost += static_cast<double>(operation.price);
    for (const CostTerm& term : operation.terms) {
      const double ticks = (corner.start - static_cast<double>(term.threshold)) / static_cast<double>(tick);
      corner.cost += static_cast<double>(term.rate) * std::max(0.0, ticks);
      if (term.threshold <= outlook.earliest) corner.cost += static_cast<double>(term.step);
    }
  }
  if (!operation.terms.empty()) keep_lower_hull(whole);
  outlook.first_corner = static_cast<std::uint32_t>(corners_.size());
  outlook.corners = static_cast<std::uint32_t>(whole.size());
  corners_.insert(corners_.end(), whole.begin(), whole.end());
}

Cost Routes::estimate(OperationId id, Time start) const {
  const double cost = value_at(corners_of(id), static_cast<double>(start));
  return static_cast<Cost>(std::min(cost + 0.01, static_cast<double>(kNoLimit)));
}

TrainId Problem::add_train(std::vector<Operation> operations, std::optional<Cost> least_cost) {
  Routes routes(std::move(operations), tick_);
  const bool open = least_cost.has_value();
  if (!open) {
    const auto alone = route_alone(routes, tick_);
    least_cost = alone ? alone->second : 0;
  }
  trains_.emplace_back(std::move(routes), *least_cost, open);
  return TrainId{trains_.size() - 1};
}

Cost Problem::loss(TrainId train, const TimedRoute& route) const {
  const Routes& first = first_routes(train);
  Cost sum = -least_cost(train);
  for (std::size_t at = 0; at < route.operations.size(); ++at) {
    const OperationId id = route.operations[at];
    sum += (id.number < first.size() ? first : all_routes(train))[id].cost(route.starts[at], tick_);
  }
  return sum;
}

const Routes& Problem::all_routes(TrainId train) const {
  const Train& known = trains_[train.number];
  if (!known.open) return known.first;
  std::call_once(known.asked, [&] { known.all.emplace(source_(train), tick_); });
  return *known.all;  // NOLINT(*-unchecked-optional-access): it has just been made
}

}  // namespace maeder::schedule
