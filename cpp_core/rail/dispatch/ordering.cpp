#include "rail/dispatch/ordering.hpp"

namespace maeder::rail {
namespace {

using Conflict = Schedule::Conflict;

/// The orders that can work, the one to try first in front.
struct Choices {
  std::array<Schedule::Precedence, 2> orders{};
  std::size_t count = 0;
};

Choices choices_at(Schedule& schedule, const Conflict& conflict, Penalty bound, Preference preference) {
  Choices choices;
  std::array<std::pair<Penalty, Time>, 2> ranks{};
  const Schedule::Mark mark = schedule.mark();
  for (const std::size_t k : {0U, 1U}) {
    const Schedule::Precedence precedence = conflict.with_first(k);
    const auto [first, second, order] = precedence;
    const Time wait = order->shortfall(schedule.starts(first), schedule.starts(second));
    if (schedule.decide(precedence, bound)) {
      const Time proposed = order->shortfall(schedule.course(first).proposed, schedule.course(second).proposed);
      ranks[choices.count] = {preference == Preference::kCheaper ? schedule.penalty() : proposed, wait};
      choices.orders[choices.count++] = precedence;
    }
    schedule.undo(mark);
  }
  if (choices.count == 2 && ranks[1] < ranks[0]) std::swap(choices.orders[0], choices.orders[1]);
  return choices;
}

/// A train outside is in nobody's way. Otherwise it is the one that has yet to get to the place.
Slot to_strand(const Schedule& schedule, const Conflict& conflict) {
  const auto rank = [&](std::size_t k) {
    const Course& course = schedule.course(conflict.slots[k]);
    const Course::Use& use = *conflict.encounter->opening[k];
    return std::tuple(course.moves(), use.enter != Course::kPast, use.leave != Course::kPast,
                      course.uses.front().enter != Course::kPast,
                      schedule.starts(conflict.slots[k])[use.enter] + use.visit.enter);
  };
  return conflict.slots[rank(0) < rank(1) ? 1 : 0];
}

}  // namespace

std::optional<Schedule> order_trains(Schedule schedule, Penalty bound, Preference preference, int most_retreats) {
  std::optional<Schedule> best;
  std::vector<std::pair<Schedule::Mark, Schedule::Precedence>> untried;
  bool works = schedule.penalty() < bound;
  while (works || (!untried.empty() && most_retreats-- > 0 && !schedule.scope().exhausted())) {
    if (!works) {
      schedule.undo(untried.back().first);
      works = schedule.decide(untried.back().second, bound);
      untried.pop_back();
    } else if (const std::optional<Conflict> conflict = schedule.conflict()) {
      const Choices choices = choices_at(schedule, *conflict, bound, preference);
      if (choices.count == 2) untried.emplace_back(schedule.mark(), choices.orders[1]);
      works = choices.count > 0 && schedule.decide(choices.orders[0], bound);
    } else {
      bound = schedule.penalty();
      best = schedule;
      works = false;
    }
  }
  return best;
}

Schedule order_or_strand(Schedule schedule) {
  while (const std::optional<Conflict> conflict = schedule.conflict()) {
    const Choices choices = choices_at(schedule, *conflict, kForever, Preference::kAsProposed);
    if (choices.count > 0) {
      schedule.decide(choices.orders[0], kForever);
      continue;
    }
    const Slot slot = to_strand(schedule, *conflict);
    schedule.take_up(slot, schedule.scope().options(slot).stranded());
    schedule.retime();
  }
  return schedule;
}

}  // namespace maeder::rail
