#include "rail/recovery/knock_on.hpp"

#include "rail/recovery/tentative_plans.hpp"

namespace maeder::rail {
namespace {

constexpr int kMostWithdrawals = 2;
constexpr std::size_t kMostBlockers = 24;
constexpr std::size_t kMostOptions = 4;
constexpr std::size_t kMostOrders = 3;
constexpr int kMostDeviations = 12;

/// A plan for one train, and the trains that would have to make way for it.
struct Option {
  Plan plan;
  std::vector<TrainId> displaced;
  Time estimate = 0;
};

struct Score {
  Time delay = kForever;
  std::size_t touched = 0;

  auto operator<=>(const Score&) const = default;
};

/// Places one train at a time. A train that finds no room, or only late, may displace others, which are then placed
/// in their turn. The first pass takes the most promising choice each time; each further pass deviates more often.
class Recoverer {
 public:
  Recoverer(Traffic& traffic, const Disruption& disruption, int effort)
      : traffic_(traffic), disruption_(disruption), tentative_(traffic, disruption), effort_(effort) {}

  std::optional<Recovery> run(const std::optional<Recovery>& baseline) {
    if (baseline) {
      most_delay_to_others_ = baseline->delay_to_others;
      consider(polished(baseline->plans));
    }
    for (int deviations = 0; effort_ > 0 && cut_short_ && deviations <= kMostDeviations; ++deviations) {
      cut_short_ = false;
      explore({disruption_.train}, deviations);
    }
    if (best_.empty()) return std::nullopt;
    consider(polished(best_));
    return Recovery{best_, tentative_.delay_to_others(best_)};
  }

 private:
  const Plan& committed(TrainId train) const { return traffic_.state(train).plan; }
  const Plan& current(TrainId train) const { return placed_.contains(train) ? placed_.at(train) : committed(train); }

  const std::optional<Plan>& alone(TrainId train) {
    const auto [known, added] = alone_.try_emplace(train);
    if (added) known->second = tentative_.question(train).alone();
    return known->second;
  }

  Time delay(TrainId train, const Plan& plan) {
    if (train != disruption_.train) return plan.delay_against(committed(train));
    const std::optional<Plan>& unhindered = alone(train);
    return plan.delay_against(unhindered ? *unhindered : committed(train));
  }

  Score score(const Plans& plans) {
    Score total{0, 0};
    for (const auto& [train, plan] : plans) {
      total.delay += delay(train, plan);
      total.touched += plan != committed(train) ? 1U : 0U;
    }
    return total;
  }

  void consider(const Plans& plans) {
    if (score(plans) >= best_score_ || tentative_.delay_to_others(plans) > most_delay_to_others_) return;
    best_score_ = score(plans);
    best_ = plans;
    std::erase_if(best_, [&](const auto& entry) {
      return entry.first != disruption_.train && entry.second == committed(entry.first);
    });
  }

  /// Gives each changed train its committed plan back, or an earlier one, where the others now leave room.
  Plans polished(Plans plans) {
    std::vector<TrainId> order;
    for (const auto& [train, plan] : plans) {
      tentative_.lay(train, plan);
      order.push_back(train);
    }
    std::ranges::stable_sort(order, {}, [&](TrainId train) { return plans[train].arrivals.back().at; });
    for (int round = 0; round < 2; ++round) {
      for (const TrainId train : order) {
        const Replan question = tentative_.question(train);
        const auto better = question.still_works(committed(train)) ? committed(train) : question.search();
        if (!better || (delay(train, *better) >= delay(train, plans[train]) && *better != committed(train))) continue;
        tentative_.lay(train, plans[train] = *better);
      }
    }
    for (const TrainId train : order) tentative_.lay(train, committed(train));
    return plans;
  }

  /// Searches with the `withdrawn` trains staying where they are; failing that, with them leaving on time.
  std::optional<Plan> search(const Replan& question, const std::vector<TrainId>& withdrawn) {
    for (const auto keeps : {TentativePlans::Keeps::kForGood, TentativePlans::Keeps::kAsCommitted}) {
      bool any_stands = false;
      for (const TrainId other : withdrawn) any_stands = tentative_.withdraw(other, keeps) || any_stands;
      --effort_;
      std::optional<Plan> plan = question.search();
      if (plan || !any_stands) return plan;
    }
    return std::nullopt;
  }

