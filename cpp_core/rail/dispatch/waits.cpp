#include "rail/dispatch/waits.hpp"

namespace maeder::rail {
namespace {

constexpr Time kShortestWait = 500'000;
constexpr Time kAMomentSooner = -3000;

/// What the train would run into, were it to take this step and the rest a moment sooner.
std::optional<Visit> cause_of(const Traffic& traffic, TrainId train, std::size_t step) {
  const Plan sooner = traffic.state(train).plan.shifted(step, kAMomentSooner);
  for (const Visit& own : traffic.visits(train, sooner, step)) {
    for (const Visit& other : traffic.graph().occupancy().conflicts(own)) {
      if (other.enter <= own.enter || other.train == kClosure) return other;
    }
  }
  return std::nullopt;
}

}  // namespace

std::vector<Wait> explain_waits(const Traffic& traffic, TrainId train, Time now) {
  const TrainState& state = traffic.state(train);
  const std::vector<Time> waits = traffic.waits(train, state.plan, traffic.held(train, state.earliest));
  std::vector<Wait> found;
  Drive driven = traffic.drive(train);
  for (std::size_t step = 0; step < waits.size(); ++step) {
    const std::size_t movement = state.plan.movements_within(step);
    const Time ends = state.plan.steps[step].at;
    if (waits[step] < kShortestWait || ends <= now) continue;
    const std::optional<Visit> cause = cause_of(traffic, train, step);
    if (!cause) continue;
    driven.advance(state.plan, step);
    const Stand stand = driven.stand(movement);
    found.push_back({movement, stand.outside ? std::nullopt : std::optional(part_of(stand.at)), ends - waits[step],
                     waits[step], cause->train == kClosure ? std::nullopt : std::optional(cause->train), cause->part});
  }
  return found;
}

}  // namespace maeder::rail
