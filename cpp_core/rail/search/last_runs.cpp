#include "rail/search/last_runs.hpp"

namespace maeder::rail {
namespace {

/// An approach that is blocked for longer than this is given up, as another will mostly be open sooner.
constexpr Time kLookAhead = 300'000'000;

}  // namespace

Interval LastRuns::first_arrivals(Time from) {
  Interval best{from + kLookAhead, -kForever};
  Time later = kForever;
  passed_.clear();
  for (const Approach& approach : guide_.approaches()) {
    if (approach.shared < passed_.size()) passed_.resize(approach.shared);
    const Interval shared = passed_.empty() ? Interval{from, kForever} : passed_.back().arrivals;
    Interval arrivals = shared.from < best.from ? by_source(approach, shared.from) : shared;
    if (arrivals.from < best.from) {
      arrivals = leave_source(approach, follow_back(approach, shared, best.from), best.from);
    }
    if (arrivals.from < best.from) best = arrivals;
    if (best.from == from) break;
    later = std::min(later, arrivals.from);
  }
  return best.empty() ? Interval{saturate(later), saturate(later - 1)} : best;
}

Interval LastRuns::follow_back(const Approach& approach, Interval arrivals, Time limit) {
  std::uint32_t node = approach.last_node;
  for (std::size_t known = passed_.size(); known > 0; --known) node = runs_[node].parent;
  for (; node != Runs::kNone && arrivals.from < limit; node = runs_[node].parent) {
    passed_.push_back({node, approach.duration, {}});
    passed_.back().arrivals = arrivals = fit(arrivals, passed_.size() - 1, limit);
  }
  return arrivals;
}

Interval LastRuns::leave_source(const Approach& approach, Interval arrivals, Time limit) {
  while (arrivals.from < limit) {
    const Interval allowed = by_source(approach, arrivals.from);
    if (allowed.overlaps(arrivals)) return allowed & arrivals;
    arrivals = fit({allowed.from, kForever}, 0, limit);
  }
  return arrivals;
}

Interval LastRuns::fit(Interval arrivals, std::size_t checked, Time limit) {
  while (checked < passed_.size() && arrivals.from < limit) {
    const Passed& part = passed_[checked++];
    Lanes& lanes = graph_.lanes(runs_[part.node].move);
    const Interval allowed = lanes.departures(part.node, arrivals.from - part.duration).shifted(part.duration);
    arrivals = arrivals & allowed;
    if (arrivals.empty()) {
      arrivals = {allowed.from, kForever};
      checked = 0;
    }
  }
  return arrivals;
}

}  // namespace maeder::rail
