#include "rail/dispatch/least_delay.hpp"

#include <random>

#include "rail/dispatch/ordering.hpp"
#include "rail/dispatch/rescue.hpp"

namespace maeder::rail {
namespace {

constexpr int kRetreatsAtFirst = 40;
constexpr int kRetreatsInARound = 25;
constexpr std::size_t kLargestGroup = 5;
constexpr std::size_t kMostHindered = 24;
/// Rounds without a gain after which the search ends, for each train that is worse off than it would be alone.
constexpr std::size_t kPatience = 150;

class Dispatcher {
 public:
  // NOLINTNEXTLINE(*-random-generator-seed): the same choices every time, so that a replay repeats
  Dispatcher(Traffic& traffic, const Situation& situation, std::int64_t effort)
      : traffic_(traffic),
        situation_(situation),
        scope_(traffic, situation.now, situation.cuts, situation.only_these, situation.cause_gone),
        best_(scope_) {
    scope_.most_effort = effort;
  }

  Dispatch run() {
    for (const auto& [train, cut] : situation_.cuts) disturbed_.push_back(scope_.add(train));
    for (const TrainId train : situation_.stranded) stranded_.push_back(scope_.add(train));
    for (const auto& [train, plan] : situation_.answers)
      answers_[scope_.add(train)] = &scope_.options(scope_.add(train)).of(plan);
    const std::vector<Slot> hindered = situation_.only_these ? std::vector<Slot>() : find_hindered();
    const bool answered =
        hindered.empty() && std::ranges::all_of(disturbed_, [&](Slot slot) { return well_answered(slot); });
    if (answered && stranded_.empty()) return {situation_.answers, {}, false};
    begin(hindered);
    const bool rescuing = rescue_stranded(traffic_, scope_, best_);
    if (!situation_.only_these) improve();
    tidy();
    return result(!answered || rescuing);
  }

 private:
  bool well_answered(Slot slot) {
    const auto answer = answers_.find(slot);
    if (answer == answers_.end()) return false;
    Options& options = scope_.options(slot);
    options.published();  // so that the least penalty counts that course too
    const Penalty loss = answer->second->penalty(answer->second->proposed) - options.least_penalty();
    return loss == 0 || (loss < kWorthTelling && !situation_.cause_gone);
  }

  /// When the train's old plan has moves that it may no longer make.
  Interval given_up(Slot slot) {
    const TrainId train = scope_.options(slot).train();
    const auto answer = situation_.answers.find(train);
    if (answer == situation_.answers.end() || situation_.cause_gone) return traffic_.span(train);
    Interval times = kNever;
    for (const Step& step : traffic_.state(train).plan.steps) {
      if (std::ranges::count(answer->second.steps, step) == 0) times = {std::min(times.from, step.at), step.at};
    }
    return times;
  }

  /// The trains that could do better now: those around the change, those around them, and so on.
  std::vector<Slot> find_hindered() {
    std::vector<Interval> open{situation_.freed};
    for (const Slot slot : disturbed_) open.push_back(given_up(slot));
    std::vector<Slot> found;
    for (std::size_t at = 0; at < open.size(); ++at) {
      // After a cause has gone, all that it hindered get their turn, however many they are.
      if (open[at].empty() || (found.size() >= kMostHindered && !situation_.cause_gone)) continue;
      const Interval during{std::max(open[at].from, situation_.now) - scope_.headway(),
                            open[at].until + scope_.headway()};
      for (const TrainId train : traffic_.trains_during(during)) {
        if (traffic_.state(train).plan == traffic_.published(train) || situation_.cuts.contains(train)) continue;
        const Slot slot = scope_.add(train);
        if (std::ranges::count(found, slot) > 0 || !could_gain(slot)) continue;
        const Course& committed = scope_.committed(slot);
        const Interval late = committed.running_late(committed.proposed);
        if (!situation_.cause_gone && !late.overlaps(during)) continue;
        if (!situation_.cause_gone && at > 0 && at <= disturbed_.size() && !meet(slot, disturbed_[at - 1])) continue;
        found.push_back(slot);
        open.push_back(situation_.cause_gone ? traffic_.span(train) : late);
      }
    }
    return found;
  }

