#include "check/driving.hpp"

#include <cmath>

#include "check/run.hpp"

namespace maeder::check {
namespace {

using rail::Action;
using rail::PartId;
using rail::Side;

Time travel(double metres, double speed) { return std::llround(metres / speed * 1e6); }

/// For a train whose speed varies: the search works out the same square roots in another order.
constexpr Time kRounding = 5;

class Driver {
 public:
  Driver(const Railway& railway, rail::TrainId id, const rail::Train& train, const rail::Plan& plan,
         std::size_t driven_steps, Time tolerance)
      : railway_(railway),
        train_(train),
        plan_(plan),
        driven_steps_(driven_steps),
        one_speed_(railway.has_one_speed(train.stock) && std::ranges::none_of(plan.steps, &rail::Step::is_limited)),
        tolerance_(one_speed_ ? tolerance : tolerance + kRounding) {
    blank_.train = id;
    blank_.rounding = tolerance_ - tolerance;
    blank_.rear_lag = std::max<Time>(1, travel(train.stock.length, train.stock.speed));
    blank_.queued_for = train.movements[0].start;
    here_ = rail::part_of(train.movements[0].origin);
    faces_ = rail::facing(train.movements[0].origin);
    inside_ = !railway[here_].opens_outside[1U - faces_];
    if (!inside_) return;
    require(fits(), "does not fit on its first track");
    require(can_stand(), "has no signal to stand at on its first track");
    Stay& first = begin_stay();
    first.hosted = train.portion && !train.portion->joins;
    first.there_since = train.there_since;
  }

  void run(const std::vector<Time>& earliest) {
    std::size_t step = 0;
    for (std::size_t index = 0; index < train_.movements.size() && index <= plan_.arrivals.size(); ++index) {
      const rail::Movement& movement = train_.movements[index];
      const bool finished = index < plan_.arrivals.size();
      const std::size_t first = step;
      const Time stood_from = free_;
      free_ = std::max({free_, arrived_ + movement.dwell, earliest[index]});
      vias_passed_ = 0;
      for (; step < (finished ? plan_.arrivals[index].steps : plan_.steps.size()); ++step) {
        if (plan_.steps[step].action == Action::kGone && step == first) free_ = stood_from;
        take(plan_.steps[step], step, movement);
      }
      if (finished) arrive(plan_.arrivals[index], movement, step > first);
    }
    for (; step < std::min(driven_steps_, plan_.steps.size()); ++step)
      take(plan_.steps[step], step, train_.movements.back());
    if (step + 1 == plan_.steps.size() && plan_.steps[step].action == Action::kGone) {
      take(plan_.steps[step], step, train_.movements.back());
      ++step;
    }
    in_fact_ = false;
    require(step == plan_.steps.size(), "moves after its last movement");
    for (Stay& stay : driven_.stays) stay.hosted = stay.hosted && !(stay.in && stay.out);
    require(!inside_ || fits(), "ends on a part that does not hold it");
  }

  Driven result() { return std::move(driven_); }

 private:
  /// How long after a step the rear follows, the front is at the next joint, and (negative) the part was reserved.
  struct Lags {
    Time rear;
    Time onward;
    std::optional<Time> reserved;
  };

  void require(bool holds, const char* why) {
    if (!holds && !in_fact_ && !driven_.fault) driven_.fault = {why, here_, now_};
  }

  bool fits() const { return railway_.holds(here_, train_.stock); }
  bool can_stand() const { return railway_.can_stand(here_, faces_, train_.stock); }

  double speed_under(double limit) const {
    return std::min({train_.stock.speed, railway_.max_speed(here_, train_.stock), limit});
  }

  Stay& begin_stay() {
    Stay& stay = driven_.stays.emplace_back(blank_);
    stay.part = here_;
    stay.faced_first = faces_;
    return stay;
  }

