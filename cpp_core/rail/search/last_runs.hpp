#pragma once

#include <functional>

#include "rail/search/train_graph.hpp"

namespace maeder::rail {

/// When a goal can be reached at all, judged by the last run alone.
class LastRuns {
 public:
  /// The first times, from a given one on, at which the train might leave a stop.
  using Departures = std::function<Interval(Stop, Time)>;

  LastRuns(TrainGraph& graph, const Runs& runs, const Guide& guide, Departures departures)
      : graph_(graph), runs_(runs), guide_(guide), departures_(std::move(departures)) {}

  /// The first arrivals from `from` on. If none is near, an empty interval that begins when it is worth asking again.
  Interval first_arrivals(Time from);

 private:
  /// One part of the approach in hand, counted from the goal backwards.
  struct Passed {
    std::uint32_t node;
    Time duration;      ///< Of the approach that the node belongs to.
    Interval arrivals;  ///< The first that this part and those after it all allow.
  };

  // Each gives the first arrivals that it allows, or some time from `limit` on before which it allows none.
  Interval follow_back(const Approach& approach, Interval arrivals, Time limit);
  Interval leave_source(const Approach& approach, Interval arrivals, Time limit);
  /// Of all parts in hand. The first `checked` of them allow the arrivals that are given.
  Interval fit(Interval arrivals, std::size_t checked, Time limit);

  Interval by_source(const Approach& approach, Time from) const {
    return departures_(approach.source, from - approach.duration).shifted(approach.duration);
  }

  TrainGraph& graph_;
  const Runs& runs_;
  const Guide& guide_;
  Departures departures_;
  std::vector<Passed> passed_;
};

}  // namespace maeder::rail
