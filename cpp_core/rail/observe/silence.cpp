#include "rail/observe/silence.hpp"

#include <algorithm>
#include <stdexcept>

#include "rail/observe/habits.hpp"
#include "rail/observe/retiming.hpp"

namespace maeder::rail {

std::vector<Awaited> awaited_positions(const Traffic& traffic, Time since, Time now) {
  require_time(now);
  require_time_or_forever(since);
  since = is_finite(since) ? std::min(since, now) : now;
  const Time oldest = since - kGrace - kLongestLag;
  const Habits habits(traffic, since, now);
  std::vector<Awaited> found;
  for (const TrainId train : traffic.trains_during({oldest, now})) {
    const auto& [plan, earliest, halt, cancelled_from, seen, heard] = traffic.state(train);
    if (!habits.reports(train) || plan.steps.empty() || plan.steps.back().action == Action::kGone) continue;
    std::size_t known = std::max({seen, heard.halted_after, plan.strayed()});
    for (std::size_t step = known; step < plan.steps.size(); ++step) {
      const auto [at, part, action, passes, limit, limit_behind] = plan.steps[step];
      const bool is_overdue = at + kGrace + habits.lag() < now;
      if (!is_overdue && !heard.expected) break;
      if (action != Action::kEnter || !habits.reports(part, train)) continue;
      if (at >= oldest) {
        found.push_back({train, known, step, is_overdue});
        break;
      }
      known = step + 1;
    }
  }
  return found;
}

Plan not_there_yet(const Traffic& traffic, TrainId train, std::size_t known, std::size_t step, Time now) {
  Plan plan = traffic.state(train).plan;
  if (known > step || step >= plan.steps.size()) throw std::invalid_argument("the step lies outside the plan");
  require_time(now);
  const Motion& motion = traffic.motion(train);
  Drive driven = traffic.drive(train);
  // A train that was to stop on the way has most likely overstayed there.
  for (std::size_t stop = std::max(known, start_of_run(motion, plan, step)); stop <= step; ++stop) {
    driven.advance(plan, stop);
    const Stand stand = driven.stand(0);
    // Only the departure is late, and not a reversal that comes before it.
    if (plan.steps[stop].action == Action::kReverse || !(driven.can_stand() || motion.can_stand(stand.at))) continue;
    driven.advance(plan, stop + 1);
    return standing_until(traffic, train, stop, now + (stand.outside ? driven.lead() : 0));
  }
  const Time late = std::max<Time>(0, now - 1 - plan.steps[step].at);
  for (std::size_t index = known; index <= step; ++index) plan.steps[index].at += late;
  tighten(traffic, train, plan, step + 1);
  return plan;
}

}  // namespace maeder::rail
