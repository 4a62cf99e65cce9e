#include "rail/observe/detour.hpp"

#include <set>
#include <tuple>

#include "rail/observe/retiming.hpp"
#include "rail/search/inspection.hpp"

namespace maeder::rail {
namespace {

using Way = std::vector<Location>;

class DetourSearch {
 public:
  DetourSearch(const Traffic& traffic, TrainId train, PartId part, Time time)
      : traffic_(traffic),
        layout_(traffic.graph().layout()),
        motion_(traffic.motion(train)),
        committed_(traffic.state(train).plan),
        movements_(std::span(traffic.train(train).movements).first(traffic.movements_to_make(train))),
        train_(train),
        part_(part),
        time_(time) {}

  std::optional<Detour> run() const {
    const std::size_t seen = traffic_.state(train_).seen;
    std::size_t due = seen;
    while (due < committed_.steps.size() && committed_.steps[due].at <= time_ + kMostEarly) ++due;
    std::vector<std::size_t> points;
    for (std::size_t point = due + 1; point-- > seen;) points.push_back(point);
    for (std::size_t point = due + 1; point <= committed_.steps.size(); ++point) points.push_back(point);
    for (const std::size_t point : points) {
      if (auto detour = leaving_at(point, false)) return detour;
    }
    // Until its second movement is due, a train on a boundary track is more likely coming in than turning back.
    const bool may_be_coming = seen == 0 && (movements_.size() < 2 || time_ < movements_[1].start);
    if (may_be_coming) points.insert(points.begin(), 0);
    for (const std::size_t point : points) {
      if (auto detour = leaving_at(point, true)) return detour;
    }
    return std::nullopt;
  }

 private:
  /// `unplanned_start`: by a reversal, or by another boundary track than its origin.
  std::optional<Detour> leaving_at(std::size_t point, bool unplanned_start) const {
    Plan plan = committed_.before({point, committed_.movements_within(point)});
    Drive driven = traffic_.drive(train_);
    driven.advance(plan, point);
    const Stand stand = driven.stand(plan.arrivals.size());
    const PartId here = stand.outside ? kNoPart : part_of(stand.at);
    const bool reverses = unplanned_start && !stand.outside;
    if (reverses && !motion_.reverses_on(here)) return std::nullopt;
    const std::vector<Visit>& visits = driven.visits();
    const PartId previous = visits.size() > 1 ? visits[visits.size() - 2].part : kNoPart;
    const Way first = stand.outside ? entrances(plan, stand.at, unplanned_start)
                                    : layout_.onward(reverses ? reversed(stand.at) : stand.at, previous);
    for (const Way& way : shortest_ways(first, here, [&](Location at) { return part_of(at) == part_; })) {
      Time at = time_ - running(way) + motion_.running(part_);
      if (!driven.can_stand()) at = driven.free_at();
      Plan made = plan;
      if (reverses) made.steps.push_back({at - motion_.reversing(here), here, Action::kReverse});
      for (const Location& next : way) enter(made, next, &next == &way.back(), at);
      const std::size_t step = made.steps.size() - 1;
      if (run_on(made, way.back(), way.size() > 1 ? part_of(way[way.size() - 2]) : here, at)) {
        return Detour{std::move(made), point, step};
      }
    }
    return std::nullopt;
  }

  Way entrances(const Plan& plan, Location origin, bool any) const {
    Way found;
    if (plan.arrivals.size() == traffic_.train(train_).movements.size()) return found;
    for (const Location at : layout_.locations()) {
      const bool heads_in = layout_.leads_outside(reversed(at)) && at == layout_.coming_in(part_of(at), facing(origin));
      if (heads_in && (any || at == origin)) found.push_back(at);
    }
    return found;
  }

  Time running(const Way& way) const {
    Time sum = 0;
    for (const Location at : way) sum += motion_.running(part_of(at));
    return sum;
  }

