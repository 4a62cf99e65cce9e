#include "rail/dispatch/options.hpp"

namespace maeder::rail {
namespace {

constexpr Penalty kSecond = 1'000'000;
constexpr Penalty kNewRoute = 20 * kSecond;
/// On top of kNewRoute, so that a route does not flip with each estimate.
constexpr Penalty kFormerRoute = 240 * kSecond;
/// Once a cause has gone, any gain will do.
constexpr Penalty kPublishedRouteAgain = kSecond / 10;
constexpr Penalty kOtherPlatform = 120 * kSecond;
constexpr Penalty kExtraSiding = 120 * kSecond;
constexpr Penalty kExtraReversal = 1800 * kSecond;
/// More than any lateness, so that no train is stranded for the sake of others.
constexpr Penalty kStranding = Penalty{1} << 45;

std::span<const Step> steps_in(const Plan& plan, std::size_t movement) {
  return std::span(plan.steps).first(plan.arrivals[movement].steps).subspan(plan.first_step(movement));
}

void append(Plan& plan, std::span<const Step> way, Location goal) {
  plan.steps.insert(plan.steps.end(), way.begin(), way.end());
  plan.arrivals.push_back({plan.steps.size(), -kForever, goal});
}

/// The published goal, unless the train has since been ordered to another.
Location own_goal(const Traffic& traffic, TrainId train, std::size_t movement) {
  const Movement& planned = traffic.train(train).movements[movement];
  const std::vector<Arrival>& published = traffic.published(train).arrivals;
  const bool as_alternative =
      movement < published.size() && std::ranges::count(planned.alternatives, published[movement].goal) > 0;
  return as_alternative ? published[movement].goal : planned.goal;
}

}  // namespace

Options::Options(const Traffic& traffic, TrainId train, const Cut& cut, bool cause_gone, std::size_t& courses_made)
    : traffic_(traffic),
      train_(train),
      cut_(cut),
      movements_(traffic.movements_to_make(train)),
      cause_gone_(cause_gone),
      courses_made_(courses_made),
      kept_(traffic.state(train).plan.before(cut)) {
  committed_ = &intern(traffic.state(train).plan, true);
}

const Course& Options::intern(const Plan& plan, bool with_its_times) {
  for (const Course& known : courses_) {
    const bool same = same_runs(known.shape.steps, plan.steps) &&
                      std::ranges::equal(known.shape.arrivals, plan.arrivals, {}, &Arrival::steps, &Arrival::steps);
    if (same && !with_its_times) return known;
  }
  Course& made = courses_.emplace_back(traffic_, train_, cut_, plan);
  made.number = courses_made_++;
  made.price = price_of(plan);
  if (!with_its_times) made.earliest(made.proposed);
  least_penalty_ = std::min(least_penalty_, made.least_penalty());
  return made;
}

const Course& Options::stranded() { return intern(kept_, false); }

const Course& Options::of(const Plan& plan) {
  remember_ways(plan);
  return intern(plan, true);
}

std::span<const Step> Options::way_in(const Plan& plan, std::size_t movement) const {
  return steps_in(plan, movement).subspan(movement == cut_.movements ? cut_.steps - plan.first_step(movement) : 0);
}

Stand Options::origin_in(const Plan& plan, std::size_t movement) const {
  if (movement == cut_.movements) {
    Drive driven = traffic_.drive(train_);
    driven.advance(kept_, cut_.steps);
    return driven.stand(movement);
  }
  const Location arrived = plan.arrivals[movement - 1].goal;
  const bool outside = traffic_.graph().layout().leads_outside(arrived);
  return {outside, outside ? traffic_.train(train_).movements[movement].origin : arrived, {}};
}

std::vector<Way>& Options::ways(const Plan& so_far, std::size_t movement, Location goal) {
  const Stand origin = origin_in(so_far, movement);
  const auto [known, added] = ways_.try_emplace({movement, origin.at, goal});
  if (added) {
    const Train& train = traffic_.train(train_);
    const std::vector<PartId> via = kept_.vias_left(movement, train.movements[movement].via);
    known->second = quickest_ways(traffic_.graph(), train.stock, origin, goal, via);
  }
  return known->second;
}

void Options::remember_ways(const Plan& plan) {
  for (std::size_t movement = cut_.movements; movement < plan.arrivals.size(); ++movement) {
    const std::span<const Step> way = way_in(plan, movement);
    std::vector<Way>& known = ways(plan, movement, plan.arrivals[movement].goal);
    if (std::ranges::none_of(known, [&](const Way& other) { return same_runs(way, other); })) {
      known.emplace_back(way.begin(), way.end());
    }
  }
}

const Course* Options::published() {
  if (published_) return *published_;
  const Plan& published = traffic_.published(train_);
  Plan plan = kept_;
  for (std::size_t movement = cut_.movements; movement < movements_; ++movement) {
    const std::size_t taken = plan.steps.size() - plan.first_step(movement);
    const bool on_its_way =
        movement < published.arrivals.size() && steps_in(published, movement).size() >= taken &&
        published.arrivals[movement].goal == own_goal(traffic_, train_, movement) &&
        (movement == 0 || plan.arrivals[movement - 1].goal == published.arrivals[movement - 1].goal) &&
        same_way(steps_in(published, movement).first(taken), std::span(plan.steps).last(taken));
    const Location goal = traffic_.train(train_).movements[movement].goal;
    if (on_its_way) {
      append(plan, steps_in(published, movement).subspan(taken), published.arrivals[movement].goal);
      plan.arrivals.back().at = published.arrivals[movement].at;
    } else if (const std::vector<Way>& known = ways(plan, movement, goal); !known.empty()) {
      append(plan, known.front(), goal);
    } else {
      return *(published_ = nullptr);
    }
  }
  return *(published_ = &intern(plan, true));
}

const Course* Options::varied(const Course& course, std::uint64_t choice) {
  if (!course.complete || !can_change()) return nullptr;
  const auto pick = [&](std::size_t count) { return std::exchange(choice, choice / count) % count; };
  const std::size_t changed = cut_.movements + pick(movements_ - cut_.movements);
  Plan plan = kept_;
  bool from_elsewhere = false;
  for (std::size_t movement = cut_.movements; movement < movements_; ++movement) {
    const Location before = course.shape.arrivals[movement].goal;
    Location goal = before;
    if (movement != changed && !from_elsewhere) {
      append(plan, way_in(course.shape, movement), goal);
      continue;
    }
    if (movement == changed) {
      const Movement& planned = traffic_.train(train_).movements[movement];
      const std::size_t which = pick(planned.alternatives.size() + 1);
      goal = which == 0 ? planned.goal : planned.alternatives[which - 1];
    }
    const std::vector<Way>& known = ways(plan, movement, goal);
    if (known.empty()) return nullptr;
    append(plan, known[pick(known.size())], goal);
    from_elsewhere = goal != before;
  }
  return &intern(plan, false);
}

Penalty Options::price_of(const Plan& plan) const {
  const TrainState& state = traffic_.state(train_);
  const Plan& published = traffic_.published(train_);
  const auto sidings = [&](std::span<const Step> way) {
    return std::ranges::count_if(way, [&](const Step& step) {
      return step.action == Action::kEnter && traffic_.graph().layout()[step.part].parking;
    });
  };
  Penalty price = plan.arrivals.size() < movements_ ? kStranding : 0;
  Penalty for_the_change = 0;
  const auto keeps_own_goals = [&](const Plan& other) {
    for (std::size_t movement = 0; movement < other.arrivals.size(); ++movement) {
      if (other.arrivals[movement].goal != own_goal(traffic_, train_, movement)) return false;
    }
    return true;
  };
  const bool regains_platform = keeps_own_goals(plan) && !keeps_own_goals(state.plan);
  for (std::size_t movement = cut_.movements; movement < std::min(plan.arrivals.size(), published.arrivals.size());
       ++movement) {
    const std::span<const Step> way = steps_in(plan, movement);
    const std::span<const Step> as_published = steps_in(published, movement);
    const bool own_platform = plan.arrivals[movement].goal == own_goal(traffic_, train_, movement);
    const std::ptrdiff_t turns = std::max<std::ptrdiff_t>(0, reversals(way) - reversals(as_published));
    price += (own_platform ? 0 : kOtherPlatform) + (turns * kExtraReversal) +
             (std::max<std::ptrdiff_t>(0, sidings(way) - sidings(as_published)) * kExtraSiding);
    if (movement >= state.plan.arrivals.size() || same_way(way, steps_in(state.plan, movement))) continue;
    if (cause_gone_ && same_way(way, as_published)) {
      for_the_change = std::max(for_the_change, kPublishedRouteAgain);
      continue;
    }
    const bool former =
        !regains_platform && std::ranges::count(traffic_.former_routes(train_), plan.route_digest(movement)) > 0;
    for_the_change = std::max(for_the_change, kNewRoute + (former ? kFormerRoute : 0));
  }
  return price + for_the_change;
}

}  // namespace maeder::rail