  /// Whether a train shares a part with another's committed course, on its own committed or published one.
  bool meet(Slot slot, Slot other) {
    const Course& theirs = scope_.committed(other);
    return std::ranges::any_of(
        std::array{&scope_.committed(slot), scope_.options(slot).published()}, [&](const Course* own) {
          return own != nullptr &&
                 !(own->number < theirs.number ? scope_.encounters(*own, theirs) : scope_.encounters(theirs, *own))
                      .empty();
        });
  }

  bool could_gain(Slot slot) {
    Options& options = scope_.options(slot);
    const Course& committed = options.committed();
    if (!options.can_change() || !committed.complete) return false;
    options.published();  // so that the least penalty counts that course too
    return committed.penalty(committed.proposed) - options.least_penalty() >=
           (situation_.cause_gone ? 1 : kWorthTelling);
  }

  /// Starts from the best of: the answers, every route and order kept, the published plan, and the cheapest orders.
  void begin(const std::vector<Slot>& hindered) {
    const auto start = [&](const auto& course_of) {
      Schedule schedule(scope_);
      for (const auto& slots : {disturbed_, stranded_, hindered}) {
        for (const Slot slot : slots) {
          const Course* course = course_of(slot);
          schedule.take_up(slot, course != nullptr ? *course : scope_.committed(slot));
        }
      }
      schedule.retime();
      return schedule;
    };
    const Schedule kept = start([](Slot /*slot*/) -> const Course* { return nullptr; });
    const Schedule answered = start([&](Slot slot) { return answers_.contains(slot) ? answers_.at(slot) : nullptr; });
    const Schedule published = start([&](Slot slot) { return scope_.options(slot).published(); });
    std::optional<Schedule> best;
    for (const auto& [schedule, preference] :
         {std::pair(&answered, Preference::kAsProposed), std::pair(&kept, Preference::kCheaper),
          std::pair(&published, Preference::kAsProposed), std::pair(&published, Preference::kCheaper),
          std::pair(&kept, Preference::kAsProposed)}) {
      auto better = order_trains(*schedule, best ? best->penalty() : kForever, preference, kRetreatsAtFirst);
      if (better) best = std::move(better);
    }
    best_ = best ? *std::move(best) : order_or_strand(kept);
  }

  Penalty loss(Slot slot) { return best_.penalty(slot) - scope_.options(slot).least_penalty(); }

  std::vector<Slot> losers() {
    std::vector<Slot> slots;
    for (const Slot slot : best_.slots()) {
      const Course& course = best_.course(slot);
      const bool reached = best_.taken_up(slot) || best_.changed(slot);
      if (reached && course.moves() && course.complete && loss(slot) > 0) slots.push_back(slot);
    }
    return slots;
  }

  std::size_t pick(std::size_t count) { return random_() % count; }

  /// A train that loses time, and some that it waits for, that wait for it, or that are there at the same time.
  std::vector<Slot> group_around(Slot first) {
    std::vector<Slot> group{first};
    std::vector<Slot> near;
    for (std::size_t left = pick(kLargestGroup); left > 0; --left) {
      const Slot member = group[pick(group.size())];
      near.clear();
      for (const Schedule::Precedence& each : best_.precedences()) {
        if (each.first == member || each.second == member)
          near.push_back(each.first == member ? each.second : each.first);
      }
      if (near.empty() || pick(4) == 0) {
        const Interval own = best_.course(member).active(best_.starts(member));
        const Interval around{own.from - scope_.headway(), own.until + scope_.headway()};
        for (const Slot other : best_.slots()) {
          if (best_.course(other).active(best_.starts(other)).overlaps(around)) near.push_back(other);
        }
      }
      const Slot next = near[pick(near.size())];
      if (best_.course(next).moves() && std::ranges::count(group, next) == 0) group.push_back(next);
    }
    return group;
  }

  const Course& another_course(Slot slot) {
    Options& options = scope_.options(slot);
    scope_.effort += 30;
    const Course* other = pick(6) == 0 ? options.published() : options.varied(best_.course(slot), random_());
    return other != nullptr ? *other : best_.course(slot);
  }