  /// To each location at which a way `ends`, without reversing, the shortest first.
  template <typename Ends>
  std::vector<Way> shortest_ways(const Way& first, PartId from, Ends ends) const {
    std::set<std::tuple<Time, Way, PartId>> open;
    for (const Location at : first) open.emplace(0, Way{at}, from);
    std::set<std::pair<Location, PartId>> reached;
    std::vector<Way> found;
    while (!open.empty()) {
      const auto [cost, way, previous] = open.extract(open.begin()).value();
      const Location at = way.back();
      if (!reached.emplace(at, previous).second) continue;
      if (ends(at)) {
        found.push_back(way);
        continue;
      }
      for (const Location next : layout_.onward(at, previous)) {
        Way longer = way;
        longer.push_back(next);
        open.emplace(cost + motion_.running(part_of(at)), std::move(longer), part_of(at));
      }
    }
    return found;
  }

  bool ends_run(Location at) const { return motion_.can_stand(at) || layout_.leads_outside(at); }

  bool is_goal(const Plan& plan, Location at) const {
    if (plan.arrivals.size() >= movements_.size()) return false;
    const Movement& movement = movements_[plan.arrivals.size()];
    return at == movement.goal || std::ranges::count(movement.alternatives, at) > 0;
  }

  void enter(Plan& plan, Location next, bool last, Time& at) const {
    const bool runs_on = layout_.leads_outside(next) || !(last || is_goal(plan, next));
    const bool stops =
        (is_goal(plan, next) && !runs_on) || (motion_.can_stand(next) && !(runs_on && motion_.has_inertia()));
    plan.steps.push_back({at, part_of(next), Action::kEnter, motion_.holds(part_of(next)) && !stops});
    at += motion_.running(part_of(next));
    if (is_goal(plan, next) && !layout_.leads_outside(next)) plan.arrivals.push_back({plan.steps.size(), at, next});
  }

  /// Adds the rest of the run. False if the train could stand nowhere.
  bool run_on(Plan& plan, Location last, PartId previous, Time at) const {
    if (!ends_run(last)) {
      const std::vector<Way> ways =
          shortest_ways(layout_.onward(last, previous), part_of(last), [&](Location end) { return ends_run(end); });
      if (ways.empty()) return false;
      const Way best = std::ranges::min(ways, {}, [&](const Way& way) { return rank(plan, way); });
      for (const Location& next : best) enter(plan, next, &next == &best.back(), at);
      last = best.back();
    }
    if (layout_.leads_outside(last)) leave(plan, last, at);
    return true;
  }

  /// A place from which it can go on to its goal, then one that is free, then the quickest.
  std::tuple<bool, bool, Time> rank(const Plan& plan, const Way& way) const {
    const Location end = way.back();
    Time onward = 0;
    if (plan.arrivals.size() < movements_.size()) {
      const Location goal = movements_[plan.arrivals.size()].goal;
      onward = free_running(traffic_.graph(), traffic_.train(train_).stock, end, false, goal);
    }
    const Visit stay{.enter = time_,
                     .leave = time_ + running(way),
                     .passing = motion_.passing(),
                     .train = train_,
                     .part = part_of(end),
                     .in_side = opposite(facing(end)),
                     .out_side = facing(end),
                     .passing_in = motion_.passing()};
    return {!is_finite(onward) && !is_goal(plan, end), !traffic_.graph().occupancy().conflicts(stay).empty(),
            saturate(running(way) + onward)};
  }

  /// A train on its way out cannot turn back. That ends its movements up to the next one that leaves the hub.
  void leave(Plan& plan, Location by, Time at) const {
    const auto left = movements_.subspan(std::min(plan.arrivals.size(), movements_.size()));
    const auto out = std::ranges::find_if(left, [&](const Movement& next) { return layout_.leads_outside(next.goal); });
    if (out != left.end()) {
      const std::size_t stood = start_of_run(motion_, plan, plan.steps.size() - 1);
      for (auto missed = left.begin(); missed != out; ++missed) {
        plan.arrivals.push_back({stood, plan.steps[stood].at, missed->goal});
      }
      plan.arrivals.push_back({plan.steps.size() + 1, at, by});
    }
    plan.steps.push_back({at, part_of(by), Action::kExit});
  }

  const Traffic& traffic_;
  const Layout& layout_;
  const Motion& motion_;
  const Plan& committed_;
  std::span<const Movement> movements_;
  TrainId train_;
  PartId part_;
  Time time_;
};

}  // namespace

std::optional<Detour> find_detour(const Traffic& traffic, TrainId train, PartId part, Time time) {
  return DetourSearch(traffic, train, part, time).run();
}

}  // namespace maeder::rail
