#include "check/driving.hpp"

#include <cmath>

namespace maeder::check {
namespace {

using rail::Action;
using rail::Part;
using rail::PartId;
using rail::PartKind;
using rail::Side;

Time travel(double metres, double speed) { return std::llround(metres / speed * 1e6); }

std::ptrdiff_t leg_number(const std::vector<PartId>& legs, PartId part) {
  const auto found = std::ranges::find(legs, part);
  return found == legs.end() ? -1 : found - legs.begin();
}

class Driver {
 public:
  Driver(const ById<PartId, Part>& parts, const rail::Rules& rules, rail::TrainId id, const rail::Train& train,
         std::size_t facts, Time tolerance)
      : parts_(parts), rules_(rules), train_(train), facts_(facts), tolerance_(tolerance) {
    blank_.train = id;
    blank_.rear_lag = std::max<Time>(1, travel(train.stock.length, train.stock.speed));
    blank_.queued_for = train.movements[0].start;
    here_ = rail::part_of(train.movements[0].origin);
    faces_ = rail::facing(train.movements[0].origin);
    inside_ = !parts[here_].opens_outside[1U - faces_];
    if (!inside_) return;
    require(fits(), "does not fit on its first track");
    begin_stay();
  }

  void run(const rail::Plan& plan, const std::vector<Time>& earliest) {
    std::size_t step = 0;
    for (std::size_t index = 0; index < train_.movements.size() && index <= plan.arrivals.size(); ++index) {
      const rail::Movement& movement = train_.movements[index];
      const bool finished = index < plan.arrivals.size();
      const std::size_t first = step;
      const Time stood_from = free_;
      free_ = std::max(free_ + movement.dwell, earliest[index]);
      vias_passed_ = 0;
      for (; step < (finished ? plan.arrivals[index].steps : plan.steps.size()); ++step) {
        if (plan.steps[step].action == Action::kGone && step == first) free_ = stood_from;
        take(plan.steps[step], step, movement);
      }
      if (finished) arrive(plan.arrivals[index], movement, step > first);
    }
    for (; step < std::min(facts_, plan.steps.size()); ++step) take(plan.steps[step], step, train_.movements.back());
    if (step + 1 == plan.steps.size() && plan.steps[step].action == Action::kGone) {
      take(plan.steps[step], step, train_.movements.back());
      ++step;
    }
    in_fact_ = false;
    require(step == plan.steps.size(), "moves after its last movement");
    require(!inside_ || fits(), "ends on a part that does not hold it");
  }

  Driven result() { return std::move(driven_); }

 private:
  void require(bool holds, const char* why) {
    if (!holds && !in_fact_ && !driven_.fault) driven_.fault = {why, here_, now_};
  }

  double length() const {
    const Part& part = parts_[here_];
    const bool stretched = rules_.overlength && (part.reversible || part.parking);
    return stretched ? std::max(part.length, train_.stock.length) : part.length;
  }

  bool fits() const { return parts_[here_].kind == PartKind::kTrack && length() >= train_.stock.length; }

  bool leads_to(PartId next) const {
    const Part& part = parts_[here_];
    const std::ptrdiff_t ahead = leg_number(part.legs[faces_], next);
    const std::ptrdiff_t behind = leg_number(part.legs[1U - faces_], came_from_);
    if (part.kind == PartKind::kCrossing) return ahead >= 0 && ahead != behind;
    if (part.kind == PartKind::kHalfSlip) return ahead >= 0 && (faces_ == 1 ? behind <= ahead : ahead <= behind);
    return ahead >= 0;
  }

  Stay& begin_stay() {
    Stay& stay = driven_.stays.emplace_back(blank_);
    stay.part = here_;
    stay.faced_first = faces_;
    return stay;
  }

