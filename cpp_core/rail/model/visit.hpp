#pragma once

#include <tuple>

#include "rail/model/motion.hpp"
#include "rail/model/plan.hpp"

namespace maeder::rail {

/// One stay of one train on one part: the source of all unsafe intervals. Times are those of its front.
struct Visit {
  Time enter = -kForever;
  Time leave = kForever;
  Time walk_end = -kForever;  ///< Of its last reversal here.
  Time passing = 0;           ///< From its front leaving until its rear has.
  /// Of a train that stands here from the start, its first departure, which orders the queue.
  /// Of a closure, when it became known.
  Time since = 0;
  TrainId train{0};
  PartId part{0};
  Side in_side = kNoSide;
  Side out_side = kNoSide;
  Side first_facing = kNoSide;  ///< Only of a train that stands here from the start.
  bool hosted = false;          ///< The train is a portion here, and its host holds the part for it.
  Time passing_in = 0;          ///< From its front entering until its rear has.
  Time lead = 0;                ///< From reserving the part until entering it, where that is a rule.
  /// Of a portion that stands here without its host: when that came. It is at the end that it faces, and the host
  /// behind it.
  Time divided_at = -kForever;

  bool operator==(const Visit&) const = default;
  bool from_the_start() const { return enter == -kForever; }
  Time reserved() const { return enter - lead; }
  /// Whether the part must be free for it to reserve. A closure reserves nothing.
  bool reserves() const { return train != kClosure; }
  Time cleared() const { return std::max(leave + passing, walk_end); }
  /// Of two portions that have lost their host: whether the other can leave by that side only after this one has gone.
  /// Each stands towards the end that it faces, and the one that is due first stands outermost.
  bool is_in_the_way(const Visit& other, Side side) const {
    if (divided_at == -kForever || other.divided_at == -kForever || side == kNoSide) return false;
    return side != other.first_facing ||
           (side == first_facing && std::tie(since, train) < std::tie(other.since, other.train));
  }
};

/// Where a train is between two steps.
struct Stand {
  bool outside = true;
  Location at;  ///< If outside, the location by which it will come in.
  Visit visit;  ///< Its open stay, unless it is outside.

  bool operator==(const Stand&) const = default;
};

/// Whether the train is outside or stands still before it takes this step.
bool can_wait_before(const Motion& motion, const Plan& plan, std::size_t step);
/// The first step of the non-stop run that `step` belongs to.
std::size_t start_of_run(const Motion& motion, const Plan& plan, std::size_t step);

/// Follows a train through its steps and collects its visits.
class Drive {
 public:
  Drive(const Layout& layout, const Motion& motion, TrainId id, const Train& train);

  /// Takes the plan's next steps, until `steps` of them are taken.
  void advance(const Plan& plan, std::size_t steps);

  /// Where it is, as the start of `movement`.
  Stand stand(std::size_t movement) const;
  bool can_stand() const { return outside_ || (motion_.holds(part_of(at_)) && !passes_); }
  /// When it can take its next step.
  Time free_at() const { return free_at_; }
  /// Whether it is the paper's train on this plan: it has one speed and reserves nothing.
  bool is_plain() const { return plain_; }
  /// Of the last step, for a train that is not plain.
  const Run& run() const { return way_; }
  double speed() const { return speed_; }
  Time lead() const { return lead_; }
  /// When it must begin to brake, if the last step ends a run of a train with inertia.
  Time brakes_at() const { return free_at_ - run_.braking; }
  std::vector<Visit>& visits() { return visits_; }

 private:
  void begin_run(const Plan& plan, std::size_t movement);
  void begin(const Plan& plan);
  void take(const Step& step, std::size_t movement);

  const Layout& layout_;
  const Motion& motion_;
  const Train& train_;
  Visit blank_;
  std::vector<Visit> visits_;
  std::size_t taken_ = 0;
  std::size_t movement_ = 0;
  Location at_;
  bool outside_;
  bool plain_;
  bool passes_ = false;
  Time free_at_ = -kForever;
  Run way_;
  RunTimes run_;
  std::size_t entered_in_run_ = 0;
  double speed_ = 0;
  Time lead_ = 0;
};

}  // namespace maeder::rail
