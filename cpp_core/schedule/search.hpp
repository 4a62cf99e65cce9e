#pragma once

#include <chrono>
#include <functional>
#include <memory>
#include <mutex>
#include <optional>
#include <vector>

#include "schedule/neighbourhoods.hpp"
#include "schedule/start.hpp"

namespace maeder::schedule {

/// When a run of the search ends, unless it has reached the lower bound before.
struct Budget {
  /// A count of work for each thread. With this alone, the same seed and threads give the same result everywhere.
  std::int64_t effort = std::numeric_limits<std::int64_t>::max();
  std::optional<std::chrono::duration<double>> time;
  /// Is asked every few milliseconds, on the calling thread, whether to stop now.
  std::function<bool()> interrupted;
  /// The run also ends after so many cycles in a row that found nothing better.
  int patience = std::numeric_limits<int>::max();
};

/// Large neighbourhood search (Shaw, 1998) with simulated annealing, over the routes of trains and their orders.
///
/// The search anneals in cycles of growing length, each from the best solution so far. So it has a good solution
/// early, and goes on improving it for as long as it is given. Between two of the cycles it works on the lower bound.
class Search {
 public:
  /// Is told of each new best solution, by one thread at a time.
  using Listener = std::function<void(const Solution&)>;

  Search(const Problem& problem, std::uint64_t seed, std::size_t threads = 1, Listener on_best = {});
  Search(const Search&) = delete;
  Search& operator=(const Search&) = delete;
  ~Search();

  /// Lays a start, and inserts the trains that it lacks or that do not fit. The search goes on from its best start.
  /// Returns whether the start fitted as it was.
  bool start_from(const Start& start);
  /// Lets each of these trains in turn look for a better route or gap.
  void reinsert(std::span<const TrainId> trains);
  /// May be called again, to go on from the best solution.
  void run(const Budget& budget);

  /// No solution costs less. It is kNoLimit if there is none.
  Cost lower_bound() const { return lower_bound_; }
  /// Its cost is kNoLimit until a solution has been found.
  const Solution& best() const { return best_; }
  /// How many trains cost more than their least, in the schedule that the search goes on from.
  std::size_t losers() const;
  MoveCounts move_counts() const;

 private:
  class Annealer;
  class Meter;
  void anneal(Meter& meter, std::pair<double, double> cycle);
  void raise_lower_bound(Meter& meter, double until);
  void keep_best();
  void take_best(const Solution& found);

  const Problem& problem_;
  Listener on_best_;
  std::vector<std::unique_ptr<Annealer>> annealers_;
  std::mutex mutex_;
  Solution best_;
  Cost lower_bound_ = 0;
};

}  // namespace maeder::schedule
