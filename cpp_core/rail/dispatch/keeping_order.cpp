#include "rail/dispatch/keeping_order.hpp"

#include <algorithm>
#include <ranges>

#include "rail/observe/retiming.hpp"
#include "rail/traffic/dependencies.hpp"
#include "rail/traffic/restrictions.hpp"

namespace maeder::rail {
namespace {

constexpr Time kSecond = 1'000'000;
/// The solver has another look each time that a train's loss to others passes a multiple of this.
constexpr Time kWorthASearch = 60 * kSecond;
/// A loss of a train that sets out later than this can wait for a later search.
constexpr Time kSoon = 600 * kSecond;
/// An overdue train that is expected to move within this time may go at once, so that its own plan never holds it up.
constexpr Time kBenefitOfDoubt = 300 * kSecond;
/// Orders that can be kept need far fewer. Where trains wait for each other in a circle, the holds never end.
constexpr int kMostHolds = 2000;

/// One train while its times are worked out.
struct Timed {
  Plan plan;
  Cut cut;
  std::vector<Visit> visits;
  std::vector<Visit> turns;          ///< The visits in the plan whose order is kept.
  std::vector<std::size_t> entries;  ///< By visit: how many steps the train has taken once it is there.
  Plan unhindered;
};

class OrderKeeper {
 public:
  OrderKeeper(const Traffic& traffic, const Situation& situation)
      : traffic_(traffic), situation_(situation), occupancy_(traffic.graph().occupancy()) {}

  std::optional<Retimed> run() {
    for (const auto& [train, cut] : situation_.to_replan) {
      const auto before = situation_.committed.find(train);
      const Plan& plan = traffic_.state(train).plan;
      if (before != situation_.committed.end() && !before->second.same_route(plan)) return std::nullopt;
      if (plan.arrivals.size() < traffic_.movements_to_make(train)) return std::nullopt;
      load(train);
      open_.insert(train);
    }
    for (std::vector<TrainId> next(open_.begin(), open_.end()); !next.empty();) {
      const TrainId train = next.back();
      next.pop_back();
      hurry(train);
      for (const TrainId follower : kept_waiting_by(train)) {
        if (open_.insert(follower).second) next.push_back(follower);
      }
    }
    while (!open_.empty()) {
      if (!settle(open_.extract(open_.begin()).value())) return std::nullopt;
    }
    const auto is_too_fast = [&](const auto& entry) {
      return lacks_limits(traffic_, entry.first, entry.second.plan,
                          entry.second.cut.rolls_from.value_or(entry.second.cut.steps));
    };
    return std::ranges::any_of(trains_, is_too_fast) ? std::nullopt : std::optional(result());
  }

 private:
  /// Two visits of one part, or of two that overlap.
  struct Meeting {
    TrainId other;
    std::size_t own_visit;
    std::size_t their_visit;
  };

  Timed& load(TrainId train) {
    const auto [known, added] = trains_.try_emplace(train);
    Timed& timed = known->second;
    if (!added) return timed;
    const auto asked = situation_.to_replan.find(train);
    const auto before = situation_.committed.find(train);
    timed.plan = timed.unhindered = traffic_.state(train).plan;
    timed.cut = asked != situation_.to_replan.end() ? asked->second : traffic_.cut_at(train, situation_.now);
    timed.visits = traffic_.graph().visits(train);
    timed.turns = before != situation_.committed.end() ? traffic_.visits(train, before->second) : timed.visits;
    if (!timed.visits.empty() && timed.visits.front().from_the_start()) timed.entries.push_back(0);
    for (std::size_t step = 0; step < timed.plan.steps.size(); ++step) {
      if (timed.plan.steps[step].action == Action::kEnter) timed.entries.push_back(step + 1);
    }
    return timed;
  }

  void retime(TrainId train, Timed& timed, std::size_t fixed) const {
    tighten(traffic_, train, timed.plan, fixed);
    timed.visits = traffic_.visits(train, timed.plan);
  }

  /// Takes out every wait after the cut, but for a halt.
  void hurry(TrainId train) {
    Timed& timed = trains_.at(train);
    const TrainState& state = traffic_.state(train);
    std::vector<Step>& steps = timed.plan.steps;
    if (state.heard.expected && timed.cut.not_before == *state.heard.expected)
      timed.cut.not_before = std::max(situation_.now, *state.heard.expected - kBenefitOfDoubt);
    Drive driven = traffic_.drive(train);
    for (std::size_t step = timed.cut.steps; step < steps.size(); ++step) {
      driven.advance(timed.plan, step);
      const bool is_outside = driven.stand(0).outside;
      driven.advance(timed.plan, step + 1);
      const Time soonest = std::max(timed.cut.not_before, is_outside ? situation_.now + driven.lead() : situation_.now);
      if (steps[step].action == Action::kGone) break;
      steps[step].at = std::max(soonest, step == state.halt.steps ? state.halt.not_before : -kForever);
    }
    for (Arrival& arrival : timed.plan.arrivals | std::views::drop(timed.cut.movements))
      arrival.at = std::min(arrival.at, std::max(situation_.now, timed.cut.not_before));
    retime(train, timed, timed.cut.steps);
    timed.unhindered = timed.plan;
  }