  void take(const rail::Step& step, std::size_t number, const rail::Movement& movement) {
    now_ = step.at;
    in_fact_ = number < driven_steps_;
    require(!gone_, "moves after it is gone");
    require(step.at >= free_ - tolerance_, "moves on too early");
    const bool on_time = !inside_ || step.at <= free_ + tolerance_ || (running_ && run_.cut_short);
    require(on_time || fits(), "waits on a part that does not hold it");
    require(on_time || !running_ || step.action == Action::kGone, "waits on a track that it runs through");
    require(step.action == Action::kEnter || (inside_ && step.part == here_), "acts on a part that it is not on");
    if (step.action == Action::kReverse) {
      reverse(step, number);
      return;
    }
    const bool runs_through = running_;
    const Side faces = step.action == Action::kEnter ? faces_on_entering(step.part, movement) : faces_;
    const Lags lags = step.action == Action::kGone ? Lags{blank_.rear_lag, 0, {}} : pass_joint(step, number, faces);
    if (inside_) {
      Stay& stay = driven_.stays.back();
      stay.until = step.at;
      stay.rear_lag = lags.rear;
      stay.ended_by_step = number;
      if (step.action != Action::kGone) {
        stay.out = {faces_, false, step.at, step.at + lags.rear, number + 1, in_fact_};
        stay.passes_host = stay.hosted && train_.portion &&
                           std::ranges::count(train_.portion->places, rail::location(here_, faces_)) == 0;
        if (!runs_through) stay.leaving = {{step.at, step.at + lags.rear}, speed_under(step.limit_behind), number + 1};
        if (runs_through) stay.coming_in.during.until = step.at + lags.rear;
      }
    }
    free_ = step.at + lags.onward;
    if (step.action == Action::kEnter) {
      enter(step, number, movement, faces, lags);
      return;
    }
    running_ = false;
    gone_ = step.action == Action::kGone;
    require(gone_ || railway_[here_].opens_outside[faces_], "cannot leave the hub");
    inside_ = false;
    has_left_ = !in_fact_;
  }

  void reverse(const rail::Step& step, std::size_t number) {
    const rail::Part& track = railway_[here_];
    require(track.reversible && fits(), "cannot reverse");
    require(track.passable[0] && track.passable[1], "reverses on a one-way track");
    require(!running_ || number <= driven_steps_, "reverses without stopping");
    running_ = false;
    if (!inside_) return;
    driven_.stays.back().walked_by = step.at + travel(train_.stock.length, railway_.rules().walking_speed);
    const Time walked_by = driven_.stays.back().walked_by;
    free_ = walked_by + time_to_draw_up(railway_, train_.stock, here_, step.limit);
    driven_.stays.back().drawing_up = {{walked_by, free_}, speed_under(step.limit), number + 1};
    faces_ = static_cast<Side>(1U - faces_);
  }

  Side faces_on_entering(PartId part, const rail::Movement& movement) const {
    if (inside_) return railway_.faces_after(here_, part);
    const Side planned = rail::facing(movement.origin);
    return railway_[part].opens_outside[1U - planned] ? planned : static_cast<Side>(1U - planned);
  }

  /// Takes the front over the end of a part, by an enter or an exit step.
  Lags pass_joint(const rail::Step& step, std::size_t number, Side faces) {
    const bool enters = step.action == Action::kEnter;
    if (one_speed_) {
      if (!running_ || can_stand()) passed_signal_ = step.at;
      const Time over = enters ? travel(railway_.length(step.part, train_.stock), train_.stock.speed) : 0;
      return {blank_.rear_lag, over, passed_signal_ - step.at};
    }
    if (!running_) {
      run_ = time_run(railway_, train_.stock, inside_ ? here_ : rail::kNoPart, faces,
                      std::span(plan_.steps).subspan(number));
      run_first_step_ = number;
      run_first_stay_ = driven_.stays.size();
    }
    const StepTimes& times = run_.steps.at(number - run_first_step_);
    // What follows a fact is timed from that fact. Otherwise errors within the tolerance must not add up.
    if (!running_ || in_fact_ || run_.cut_short) run_start_ = step.at - times.front;
    Lags lags{
        std::max(blank_.rear_lag, times.rear - times.front), enters ? run_start_ + times.onward - step.at : 0, {}};
    if (!run_.cut_short) lags.reserved = times.reserved - times.front;
    return lags;
  }