  bool keep_if_better(Schedule schedule, Preference preference) {
    schedule.retime();
    std::optional<Schedule> better = order_trains(std::move(schedule), best_.penalty(), preference, kRetreatsInARound);
    if (!better) return false;
    best_ = *std::move(better);
    return true;
  }

  void try_sipp(Slot slot) {
    const std::optional<Plan> plan = search_around(traffic_, scope_, best_, slot);
    if (!plan) return;
    Schedule schedule = best_;
    schedule.take_up(slot, scope_.options(slot).of(*plan));
    keep_if_better(std::move(schedule), Preference::kCheaper);
  }

  void improve() {
    for (const Slot slot : losers()) {
      if (scope_.effort < scope_.most_effort / 2) try_sipp(slot);
    }
    std::vector<Slot> slots = losers();
    for (std::size_t in_vain = 0; in_vain < kPatience * slots.size() && !scope_.exhausted(); ++in_vain) {
      const std::vector<Slot> group = group_around(slots[pick(slots.size())]);
      Schedule schedule = best_;
      const std::size_t rerouted = pick(3);
      for (const Slot slot : group) {
        schedule.take_up(slot, pick(group.size()) < rerouted ? another_course(slot) : best_.course(slot));
      }
      if (keep_if_better(std::move(schedule), Preference::kCheaper)) {
        in_vain = 0;
        slots = losers();
      }
    }
  }

  /// Makes the plans fit to tell: no change without a gain, and no waiting on the way without need.
  void tidy() {
    std::vector<Slot> slots;
    for (const Slot slot : best_.slots()) {
      if (best_.course(slot).moves() && best_.changed(slot)) slots.push_back(slot);
    }
    std::ranges::stable_sort(slots, std::greater<>(), [&](Slot slot) { return best_.starts(slot)[1]; });
    for (int round = 0; round < 3; ++round) {
      std::erase_if(slots, [&](Slot slot) {
        Options& options = scope_.options(slot);
        const bool reporting = situation_.answers.contains(options.train());
        const auto fits = [&](const Course* course, Penalty most_loss) {
          return course != nullptr && course->complete &&
                 course->penalty(course->proposed) <= best_.penalty(slot) + most_loss && best_.fix(slot, *course);
        };
        if (situation_.cause_gone && fits(options.published(), 0)) return true;
        if (fits(&options.committed(), reporting ? 0 : kWorthTelling - 1) || fits(options.published(), 0)) return true;
        best_.wait_at_origins(slot);
        return false;
      });
    }
  }

  Dispatch result(bool searched) {
    Dispatch dispatch{.plans = {}, .stranded = {}, .searched = searched};
    for (const Slot slot : best_.slots()) {
      if (slot == Scope::kClosures) continue;
      const Course& course = best_.course(slot);
      Plan plan = course.plan_at(best_.starts(slot));
      if (plan == traffic_.state(course.train).plan) continue;
      if (course.complete || course.moves()) {
        dispatch.plans[course.train] = std::move(plan);
      } else {
        dispatch.stranded[course.train] = scope_.options(slot).cut();
      }
    }
    return dispatch;
  }

  Traffic& traffic_;
  const Situation& situation_;
  Scope scope_;
  Schedule best_;
  std::vector<Slot> disturbed_;
  std::vector<Slot> stranded_;
  std::map<Slot, const Course*> answers_;
  std::mt19937_64 random_;
};

}  // namespace

Dispatch least_delay(Traffic& traffic, const Situation& situation, std::int64_t effort) {
  require_time(situation.now);
  for (const auto& [train, cut] : situation.cuts) require_time(cut.not_before);
  for (const auto& [train, plan] : situation.answers) {
    require_valid(plan, traffic.train(train), traffic.graph().layout());
    const auto cut = situation.cuts.find(train);
    if (cut == situation.cuts.end() || plan.before(cut->second) != traffic.state(train).plan.before(cut->second)) {
      throw std::invalid_argument("an answer must keep the past of its train");
    }
  }
  return Dispatcher(traffic, situation, effort).run();
}

}  // namespace maeder::rail