  /// The visits of other trains that may be too close to one of this train's. Nothing if a closure is in the way.
  std::optional<std::vector<Meeting>> meetings(TrainId train) {
    std::vector<Meeting> found;
    const Timed& own = trains_.at(train);
    for (std::size_t at = 0; at < own.visits.size(); ++at) {
      const Visit& visit = own.visits[at];
      const Interval near{std::min(visit.reserved(), own.turns[at].enter) - occupancy_.reach(),
                          saturate(std::max(visit.cleared(), own.turns[at].cleared()) + occupancy_.reach())};
      if (near.until < situation_.now || visit.hosted) continue;
      const std::vector<Occupancy::Entry>& timeline = occupancy_.on(visit.part);
      for (auto entry = std::ranges::lower_bound(timeline, near.from, {}, &Occupancy::Entry::all_cleared);
           entry != timeline.end() && entry->visit.enter <= near.until; ++entry) {
        const Visit& other = entry->visit;
        if (other.train != kClosure) {
          load(other.train);
        } else if (other.enter < visit.cleared() && other.leave > std::max(visit.enter, situation_.now)) {
          return std::nullopt;
        }
      }
      const std::vector<PartId>& overlaps = traffic_.graph().layout()[visit.part].overlaps;
      for (const auto& [other, theirs] : trains_) {
        for (std::size_t place = 0; place < theirs.visits.size() && other != train; ++place) {
          const PartId part = theirs.visits[place].part;
          if ((part == visit.part || std::ranges::count(overlaps, part) > 0) && !theirs.visits[place].hosted)
            found.push_back({other, at, place});
        }
      }
    }
    return found;
  }

  /// The trains that were to follow this one as closely as they may, where it can now be sooner.
  std::vector<TrainId> kept_waiting_by(TrainId train) {
    std::vector<TrainId> found;
    const Timed& own = trains_.at(train);
    for (const Meeting& meeting : meetings(train).value_or(std::vector<Meeting>())) {
      Visit was = own.turns[meeting.own_visit];
      if (was.leave <= own.visits[meeting.own_visit].leave + kSecond || !goes_first(train, meeting)) continue;
      was.leave += kSecond;
      const bool has_whole_plan =
          traffic_.state(meeting.other).plan.arrivals.size() == traffic_.movements_to_make(meeting.other);
      if (has_whole_plan && too_soon(trains_.at(meeting.other), meeting.their_visit, was).second > 0)
        found.push_back(meeting.other);
    }
    for (const Dependency& dependency : traffic_.dependencies(train)) {
      const TrainId follower = dependency.to.train;
      if (follower == train || traffic_.state(follower).plan.arrivals.size() < traffic_.movements_to_make(follower))
        continue;
      if (!upsets_follower(traffic_, dependency, own.plan, true, situation_.now)) continue;
      load(follower);
      found.push_back(follower);
    }
    return found;
  }

  bool goes_first(TrainId train, const Meeting& meeting) const {
    const auto turn = [&](TrainId id, std::size_t visit) {
      const Timed& timed = trains_.at(id);
      const bool is_bound = timed.entries[visit] <= timed.cut.steps;
      return std::tuple(!is_bound, is_bound ? timed.visits[visit].enter : timed.turns[visit].enter,
                        timed.visits[visit].since, id);
    };
    return turn(train, meeting.own_visit) < turn(meeting.other, meeting.their_visit);
  }

  /// The step of a visit that comes too soon behind another train's, and by how much. What is fixed does not count.
  std::pair<std::size_t, Time> too_soon(const Timed& timed, std::size_t at, Visit ahead) const {
    const Visit& own = timed.visits[at];
    if (ahead.part != own.part) {
      ahead.in_side = ahead.out_side = kNoSide;
      ahead.walk_end = -kForever;
    }
    Gap gap;
    own.from_the_start() ? gap.follow_in_queue(ahead, own, traffic_.graph().rules())
                         : gap.follow(ahead, traffic_.graph().rules());
    if (timed.entries[at] > timed.cut.steps && gap.earliest_entry(own) > own.enter)
      return {timed.entries[at] - 1, gap.earliest_entry(own) - own.enter};
    if (own.out_side == kNoSide) return {0, 0};
    std::size_t leaves = timed.entries[at];
    while (timed.plan.steps[leaves].action == Action::kReverse) ++leaves;
    return {leaves, leaves < timed.cut.steps ? 0 : gap.leave[own.out_side].from - own.leave};
  }