  bool been_here_in_this_run() const {
    return std::ranges::any_of(std::span(driven_.stays).subspan(run_first_stay_), [&](const Stay& stay) {
      return stay.part == here_ && stay.faced_first == faces_ && !stay.entered_in_fact();
    });
  }

  void enter(const rail::Step& step, std::size_t number, const rail::Movement& movement, Side faces, const Lags& lags) {
    if (inside_) {
      require(railway_.joins(came_from_, here_, faces_, step.part), "cannot reach its next part");
    } else {
      const bool by_origin = rail::location(step.part, faces) == movement.origin;
      require(!has_left_ && by_origin && railway_[step.part].opens_outside[1U - faces],
              "does not come in by its origin");
    }
    came_from_ = here_;
    here_ = step.part;
    faces_ = faces;
    inside_ = true;
    running_ = !fits() || (step.passes && number + 1 < plan_.steps.size());
    require(railway_[here_].passable[faces_], "runs against a one-way track");
    require(railway_.powers(here_, train_.stock), "needs electricity on a track that has none");
    require(running_ || can_stand(), "stops where it has no signal");
    require(one_speed_ || !been_here_in_this_run(), "passes a part twice without stopping");
    if (vias_passed_ < movement.via.size() && movement.via[vias_passed_] == here_) ++vias_passed_;
    Stay& stay = begin_stay();
    stay.from = step.at;
    stay.stands = !running_;
    stay.coming_in = {{step.at, free_}, speed_under(step.limit), number + 1};
    stay.in = {static_cast<Side>(1U - faces_), true, step.at, step.at + lags.rear, number + 1, in_fact_};
    if (railway_.rules().signal_margin && lags.reserved) stay.reserved = step.at + *lags.reserved;
  }

  void arrive(const rail::Arrival& arrival, const rail::Movement& movement, bool moved) {
    in_fact_ = arrival.steps < driven_steps_ || (moved && arrival.steps == driven_steps_);
    // A train that is on a boundary track in fact can only leave by it.
    const bool strayed = has_left_ && !driven_.stays.empty() && driven_.stays.back().entered_in_fact() &&
                         driven_.stays.back().in.has_value();
    const bool allowed =
        strayed || arrival.goal == movement.goal || std::ranges::count(movement.alternatives, arrival.goal) > 0;
    require(allowed && arrival.goal == rail::location(here_, faces_) && !gone_, "misses its goal");
    require(railway_[here_].opens_outside[faces_] ? has_left_ : inside_ && fits(), "does not end as its goal asks");
    require(!moved || !running_, "runs through its goal");
    require(strayed || vias_passed_ == movement.via.size(), "misses a via track");
    require(!moved || std::abs(arrival.at - free_) <= tolerance_, "does not arrive when its plan says");
    if (train_.portion && train_.portion->joins && inside_) {
      Stay& stay = driven_.stays.back();
      stay.hosted = true;
      require(stay.entered_in_fact() || (stay.in && stay.coming_in.speed <= train_.portion->speed),
              "joins another train too fast");
    }
    if (!moved) free_ = std::max(free_, arrival.at);
    // A stop that has begun counts from the arrival that was seen.
    arrived_ = in_fact_ ? std::min(free_, arrival.at) : free_;
    has_left_ = false;
  }

  const Railway& railway_;
  const rail::Train& train_;
  const rail::Plan& plan_;
  std::size_t driven_steps_;
  bool one_speed_;  ///< Such a train needs no profile, and each part's time is rounded by itself.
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
  bool running_ = false;  ///< It does not stop at the end of the part that it is on.
  TimedRun run_;
  std::size_t run_first_step_ = 0;
  std::size_t run_first_stay_ = 0;
  Time run_start_ = 0;
  Time passed_signal_ = 0;
  std::size_t vias_passed_ = 0;
  Time free_ = -kForever;
  Time arrived_ = -kForever;
  Time now_ = -kForever;
};

}  // namespace

Driven drive(const Railway& railway, rail::TrainId id, const rail::Train& train, const rail::Plan& plan,
             const std::vector<Time>& earliest, std::size_t driven_steps, Time tolerance) {
  Driver driver(railway, id, train, plan, driven_steps, tolerance);
  driver.run(earliest);
  return driver.result();
}

}  // namespace maeder::check
