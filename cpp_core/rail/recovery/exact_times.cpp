#include "rail/recovery/exact_times.hpp"

#include "rail/recovery/holding.hpp"
#include "rail/recovery/retiming.hpp"

namespace maeder::rail {
namespace {

void commit(Traffic& traffic, const Plans& plans) {
  for (const auto& [train, plan] : plans) {
    TrainState state = traffic.state(train);
    state.plan = plan;
    traffic.set(train, std::move(state));
  }
}

}  // namespace

bool make_exact(Traffic& traffic, Time rounding) {
  require_duration(rounding);
  const Time most_drift = 100 * rounding;
  // First let every step be as early as rounding allows, so that those on a limit come to rest against it.
  Plans given;
  Plans early;
  for (const TrainId train : traffic.graph().trains()) {
    Plan plan = given[train] = traffic.state(train).plan;
    for (Step& step : plan.steps) step.at -= rounding;
    for (Arrival& arrival : plan.arrivals) arrival.at -= rounding;
    tighten(traffic, train, plan, 0);
    early[train] = std::move(plan);
  }
  commit(traffic, early);
  Holding holding(traffic, -kForever);
  for (const TrainId train : traffic.graph().trains()) holding.examine(train);
  if (!holding.propagate(most_drift)) return false;
  // A step that nothing held back waits on purpose, and gets its given time again.
  for (const auto& [train, plan] : holding.plans()) {
    for (std::size_t step = 0; step < plan.steps.size(); ++step) {
      const Time time = given[train].steps[step].at;
      const bool loose = plan.steps[step].at == time - rounding && can_wait_before(traffic.motion(train), plan, step);
      if (loose) holding.hold(train, step, time);
    }
  }
  if (!holding.propagate(most_drift)) return false;
  commit(traffic, holding.plans());
  return true;
}

}  // namespace maeder::rail
