#include "schedule/search.hpp"

#include <algorithm>
#include <atomic>
#include <future>

#include "schedule/lower_bound.hpp"

namespace maeder::schedule {
namespace {

using Clock = std::chrono::steady_clock;

/// The shares of the budget at which the cycles end.
constexpr std::array<double, 4> kCycleEnds{0.04, 0.14, 0.4, 1};
/// The lower bound gets this share, after the second cycle.
constexpr double kShareOfTheBound = 0.03;
/// A cycle cools from the first of these to the second, as shares of what a train typically loses.
constexpr double kHot = 0.3;
constexpr double kCold = 0.02;

}  // namespace

/// How much of a budget has been spent, from 0 to 1.
class Search::Meter {
 public:
  Meter(const Budget& budget, std::size_t threads) : budget_(budget), efforts_(threads) {}

  /// Counts a thread's work. The first thread is the caller's, so that one also asks whether to stop.
  double spend(std::size_t thread, std::int64_t effort) {
    if (thread == 0 && !stopped_ && budget_.interrupted && budget_.interrupted()) stopped_ = true;
    if (stopped_) return 1;
    efforts_[thread] += static_cast<double>(effort);
    const double counted = efforts_[thread] / static_cast<double>(std::max<std::int64_t>(1, budget_.effort));
    return std::max(counted, budget_.time ? (Clock::now() - began_) / *budget_.time : 0.0);
  }

 private:
  const Budget& budget_;
  std::vector<double> efforts_;
  Clock::time_point began_ = Clock::now();
  std::atomic<bool> stopped_ = false;
};

/// One thread's schedule.
class Search::Annealer {
 public:
  Annealer(Search& search, std::uint64_t seed) : search_(search), random_(seed) {}

  bool has_schedule() const { return state_ != nullptr; }
  const Solution& best() const { return best_; }
  const MoveCounts& counts() const { return counts_; }
  std::int64_t effort() const { return earlier_effort_ + (state_ ? state_->schedule.effort : 0); }
  Cost cost() const { return state_ && state_->schedule.lifted_count() == 0 ? state_->schedule.cost() : kNoLimit; }

  /// Without `always`, it keeps its present schedule if that is better.
  bool start_from(const Start& start, bool always) {
    auto made = std::make_unique<State>(search_.problem_);
    if (!lay_start(made->schedule, start)) return false;
    const bool fitted = made->schedule.lifted_count() == 0;
    made->moves.emplace(made->schedule, random_, counts_).insert_lifted();
    const auto rank = [](const State& state) {
      return std::pair(state.schedule.lifted_count(), state.schedule.cost());
    };
    if (always || !state_ || rank(*made) < rank(*state_)) std::swap(state_, made);
    earlier_effort_ += made ? made->schedule.effort : 0;
    note_best();
    return fitted;
  }

  void reinsert(TrainId train) {
    moves().reinsert(train);
    note_best();
  }

  /// Anneals from one share of the budget to another.
  void anneal(Meter& meter, std::size_t thread, std::pair<double, double> cycle) {
    for (double spent = meter.spend(thread, 0); spent < cycle.second && best_.cost > search_.lower_bound_;) {
      const double progress = std::max(0.0, (spent - cycle.first) / (cycle.second - cycle.first));
      const double temperature = typical_loss() * kHot * std::pow(kCold / kHot, progress);
      const std::int64_t before = effort();
      while (effort() < before + kEffortBetweenLooks && best_.cost > search_.lower_bound_) {
        moves().move(state_->schedule.cost() + static_cast<Cost>(-temperature * std::log(random_.share())));
        note_best();
      }
      spent = meter.spend(thread, effort() - before);
    }
  }

  std::size_t losers() { return state_ ? moves().losses().size() : 0; }

  Start present() const {
    Start start;
    for (const TrainId train : search_.problem_.trains()) {
      start.push_back(state_->schedule.is_laid(train) ? state_->schedule.route(train) : TimedRoute{});
    }
    return start;
  }

 private:
  static constexpr std::int64_t kEffortBetweenLooks = 10'000;
  static constexpr Cost kLargestOrdinaryLoss = Cost{1} << 40;

  struct State {
    explicit State(const Problem& problem) : schedule(problem) {}
    Schedule schedule;
    std::optional<Neighbourhoods> moves;
  };

  Neighbourhoods& moves() { return *state_->moves; }  // NOLINT(*-unchecked-optional-access): set with the state

