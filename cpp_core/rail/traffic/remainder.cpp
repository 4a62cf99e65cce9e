#include <algorithm>

#include "rail/traffic/replan.hpp"

namespace maeder::rail {

Remainder::Remainder(const Traffic& traffic, const Question& question, const Plan& kept) {
  const auto& [train, cut, earliest, now, most] = question;
  require_time_or_forever(cut.not_before);
  require_time_or_forever(now);
  require_ready_times(earliest, traffic.train(train));
  movements = traffic.movements(train, earliest);
  movements.resize(std::min(most, traffic.movements_to_make(train)));
  const std::size_t first = kept.arrivals.size();
  Drive driven = traffic.drive(train);
  driven.advance(kept, kept.steps.size());
  start = {driven.stand(first), std::max(driven.free_at(), cut.not_before), now};
  if (first >= movements.size()) return;
  // The plan may lead to a platform that the train has since been ordered away from, or out by a wrong way. That is no
  // goal, unless the train has come so far that it can only leave by it.
  const bool is_leaving = !start.stand.outside && start.stand.at == movements[first].goal &&
                          traffic.graph().layout().leads_outside(start.stand.at);
  for (std::size_t index = first + (is_leaving ? 1 : 0); index < movements.size(); ++index) {
    const Movement& given = traffic.train(train).movements[index];
    if (std::ranges::count(given.alternatives, movements[index].goal) == 0) movements[index].goal = given.goal;
  }
  Movement& movement = movements[first];
  const Movement& planned = traffic.train(train).movements[first];
  on_time = std::max(planned.start_after(kept.arrival_before(first)), driven.free_at());
  // A train that has set out does not wait on the way for its time to start.
  const bool has_set_out = kept.steps.size() > kept.first_step(first);
  if (has_set_out) on_time = movement.start = driven.free_at();
  start.time = std::max({on_time, movement.start, cut.not_before});
  movement.via = kept.vias_left(first, std::move(movement.via));
}

}  // namespace maeder::rail