  bool movable(const Visit& visit, const std::vector<TrainId>& waiting) {
    const TrainId train = visit.train;
    if (train == kClosure || visit.leave < disruption_.now || std::ranges::count(waiting, train) > 0) return false;
    const bool may_change = train == disruption_.train || can_make_way(traffic_, train);
    return may_change && withdrawals_[train] < kMostWithdrawals &&
           tentative_.cut(train).movements < traffic_.movements_to_make(train);
  }

  /// Who is in the way: on the train's own track, then on its unhindered route, then next on its own track.
  std::vector<TrainId> blockers(TrainId train, const Plan& unhindered, const Start& start,
                                const std::vector<TrainId>& waiting) {
    std::vector<Visit> visits = tentative_.conflicts(train, unhindered);
    if (!start.stand.outside) {
      const Occupancy& occupancy = traffic_.graph().occupancy();
      const auto& timeline = occupancy.on(start.stand.visit.part);
      const std::size_t next = occupancy.gap_number(start.stand.visit.part, start.time, train);
      for (std::size_t at = next; at < std::min(next + 3, timeline.size()); ++at) visits.push_back(timeline[at].visit);
    }
    std::vector<TrainId> trains;
    for (const Visit& visit : visits) {
      const bool is_new = visit.train != train && std::ranges::count(trains, visit.train) == 0;
      if (is_new && trains.size() < kMostBlockers && movable(visit, waiting)) trains.push_back(visit.train);
    }
    return trains;
  }

  /// Works out who must make way for an option, and guesses what that costs.
  void appraise(TrainId train, Option& option, const std::vector<TrainId>& waiting) {
    std::map<TrainId, Time> pushed;
    const Time headway = traffic_.graph().rules().longest_headway();
    for (const Visit& own : traffic_.visits(train, option.plan, tentative_.cut(train).steps)) {
      for (const Visit& other : traffic_.graph().occupancy().conflicts(own)) {
        if (std::ranges::count(waiting, other.train) > 0) continue;
        if (!pushed.contains(other.train)) option.displaced.push_back(other.train);
        const Time push = std::min(own.cleared() - other.enter, other.cleared() - own.enter) + headway;
        pushed[other.train] = std::max(pushed[other.train], is_finite(push) ? push : headway);
      }
    }
    option.estimate = delay(train, option.plan);
    for (const auto& [other, push] : pushed) option.estimate += push + headway;
  }

  void add_alternatives(TrainId train, const std::vector<TrainId>& waiting, std::vector<Option>& found) {
    const std::vector<Movement>& movements = traffic_.train(train).movements;
    for (std::size_t movement = tentative_.cut(train).movements; movement < traffic_.movements_to_make(train);
         ++movement) {
      std::vector<Location> goals = movements[movement].alternatives;
      if (!goals.empty()) goals.push_back(movements[movement].goal);
      for (const Location goal : goals) {
        if (goal == traffic_.graph().itinerary(train).movements[movement].goal) continue;
        Replan question = tentative_.question(train);
        question.set_goal(movement, goal);
        if (auto plan = search(question, waiting)) found.push_back({*std::move(plan), {}});
      }
    }
  }

