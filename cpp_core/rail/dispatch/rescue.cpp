#include "rail/dispatch/rescue.hpp"

#include "rail/dispatch/ordering.hpp"
#include "rail/recovery/replan.hpp"

namespace maeder::rail {
namespace {

constexpr int kMostRetreats = 30;
constexpr std::size_t kLargestKnot = 10;
constexpr std::int64_t kEffortOfASearch = 2000;
/// How long a train waits while another steps aside for it. The schedule then shortens the wait to what is needed.
constexpr std::array<Time, 4> kWaitsForAnother{0, 300'000'000, 900'000'000, 3'600'000'000};

/// Tries the train's own goals, and then each alternative by itself.
std::optional<Plan> search_any_goal(const Traffic& traffic, Scope& scope, Slot slot, const Occupancy& occupancy) {
  const TrainId train = scope.options(slot).train();
  const Cut& cut = scope.options(slot).cut();
  const std::vector<Movement>& movements = traffic.train(train).movements;
  const std::size_t end = traffic.movements_to_make(train);
  Replan question(traffic, train, cut, traffic.state(train).earliest);
  for (std::size_t movement = cut.movements; movement < end; ++movement)
    question.set_goal(movement, movements[movement].goal);
  scope.effort += kEffortOfASearch;
  std::optional<Plan> plan = question.search_in(occupancy);
  for (std::size_t movement = cut.movements; movement < end; ++movement) {
    for (const Location goal : movements[movement].alternatives) {
      question.set_goal(movement, goal);
      if (!plan && scope.any_goal()) plan = question.search_in(occupancy);
    }
    question.set_goal(movement, movements[movement].goal);
  }
  return plan;
}

class Rescue {
 public:
  Rescue(Traffic& traffic, Scope& scope, Schedule& schedule)
      : traffic_(traffic),
        scope_(scope),
        schedule_(schedule),
        lasting_(traffic.graph().layout().size(), traffic.graph().rules()) {}

  bool run() {
    std::vector<Slot> waiting = hopeful();
    const bool any = !waiting.empty();
    for (bool freed = true; freed;) {
      for (const Slot slot : waiting) {
        if (stranded(slot) && !rescue_alone(slot) && inside(slot)) untie(slot);
      }
      freed = std::erase_if(waiting, [&](Slot slot) { return !stranded(slot); }) > 0;
    }
    return any;
  }

 private:
  bool stranded(Slot slot) const { return !schedule_.course(slot).complete; }
  bool inside(Slot slot) const {
    const auto& uses = scope_.options(slot).stranded().uses;
    return !uses.empty() && uses.back().visit.leave == kForever;
  }
  const Visit& stand(Slot slot) const { return scope_.options(slot).stranded().uses.back().visit; }

  /// The stranded trains that no closure, and no train that never moves again, blocks for good. Those inside first.
  std::vector<Slot> hopeful() {
    std::vector<Slot> slots;
    for (const Slot slot : schedule_.slots()) {
      if (stranded(slot) && scope_.options(slot).can_change()) slots.push_back(slot);
    }
    if (slots.empty()) return slots;
    std::ranges::stable_sort(slots, {}, [&](Slot slot) {
      const Options& options = scope_.options(slot);
      return std::pair(!inside(slot), traffic_.state(options.train()).earliest[options.cut().movements]);
    });
    for (const Visit& closure : traffic_.graph().visits(kClosure)) lasting_.add(closure);
    for (const TrainId train : traffic_.trains_during({kForever / 2, kForever})) {
      const std::vector<Visit>& visits = traffic_.graph().visits(train);
      const Options& options = scope_.options(scope_.add(train));
      if (!visits.empty() && visits.back().leave == kForever && !options.can_change()) lasting_.add(visits.back());
    }
    schedule_.grow();
    std::erase_if(slots, [&](Slot slot) {
      const std::optional<Plan> plan = search_any_goal(traffic_, scope_, slot, lasting_);
      if (plan) unhindered_[slot] = &scope_.options(slot).of(*plan);
      if (!plan && inside(slot)) lasting_.add(stand(slot));
      return !plan;
    });
    return slots;
  }

  bool attempt(const std::map<Slot, const Course*>& courses, Preference preference) {
    Schedule changed = schedule_;
    for (const auto& [slot, course] : courses) changed.take_up(slot, *course);
    changed.retime();
    std::optional<Schedule> better = order_trains(std::move(changed), schedule_.penalty(), preference, kMostRetreats);
    if (!better) return false;
    schedule_ = *std::move(better);
    return true;
  }

  /// First into a gap, which is sure to be found. While there is effort left, it may then hold others to go sooner.
  bool rescue_alone(Slot slot) {
    Options& options = scope_.options(slot);
    const std::optional<Plan> plan = search_around(traffic_, scope_, schedule_, slot);
    if (plan) schedule_.fix(slot, options.of(*plan));
    for (const Course* course : {options.published(), unhindered_[slot]}) {
      const bool worth_it = !scope_.exhausted() || (stranded(slot) && inside(slot));
      if (course != nullptr && worth_it && attempt({{slot, course}}, Preference::kCheaper)) break;
    }
    return !stranded(slot);
  }

  /// The train, the stranded trains that stand on its way, those on theirs, and so on.
  std::vector<Slot> knot(Slot first) const {
    std::vector<Slot> slots{first};
    for (std::size_t at = 0; at < slots.size(); ++at) {
      const auto& uses = unhindered_.at(slots[at])->uses;
      for (const auto& [other, course] : unhindered_) {
        if (!stranded(other) || !inside(other) || std::ranges::count(slots, other) > 0) continue;
        const PartId part = stand(other).part;
        const bool in_the_way =
            std::ranges::any_of(uses, [&](const Course::Use& use) { return use.visit.part == part; });
        if (in_the_way && slots.size() < kLargestKnot) slots.push_back(other);
      }
    }
    return slots;
  }

  /// First the knot's trains all at once on their own ways. Then this one leads, and the others step aside for it.
  void untie(Slot leader) {
    const std::vector<Slot> slots = knot(leader);
    std::map<Slot, const Course*> courses;
    for (const Slot slot : slots) courses[slot] = unhindered_[slot];
    if (slots.size() == 1 || attempt(courses, Preference::kCheaper)) return;
    for (const Time wait : kWaitsForAnother) {
      if (attempt(make_way(slots, wait), Preference::kAsProposed)) return;
    }
  }

  /// Each train is planned around those before it. Until its turn, one that waits is taken to stay for a good while.
  std::map<Slot, const Course*> make_way(const std::vector<Slot>& slots, Time wait) {
    const Course& leading = *unhindered_[slots.front()];
    const auto for_a_while = [&](Slot slot) {
      Visit visit = stand(slot);
      if (std::ranges::count(slots, slot) > 0) visit.leave = leading.proposed.back() + wait + kWaitsForAnother.back();
      return visit;
    };
    Occupancy occupancy = lasting_;
    for (const auto& [other, course] : unhindered_) {
      if (stranded(other) && inside(other) && other != slots.front()) occupancy.add(for_a_while(other));
    }
    std::map<Slot, const Course*> courses;
    for (const Slot slot : slots) {
      Options& options = scope_.options(slot);
      const bool leads = slot == slots.front();
      const std::optional<Plan> plan = leads ? leading.plan_at(leading.proposed).shifted(options.cut().steps, wait)
                                             : search_any_goal(traffic_, scope_, slot, occupancy);
      courses[slot] = plan ? &options.of(*plan) : unhindered_[slot];
      if (!plan) continue;
      if (!leads) occupancy.remove(for_a_while(slot));
      for (const Visit& visit : traffic_.visits(options.train(), *plan, options.cut().steps)) occupancy.add(visit);
    }
    return courses;
  }

  Traffic& traffic_;
  Scope& scope_;
  Schedule& schedule_;
  Occupancy lasting_;
  std::map<Slot, const Course*> unhindered_;
};

}  // namespace

std::optional<Plan> search_around(Traffic& traffic, Scope& scope, const Schedule& schedule, Slot slot) {
  HubGraph& graph = traffic.graph();
  std::map<TrainId, std::vector<Visit>> committed;
  for (const Slot other : schedule.slots()) {
    if (!schedule.changed(other)) continue;
    const Course& course = schedule.course(other);
    committed[course.train] = graph.visits(course.train);
    graph.set_visits(course.train, traffic.visits(course.train, course.plan_at(schedule.starts(other))));
    scope.effort += kEffortOfASearch / 20;
  }
  std::optional<Plan> plan = search_any_goal(traffic, scope, slot, graph.occupancy());
  for (auto& [train, visits] : committed) graph.set_visits(train, std::move(visits));
  return plan;
}

bool rescue_stranded(Traffic& traffic, Scope& scope, Schedule& schedule) {
  return Rescue(traffic, scope, schedule).run();
}

}  // namespace maeder::rail
