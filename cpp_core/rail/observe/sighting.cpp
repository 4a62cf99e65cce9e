#include "rail/observe/sighting.hpp"

#include <stdexcept>

#include "rail/observe/detour.hpp"
#include "rail/observe/retiming.hpp"

namespace maeder::rail {
namespace {

/// Train describers count whole seconds.
constexpr Time kAgreesWithin = 1'000'000;

/// The step onto the part, of those from `first` to `end`, that a train seen there at `time` has taken.
std::optional<std::size_t> match(const Plan& plan, std::size_t first, std::size_t end, PartId part, Time time) {
  std::optional<std::size_t> best;
  for (std::size_t index = first; index < end; ++index) {
    const Step& step = plan.steps[index];
    if (step.action != Action::kEnter || step.part != part) continue;
    if (!best || (std::abs(step.at - time) < std::abs(plan.steps[*best].at - time) && step.at <= time + kMostEarly)) {
      best = index;
    }
  }
  return best;
}

}  // namespace

Sighting sight(const Traffic& traffic, TrainId train, PartId part, Time time, std::size_t likely_past) {
  require_time(time);
  if (!traffic.graph().layout().has(part)) throw std::invalid_argument("no such part");
  const Plan& plan = traffic.state(train).plan;
  const std::size_t seen = traffic.state(train).seen;
  const auto off_by = [&](std::size_t step) { return std::abs(plan.steps[step].at - time); };
  const auto no_news = [](Sighting::Kind kind) { return Sighting{.kind = kind, .plan = {}}; };
  std::optional<std::size_t> ahead = match(plan, std::max(seen, likely_past), plan.steps.size(), part, time);
  if (!ahead) ahead = match(plan, seen, plan.steps.size(), part, time);
  const std::optional<std::size_t> behind = match(plan, 0, seen, part, time);
  if (behind && (!ahead || off_by(*behind) <= off_by(*ahead))) {
    if (time <= plan.steps[seen - 1].at + kAgreesWithin) return no_news(Sighting::Kind::kRepeated);
    if (plan.steps[seen - 1].part == part) return no_news(Sighting::Kind::kStillThere);
  }
  if (seen > 0 && time < plan.steps[seen - 1].at - kAgreesWithin) return no_news(Sighting::Kind::kOutdated);
  if (ahead) {
    const bool agrees = off_by(*ahead) <= kAgreesWithin;
    return {agrees ? Sighting::Kind::kAgrees : Sighting::Kind::kMoved,
            agrees ? plan : retimed_to(traffic, train, plan, *ahead, time), *ahead + 1, plan.steps.size(),
            plan.movements_within(*ahead)};
  }
  const std::optional<Detour> detour = find_detour(traffic, train, part, time);
  if (!detour) return no_news(Sighting::Kind::kImpossible);
  const Plan& driven = detour->plan;
  Drive drive = traffic.drive(train);
  drive.advance(driven, driven.steps.size());
  const Stand end = drive.stand(0);
  return {Sighting::Kind::kMoved,
          retimed_to(traffic, train, driven, detour->step, time),
          detour->step + 1,
          detour->on_route,
          driven.movements_within(detour->step),
          end.outside ? std::nullopt : std::optional(end.at)};
}

}  // namespace maeder::rail