  std::vector<Option> options(TrainId train, const std::vector<TrainId>& waiting) {
    std::vector<Option> found;
    const Replan question = tentative_.question(train);
    const std::optional<Plan>& unhindered = alone(train);
    Time least_delay = kForever;
    std::vector<TrainId> withdrawn = waiting;
    const auto attempt = [&] {
      std::optional<Plan> plan = search(question, withdrawn);
      if (!plan || delay(train, *plan) >= least_delay) return;
      least_delay = delay(train, *plan);
      found.push_back({*std::move(plan), {}});
    };
    attempt();
    if (least_delay > 0 && unhindered) {
      const std::vector<TrainId> in_the_way = blockers(train, *unhindered, question.start(), waiting);
      for (const TrainId blocker : in_the_way) {
        const bool enough = found.size() >= kMostOptions || withdrawn.size() - waiting.size() > 2 * kMostOptions;
        if (effort_ <= 0 || least_delay <= delay(train, *unhindered) || (enough && !found.empty())) break;
        withdrawn.push_back(blocker);
        attempt();
      }
      for (const TrainId blocker : std::span(withdrawn).subspan(waiting.size()))
        tentative_.lay(blocker, current(blocker));
    }
    if (least_delay > 0) add_alternatives(train, waiting, found);
    for (Option& option : found) appraise(train, option, waiting);
    std::ranges::stable_sort(found, {}, &Option::estimate);
    return found;
  }

  void take(TrainId train, const Option& option, std::vector<TrainId> waiting, int deviations) {
    const Plans before = placed_;
    for (const TrainId other : option.displaced) {
      placed_.erase(other);
      ++withdrawals_[other];
      waiting.push_back(other);
    }
    tentative_.lay(train, placed_[train] = option.plan);
    explore(waiting, deviations);
    placed_ = before;
    for (const TrainId other : option.displaced) {
      --withdrawals_[other];
      tentative_.lay(other, current(other));
    }
    tentative_.lay(train, committed(train));
  }

  void explore(const std::vector<TrainId>& unplaced, int deviations) {
    if (score(placed_) >= best_score_ || tentative_.delay_to_others(placed_) > most_delay_to_others_) return;
    if (unplaced.empty()) {
      consider(placed_);
      return;
    }
    int passed_over = 0;
    for (std::size_t turn = 0; turn < std::min(unplaced.size(), kMostOrders) && effort_ > 0; ++turn) {
      cut_short_ = cut_short_ || passed_over > deviations;
      if (passed_over > deviations) break;
      std::vector<TrainId> waiting = unplaced;
      waiting.erase(waiting.begin() + static_cast<std::ptrdiff_t>(turn));
      int rank = passed_over;
      for (const Option& option : options(unplaced[turn], waiting)) {
        if (rank <= deviations) take(unplaced[turn], option, waiting, deviations - rank);
        cut_short_ = cut_short_ || rank > deviations;
        ++rank;
      }
      passed_over += rank > passed_over ? 1 : 0;
    }
  }

  Traffic& traffic_;
  const Disruption& disruption_;
  TentativePlans tentative_;
  int effort_;
  bool cut_short_ = true;
  Plans placed_;
  Plans best_;
  Score best_score_;
  Time most_delay_to_others_ = kForever;
  std::map<TrainId, int> withdrawals_;
  std::map<TrainId, std::optional<Plan>> alone_;
};

}  // namespace

std::optional<Recovery> recover_by_holding(Traffic& traffic, const Disruption& disruption) {
  require_time(disruption.now);
  const Plan& committed = traffic.state(disruption.train).plan;
  TentativePlans tentative(traffic, disruption);
  const Time start = tentative.question(disruption.train).start().time;
  if (!traffic.complete(disruption.train) || disruption.cut.steps >= committed.steps.size()) return std::nullopt;
  Holding holding(traffic, disruption.now);
  holding.release(disruption.train, disruption.cut.steps);
  holding.hold(disruption.train, disruption.cut.steps, start);
  if (!holding.propagate()) return std::nullopt;
  const Plans plans = holding.plans();
  for (const auto& [train, plan] : plans) tentative.lay(train, plan);
  // Holding does not help against a closure or a stranded train.
  const bool safe = std::ranges::all_of(
      plans, [&](const auto& entry) { return tentative.question(entry.first).still_works(entry.second); });
  if (!safe || plans.empty()) return std::nullopt;
  return Recovery{plans, tentative.delay_to_others(plans)};
}

std::optional<Recovery> recover(Traffic& traffic, const Disruption& disruption, int effort) {
  const std::optional<Recovery> baseline = recover_by_holding(traffic, disruption);
  return Recoverer(traffic, disruption, effort).run(baseline);
}

}  // namespace maeder::rail