  /// A run that has not begun starts later. In one that has, the train stops at the last signal before the step.
  bool hold(TrainId train, std::size_t step, Time wait) {
    Timed& timed = trains_.at(train);
    const Motion& motion = traffic_.motion(train);
    if (--holds_left_ < 0 || wait > kHorizon || timed.plan.steps.back().action == Action::kGone) return false;
    open_.insert(train);
    if (const std::size_t first = start_of_run(motion, timed.plan, step); first >= timed.cut.steps) {
      timed.plan.steps[first].at += wait;
      retime(train, timed, first + 1);
      return true;
    }
    if (!timed.cut.rolls_from) return false;
    std::size_t stop = timed.cut.steps;
    Drive driven = traffic_.drive(train);
    for (std::size_t taken = stop; taken <= step; ++taken) {
      driven.advance(timed.plan, taken);
      if (motion.can_stand(driven.stand(0).at)) stop = taken;
    }
    timed.plan.steps[stop - 1].passes = false;
    retime(train, timed, *timed.cut.rolls_from);
    return true;
  }

  const Plan& committed(TrainId train) const {
    const auto before = situation_.committed.find(train);
    return before != situation_.committed.end() ? before->second : traffic_.state(train).plan;
  }

  /// Holds the follower until its leader lets it go. Only the solver breaks a connection, or takes one up again.
  bool keep(const Dependency& dependency) {
    const TrainId follower = dependency.to.train;
    const Plan& leader = load(dependency.from.train).plan;
    const Timed& timed = load(follower);
    const std::optional<std::size_t> step = waiting_step(traffic_, dependency, timed.plan);
    if (!step || *step < timed.cut.steps)
      return !step || dependency.can_break() || is_met(traffic_, dependency, leader, timed.plan) ||
             timed.plan.steps[*step].at < situation_.now;
    const Time allowed = allowed_from(traffic_, dependency, leader);
    if (dependency.can_break()) {
      const Plan& before = committed(dependency.from.train);
      if ((allowed == -kForever) != (allowed_from(traffic_, dependency, before) == -kForever)) return false;
      if (!is_met(traffic_, dependency, before, committed(follower))) return true;
    }
    const Time wait = allowed - timed.plan.steps[*step].at;
    return wait <= 0 || hold(follower, *step, wait);
  }

  /// Holds the train behind those that go first, or else those that follow it.
  bool settle(TrainId train) {
    const std::optional<std::vector<Meeting>> near = meetings(train);
    const auto is_kept = [&](const Dependency& dependency) { return keep(dependency); };
    if (!near || !std::ranges::all_of(traffic_.dependencies(train), is_kept)) return false;
    for (const bool holds_others : {false, true}) {
      for (const Meeting& meeting : *near) {
        if (goes_first(train, meeting) != holds_others) continue;
        const Timed& own = trains_.at(train);
        const Timed& theirs = trains_.at(meeting.other);
        const auto [step, wait] = holds_others ? too_soon(theirs, meeting.their_visit, own.visits[meeting.own_visit])
                                               : too_soon(own, meeting.own_visit, theirs.visits[meeting.their_visit]);
        if (wait > 0 && !hold(holds_others ? meeting.other : train, step, wait)) return false;
      }
      if (open_.contains(train)) break;
    }
    return true;
  }

  Retimed result() const {
    Retimed found;
    for (const auto& [train, timed] : trains_) {
      const Plan& present = traffic_.state(train).plan;
      if (timed.plan != present) {
        found.dispatch.plans[train] = timed.plan;
        found.dispatch.cuts[train] = timed.cut;
      }
      if (timed.plan.arrivals.empty() || timed.plan.delay_against(timed.unhindered) == 0) continue;
      if (timed.cut.steps < timed.plan.steps.size() &&
          timed.unhindered.steps[timed.cut.steps].at > situation_.now + kSoon)
        continue;
      const auto ends = [](const Plan& plan) { return plan.arrivals.back().at / kWorthASearch; };
      found.is_costly = found.is_costly || ends(timed.plan) > ends(committed(train));
    }
    return found;
  }

  const Traffic& traffic_;
  const Situation& situation_;
  const Occupancy& occupancy_;
  std::map<TrainId, Timed> trains_;
  std::set<TrainId> open_;  ///< These have moved since they were last compared with their neighbours.
  int holds_left_ = kMostHolds;
};

}  // namespace

std::optional<Retimed> keep_order(const Traffic& traffic, const Situation& situation) {
  require_time(situation.now);
  for (const auto& [train, plan] : situation.committed)
    require_valid(plan, traffic.train(train), traffic.graph().layout());
  for (const auto& [train, cut] : situation.to_replan) traffic.state(train).plan.before(cut);
  return OrderKeeper(traffic, situation).run();
}

}  // namespace maeder::rail
