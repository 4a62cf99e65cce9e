#include "rail/dispatch/course.hpp"

#include <cmath>

namespace maeder::rail {
namespace {

/// Gives the steps after the cut times that follow each other at once, and notes where each run and visit begins.
void lay_out(Course& course, const Traffic& traffic, const Cut& cut, Drive& driven) {
  Plan& shape = course.shape;
  const TrainState& state = traffic.state(course.train);
  const auto& published = traffic.published(course.train).arrivals;
  Time now = std::max<Time>(0, driven.free_at());
  Time run_began = 0;
  const auto begin_run = [&](std::size_t movement, std::size_t step, Time proposed) {
    const bool begins = step == shape.first_step(movement);
    const Movement& planned = traffic.train(course.train).movements[movement];
    course.runs.push_back({step, std::max(state.earliest[movement], cut.not_before), 0, begins ? &planned : nullptr});
    // A train that has left early in fact does not wait on the way for its time to start.
    if (std::min(cut.steps, state.facts) > shape.first_step(movement)) course.runs.back().ready = cut.not_before;
    course.proposed.push_back(proposed);
    run_began = now;
  };
  for (std::size_t movement = cut.movements; movement < shape.arrivals.size(); ++movement) {
    const std::size_t first = std::max(cut.steps, shape.first_step(movement));
    Arrival& arrival = shape.arrivals[movement];
    if (shape.first_step(movement) == arrival.steps) begin_run(movement, first, arrival.at);
    for (std::size_t step = first; step < arrival.steps; ++step) {
      if (step == first || driven.can_stand()) begin_run(movement, step, shape.steps[step].at);
      const auto run = static_cast<Course::RunNumber>(course.runs.size() - 1);
      const bool inside = !driven.stand(movement).outside;
      const Action action = shape.steps[step].action;
      shape.steps[step].at = now;
      driven.advance(shape, step + 1);
      now = driven.free_at();
      course.runs.back().duration = now - run_began;
      if (inside) (action == Action::kReverse ? course.uses.back().walk : course.uses.back().leave) = run;
      if (action == Action::kEnter) course.uses.push_back({.visit = {}, .enter = run, .follows_on = inside});
    }
    course.runs.back().arrives = true;
    if (course.moves() && movement < published.size()) course.runs.back().due = published[movement].at;
  }
}

}  // namespace

Course::Course(const Traffic& traffic, TrainId id, const Cut& cut, const Plan& plan)
    : train(id),
      weight(std::llround(traffic.train(id).priority * 1000)),
      complete(plan.arrivals.size() >= traffic.movements_to_make(id)),
      cancelled(traffic.state(id).cancelled_from.has_value()),
      shape(plan),
      first_movement(cut.movements) {
  Drive driven = traffic.drive(id, cut.steps);
  driven.advance(shape, cut.steps);
  runs[kPast].duration = std::max(driven.free_at(), shape.arrival_before(cut.movements));
  const std::vector<Visit>& visits = driven.visits();
  for (std::size_t at = 0; at < visits.size(); ++at) {
    uses.push_back({.visit = {}, .follows_on = at > 0 && visits[at - 1].leave == visits[at].enter});
  }
  lay_out(*this, traffic, cut, driven);
  const auto from_start_of = [&](RunNumber run, Time& time) {
    if (run != kPast) time -= shape.steps[runs[run].first_step].at;
  };
  for (std::size_t at = 0; at < uses.size(); ++at) {
    Use& use = uses[at];
    use.visit = visits[at];
    from_start_of(use.enter, use.visit.enter);
    from_start_of(use.leave, use.visit.leave);
    from_start_of(use.walk, use.visit.walk_end);
  }
}

Course::Course(const std::vector<Visit>& closures) {
  for (const Visit& closure : closures) uses.push_back({closure});
}

Penalty Course::penalty(const std::vector<Time>& starts) const {
  Penalty sum = price;
  for (RunNumber run = 1; run < runs.size(); ++run) sum += lateness(run, starts[run]);
  return sum;
}

void Course::earliest(std::vector<Time>& starts, const std::vector<Time>* floor) const {
  starts.assign(runs.size(), 0);
  for (RunNumber run = 1; run < runs.size(); ++run) {
    starts[run] = runs[run].start_after(starts[run - 1] + runs[run - 1].duration);
    if (floor != nullptr) starts[run] = std::max(starts[run], (*floor)[run]);
  }
}

Penalty Course::least_penalty() const {
  std::vector<Time> starts;
  earliest(starts);
  return penalty(starts);
}

Interval Course::active(const std::vector<Time>& starts) const {
  return moves() ? Interval{starts[1], starts.back() + runs.back().duration} : kNever;
}

Interval Course::running_late(const std::vector<Time>& starts) const {
  Interval late = kNever;
  for (RunNumber run = 1; run < runs.size(); ++run) {
    if (lateness(run, starts[run]) > 0) late = {std::min(late.from, runs[run].ready), starts[run] + runs[run].duration};
  }
  return late.empty() ? active(starts) : late;
}

Interval Course::present(const std::vector<Time>& starts) const {
  if (train == kClosure) return {};
  if (uses.empty()) return kNever;
  const Use& last = uses.back();
  return {
      starts[uses.front().enter] + uses.front().visit.reserved(),
      std::max(starts[last.leave] + last.visit.leave + last.visit.passing, starts[last.walk] + last.visit.walk_end)};
}

Plan Course::plan_at(const std::vector<Time>& starts) const {
  Plan plan = shape;
  std::size_t movement = first_movement;
  for (RunNumber run = 0; run < runs.size(); ++run) {
    const std::size_t first = runs[run].first_step;
    const std::size_t end = run + 1 < runs.size() ? runs[run + 1].first_step : plan.steps.size();
    for (std::size_t step = first; run != kPast && step < end; ++step) {
      plan.steps[step].at += starts[run] - shape.steps[first].at;
    }
    if (runs[run].arrives) plan.arrivals[movement++].at = starts[run] + runs[run].duration;
  }
  return plan;
}

}  // namespace maeder::rail
