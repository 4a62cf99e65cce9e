#pragma once

#include <deque>

#include "rail/dispatch/course.hpp"
#include "rail/dispatch/ways.hpp"

namespace maeder::rail {

/// A smaller gain is no reason to give a driver new times.
constexpr Penalty kWorthTelling = 10'000'000;

/// The courses that one train could take from its cut on, each with its price. They are made as they are asked for.
class Options {
 public:
  /// With `cause_gone`, any gain is worth going back to a published route.
  /// `courses_made` numbers the courses of all trains.
  Options(const Traffic& traffic, TrainId train, const Cut& cut, bool cause_gone, std::size_t& courses_made);

  TrainId train() const { return train_; }
  const Cut& cut() const { return cut_; }
  bool can_change() const { return cut_.movements < movements_; }

  /// As the ledger has it.
  const Course& committed() const { return *committed_; }
  /// It stays where it is, until further notice.
  const Course& stranded();
  /// The published ways as far as they can still be taken, and else the quickest. Null if there are none.
  const Course* published();
  /// Also remembers the plan's ways, to be combined with others.
  const Course& of(const Plan& plan);

  /// `course` with another way or goal in one movement. `choice` picks which. Null if that has no way.
  const Course* varied(const Course& course, std::uint64_t choice);
  /// The least that any course made so far would cost with nobody in the way.
  Penalty least_penalty() const { return least_penalty_; }

 private:
  using WayKey = std::tuple<std::size_t, Location, Location>;

  const Course& intern(const Plan& plan, bool with_its_times);
  std::span<const Step> way_in(const Plan& plan, std::size_t movement) const;
  Stand origin_in(const Plan& plan, std::size_t movement) const;
  std::vector<Way>& ways(const Plan& so_far, std::size_t movement, Location goal);
  void remember_ways(const Plan& plan);
  Penalty price_of(const Plan& plan) const;

  const Traffic& traffic_;
  TrainId train_;
  Cut cut_;
  std::size_t movements_;
  bool cause_gone_;
  std::size_t& courses_made_;
  Plan kept_;
  std::deque<Course> courses_;
  const Course* committed_ = nullptr;
  std::optional<const Course*> published_;
  std::map<WayKey, std::vector<Way>> ways_;
  Penalty least_penalty_ = kForever;
};

}  // namespace maeder::rail
