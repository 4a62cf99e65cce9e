#include "schedule/alone.hpp"

#include <algorithm>

namespace maeder::schedule {
namespace {

constexpr std::size_t kNone = ~std::size_t{0};

struct Label {
  OperationId operation;
  Time start;
  Cost cost;
  Time leave_by;  ///< The next operation must start by then, or a ban is broken.
  std::size_t parent;
};

/// A ban as it bears on one operation. It holds for starts before `until`.
struct Limit {
  Time until;
  Time last;  ///< The last time at which the use's ending event may start.
  bool held;
};

void find_limits(const Operation& operation, std::span<const Ban> bans, std::vector<Limit>& limits) {
  limits.clear();
  for (const Ban& ban : bans) {
    for (const Use& use : operation.uses) {
      if (!ban.applies_to(use)) continue;
      const bool for_good = !is_finite(ban.begins_before) || !is_finite(use.from);
      limits.push_back({for_good ? kForever : ban.begins_before - use.from,
                        std::min(ban.ends_from - use.release_for(ban.rival), kForever) - 1, use.held});
    }
  }
}

/// By when the next operation must start, if this one starts then. Nothing if it cannot.
std::optional<Time> deadline(const Operation& operation, std::span<const Limit> limits, Time start) {
  Time leave_by = kForever;
  for (const Limit& limit : limits) {
    if (start >= limit.until) continue;
    if (limit.held ? operation.successors.empty() : start > limit.last) return std::nullopt;
    if (limit.held) leave_by = std::min(leave_by, limit.last);
  }
  return leave_by;
}

}  // namespace

std::optional<std::pair<TimedRoute, Cost>> route_alone(const Routes& routes, Time tick, std::span<const Ban> bans) {
  std::vector<Label> labels;
  std::vector<Limit> limits;
  std::vector<Label> starts;
  ById<OperationId, std::vector<Label>> reaching(routes.size());
  reaching.front().push_back({OperationId{0}, routes[OperationId{0}].earliest, 0, kForever, kNone});
  std::size_t best = kNone;
  for (const OperationId id : routes.in_order()) {
    const Operation& operation = routes[id];
    find_limits(operation, bans, limits);
    starts = std::move(reaching[id]);
    for (std::size_t at = starts.size(); at-- > 0;) {
      for (const Limit& limit : limits) {
        if (starts[at].start >= limit.until || !is_finite(limit.until)) continue;
        starts.push_back(starts[at]);
        starts.back().start = limit.until;
      }
    }
    std::ranges::sort(starts, {}, [](const Label& label) { return std::tie(label.start, label.cost, label.parent); });
    const std::size_t first = labels.size();
    for (Label label : starts) {
      const std::optional<Time> leave_by = deadline(operation, limits, label.start);
      if (!leave_by || label.start > std::min(label.leave_by, routes.latest(id))) continue;
      label.cost += operation.cost(label.start, tick);
      label.leave_by = *leave_by;
      // A later start is worth following only if it has cost less so far, or lets the train stay longer.
      const auto is_as_good = [&](const Label& other) {
        return other.cost <= label.cost && other.leave_by >= *leave_by;
      };
      if (std::ranges::any_of(std::span(labels).subspan(first), is_as_good)) continue;
      labels.push_back(label);
      if (operation.successors.empty() && (best == kNone || label.cost < labels[best].cost)) best = labels.size() - 1;
      for (const OperationId next : operation.successors) {
        const Time start = std::max(label.start + operation.duration, routes[next].earliest);
        reaching[next].push_back({next, start, label.cost, label.leave_by, labels.size() - 1});
      }
    }
  }
  if (best == kNone) return std::nullopt;
  TimedRoute route;
  for (std::size_t at = best; at != kNone; at = labels[at].parent) {
    route.operations.push_back(labels[at].operation);
    route.starts.push_back(labels[at].start);
  }
  std::ranges::reverse(route.operations);
  std::ranges::reverse(route.starts);
  return std::pair(std::move(route), labels[best].cost);
}

}  // namespace maeder::schedule