  void take(const rail::Step& step, std::size_t number, const rail::Movement& movement) {
    now_ = step.at;
    in_fact_ = number < facts_;
    require(!gone_, "moves after it is gone");
    require(step.at >= free_ - tolerance_, "moves on too early");
    require(!inside_ || step.at <= free_ + tolerance_ || fits(), "waits on a part that does not hold it");
    require(step.action == Action::kEnter || (inside_ && step.part == here_), "acts on a part that it is not on");
    if (step.action == Action::kReverse) {
      require(parts_[here_].reversible && fits(), "cannot reverse");
      if (!inside_) return;
      driven_.stays.back().walked_by = step.at + travel(train_.stock.length, rules_.walking_speed);
      free_ =
          driven_.stays.back().walked_by + travel(std::max(0.0, length() - train_.stock.length), train_.stock.speed);
      faces_ = static_cast<Side>(1U - faces_);
      return;
    }
    if (inside_) {
      Stay& stay = driven_.stays.back();
      stay.until = step.at;
      stay.ended_by_step = number;
      if (step.action != Action::kGone) stay.out = {faces_, false, step.at, number + 1, in_fact_};
    }
    free_ = step.at;
    if (step.action == Action::kEnter) {
      enter(step, number, movement);
      return;
    }
    gone_ = step.action == Action::kGone;
    require(gone_ || parts_[here_].opens_outside[faces_], "cannot leave the hub");
    inside_ = false;
    has_left_ = !in_fact_;
  }

  void enter(const rail::Step& step, std::size_t number, const rail::Movement& movement) {
    if (inside_) {
      require(leads_to(step.part), "cannot reach its next part");
      faces_ = leg_number(parts_[step.part].legs[0], here_) >= 0 ? 1 : 0;
    } else {
      faces_ = rail::facing(movement.origin);
      require(!has_left_ && step.part == rail::part_of(movement.origin) && parts_[step.part].opens_outside[1U - faces_],
              "does not come in by its origin");
      if (!parts_[step.part].opens_outside[1U - faces_]) faces_ = static_cast<Side>(1U - faces_);
    }
    came_from_ = here_;
    here_ = step.part;
    inside_ = true;
    free_ += travel(length(), train_.stock.speed);
    if (vias_passed_ < movement.via.size() && movement.via[vias_passed_] == here_) ++vias_passed_;
    Stay& stay = begin_stay();
    stay.from = step.at;
    stay.in = {static_cast<Side>(1U - faces_), true, step.at, number + 1, in_fact_};
  }

  void arrive(const rail::Arrival& arrival, const rail::Movement& movement, bool moved) {
    in_fact_ = arrival.steps < facts_ || (moved && arrival.steps == facts_);
    // A train that is on a boundary track in fact can only leave by it.
    const bool strayed =
        has_left_ && !driven_.stays.empty() && driven_.stays.back().in && driven_.stays.back().in->fact;
    const bool allowed =
        strayed || arrival.goal == movement.goal || std::ranges::count(movement.alternatives, arrival.goal) > 0;
    require(allowed && arrival.goal == rail::location(here_, faces_) && !gone_, "misses its goal");
    require(parts_[here_].opens_outside[faces_] ? has_left_ : inside_ && fits(), "does not end as its goal asks");
    require(strayed || vias_passed_ == movement.via.size(), "misses a via track");
    require(!moved || std::abs(arrival.at - free_) <= tolerance_, "does not arrive when its plan says");
    if (!moved) free_ = std::max(free_, arrival.at);
    has_left_ = false;
  }

  const ById<PartId, Part>& parts_;
  const rail::Rules& rules_;
  const rail::Train& train_;
  std::size_t facts_;
  Time tolerance_;
  Stay blank_;
  Driven driven_;
  PartId here_;
  PartId came_from_ = rail::kNoPart;
  Side faces_;
  bool inside_;
  bool has_left_ = false;
  bool gone_ = false;
  bool in_fact_ = false;
  std::size_t vias_passed_ = 0;
  Time free_ = -kForever;
  Time now_ = -kForever;
};

}  // namespace

Driven drive(const ById<rail::PartId, rail::Part>& parts, const rail::Rules& rules, rail::TrainId id,
             const rail::Train& train, const rail::Plan& plan, const std::vector<Time>& earliest, std::size_t facts,
             Time tolerance) {
  Driver driver(parts, rules, id, train, facts, tolerance);
  driver.run(plan, earliest);
  return driver.result();
}

}  // namespace maeder::check