  /// The scale of the temperature. It is a median, as a few trains may cost far more than any delay does.
  double typical_loss() {
    std::vector<Cost> losses = moves().losses();
    std::erase_if(losses, [](Cost loss) { return loss > kLargestOrdinaryLoss; });
    const auto is_negligible = [&](Cost loss) { return loss < search_.problem_.negligible(); };
    if (!std::ranges::all_of(losses, is_negligible)) std::erase_if(losses, is_negligible);
    if (losses.empty()) return 0;
    const auto middle = losses.begin() + ((std::ssize(losses) - 1) / 2);
    std::ranges::nth_element(losses, middle);
    const auto now = static_cast<double>(*middle);
    // A hot schedule has larger losses, which must not heat it further.
    if (cost() <= best_.cost || scale_ == 0) scale_ = now;
    return scale_ = std::min(scale_, now);
  }

  void note_best() {
    Schedule& schedule = state_->schedule;
    if (cost() >= best_.cost) return;
    best_.cost = schedule.cost();
    best_.routes.resize(search_.problem_.train_count());
    for (const TrainId train : schedule.take_changed()) best_.routes[train] = schedule.route(train);
    search_.take_best(best_);
  }

  Search& search_;
  Random random_;
  MoveCounts counts_{};
  std::unique_ptr<State> state_;
  std::int64_t earlier_effort_ = 0;
  Solution best_;
  double scale_ = 0;
};

Search::Search(const Problem& problem, std::uint64_t seed, std::size_t threads, Listener on_best)
    : problem_(problem), on_best_(std::move(on_best)) {
  Random seeds(seed);
  for (std::size_t thread = 0; thread < std::max<std::size_t>(1, threads); ++thread) {
    annealers_.push_back(std::make_unique<Annealer>(*this, seeds.next()));
  }
  for (const TrainId train : problem.trains()) lower_bound_ += problem.least_cost(train);
}

Search::~Search() = default;

void Search::take_best(const Solution& found) {
  const std::scoped_lock lock(mutex_);
  if (found.cost >= best_.cost) return;
  best_.cost = found.cost;
  if (on_best_) on_best_(found);
}

/// Of equally good solutions it takes the first thread's, so the result does not depend on which thread was quicker.
void Search::keep_best() {
  best_ = (*std::ranges::min_element(annealers_, {}, [](const auto& each) { return each->best().cost; }))->best();
}

bool Search::start_from(const Start& start) {
  const bool fitted = annealers_.front()->start_from(start, false);
  keep_best();
  return fitted;
}

void Search::reinsert(std::span<const TrainId> trains) {
  if (!annealers_.front()->has_schedule()) return;
  for (const TrainId train : trains) annealers_.front()->reinsert(train);
  keep_best();
}

void Search::anneal(Meter& meter, std::pair<double, double> cycle) {
  const Cost best = best_.cost;
  const Start start = best < kNoLimit ? best_.routes : annealers_.front()->present();
  const auto work = [&](std::size_t thread) {
    Annealer& annealer = *annealers_[thread];
    if (!annealer.has_schedule() || annealer.cost() > best) annealer.start_from(start, true);
    annealer.anneal(meter, thread, cycle);
  };
  std::vector<std::future<void>> others;
  for (std::size_t thread = 1; thread < annealers_.size(); ++thread) {
    others.push_back(std::async(std::launch::async, work, thread));
  }
  work(0);
  for (auto& other : others) other.get();
  keep_best();
}

void Search::raise_lower_bound(Meter& meter, double until) {
  const LowerBound found =
      schedule::lower_bound(problem_, [&](std::int64_t effort) { return meter.spend(0, effort) < until; });
  lower_bound_ = std::max(lower_bound_, found.cost);
  if (!found.routes.empty() && found.cost < best_.cost) start_from(found.routes);
}

void Search::run(const Budget& budget) {
  Meter meter(budget, annealers_.size());
  if (!annealers_.front()->has_schedule()) start_from({});
  if (!annealers_.front()->has_schedule()) raise_lower_bound(meter, 1);
  if (!annealers_.front()->has_schedule()) return;
  int fruitless = 0;
  for (std::size_t cycle = 0; cycle < kCycleEnds.size() && best_.cost > lower_bound_; ++cycle) {
    const double spent = meter.spend(0, 0);
    if (spent >= kCycleEnds[cycle]) continue;
    const Cost before = best_.cost;
    anneal(meter, {spent, kCycleEnds[cycle]});
    fruitless = best_.cost < before ? 0 : fruitless + 1;
    if (fruitless >= budget.patience) return;
    if (cycle == 1 && best_.cost > lower_bound_) raise_lower_bound(meter, kCycleEnds[cycle] + kShareOfTheBound);
  }
}

std::size_t Search::losers() const { return annealers_.front()->losers(); }

MoveCounts Search::move_counts() const {
  MoveCounts sums{};
  for (const auto& annealer : annealers_) {
    for (std::size_t at = 0; at < sums.size(); ++at) {
      sums[at].tried += annealer->counts()[at].tried;
      sums[at].improved += annealer->counts()[at].improved;
    }
  }
  return sums;
}

}  // namespace maeder::schedule
