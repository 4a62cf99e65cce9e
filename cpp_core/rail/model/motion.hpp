#pragma once

#include "rail/model/plan.hpp"
#include "rail/model/profile.hpp"

namespace maeder::rail {

/// How one run passes one part.
struct Passage {
  Time offset = 0;  ///< From the start of the run until its front enters.
  Time running = 0;
  // How much longer than at top speed the rear takes to follow the front onto the part, and off it.
  Time late_in = 0;
  Time late_out = 0;
  Time lead = 0;  ///< From reserving the part until entering it.

  bool operator==(const Passage&) const = default;
};

/// A way from a standstill, or the outside, to the next.
struct Run {
  std::optional<Location> origin;  ///< Nothing if it comes from outside.
  std::vector<Location> way;
  bool exits = false;
  /// Its speed restrictions, if it has any: on its origin, and then on each part of its way.
  std::vector<double> limits{};

  /// Takes them from the steps with which the run begins.
  void keep_to_limits_of(std::span<const Step> steps);
};

struct RunTimes {
  Time late_off = 0;  ///< As `late_out`, for the track that it starts from.
  Time braking = 0;   ///< Of a run that ends in a stop: from the last moment at which it could still run on.
  std::vector<Passage> parts;
  std::vector<double> speeds;  ///< On entering each part, and at the end of the last.
};

/// Where one kind of train may go and how long it takes (the paper's Eq. 2). Metres become microseconds here.
class Motion {
 public:
  Motion(const Layout& layout, const Rules& rules, const Stock& stock);

  /// Whether stopping takes longer than running through.
  bool has_inertia() const { return has_inertia_; }
  /// The paper's train: it runs at one speed and reserves nothing, so its time on a part does not depend on its run.
  bool plain() const { return steady_ && !reserves_; }
  bool reserves() const { return reserves_; }

  const Stock& stock() const { return stock_; }
  /// From the front passing a point to the rear passing it, at top speed.
  Time passing() const { return passing_; }
  Time walk() const { return walk_; }
  /// The least that a part can take.
  Time running(PartId part) const { return parts_[part].running; }
  /// The driver's walk, and drawing up to the other end.
  Time reversing(PartId part) const { return parts_[part].reversing; }
  Time reversing(const Step& step) const;
  double max_speed(PartId part) const { return std::min(stock_.speed, parts_[part].max_speed); }
  bool holds(PartId part) const { return parts_[part].holds; }
  bool can_stand(Location at) const { return parts_[part_of(at)].stands[facing(at)]; }
  bool may_enter(Location at) const { return parts_[part_of(at)].enters[facing(at)]; }
  bool reverses_on(PartId part) const { return parts_[part].reverses; }

  /// The limit on each part of the run's way.
  std::vector<double> limits(const Run& run) const;
  Profile profile(const Run& run) const;
  void time(const Run& run, RunTimes& times) const;
  /// The `late_off` of leaving the hub from a stand.
  Time late_leaving(Location at) const;

 private:
  struct OnPart {
    Time running;
    Time reversing;
    double length;
    double max_speed;
    bool holds;
    bool reverses;
    std::array<bool, 2> stands;
    std::array<bool, 2> enters;
  };

  Time drawing_up(double length, double max_speed) const;
  void time_steady(const Run& run, RunTimes& times) const;

  const Layout& layout_;
  Stock stock_;
  bool has_inertia_;
  bool steady_;
  bool reserves_;
  Time passing_;
  Time walk_;
  ById<PartId, OnPart> parts_;
};

}  // namespace maeder::rail
