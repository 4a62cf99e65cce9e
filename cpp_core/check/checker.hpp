#pragma once

#include <map>

#include "check/driving.hpp"

namespace maeder::check {

struct Conflict {
  std::string rule;  ///< "occupancy", "headway", "reversal", "reservation", "closure", or why it cannot be driven.
  std::optional<rail::TrainId> other;
  rail::PartId part;
  Interval own;     ///< When the checked train is on the part, front in to rear out.
  Interval theirs;  ///< The same for the other train, or the closure.
  /// The step with which the checked train leaves the part, which tells a conflict in its past from a new one.
  std::size_t ended_by_step = ~std::size_t{0};
  bool at_fault = false;  ///< Whether it is the checked train that makes the move which breaks the rule.
  // How many steps a train has taken once it has made that move, or has entered the part.
  std::size_t move = 0;
  std::size_t own_entry = 0;
  std::size_t their_entry = 0;
};

/// Holds every train's stays, and compares them pair by pair against the safety rules.
class Checker {
 public:
  Checker(const rail::Layout& layout, const rail::Rules& rules, Time tolerance);

  /// `id` may be the next free number, which adds the train. The first `facts` steps of a plan are not judged.
  void set(rail::TrainId id, const rail::Train& train, const rail::Plan& plan, const std::vector<Time>& earliest,
           std::size_t facts);
  void remove_last();
  void set_closures(std::vector<rail::Closure> closures) { closures_ = std::move(closures); }

  /// What would be wrong with this plan, among the other trains' plans.
  std::vector<Conflict> conflicts(rail::TrainId id, const rail::Train& train, const rail::Plan& plan,
                                  const std::vector<Time>& earliest, std::size_t facts) const;

 private:
  using Index = std::multimap<Time, const Stay*>;

  struct Breach {
    const char* rule;
    const Stay* by;
    std::size_t move;
  };

  Index& index_of(const Stay& stay);
  void forget(rail::TrainId id);
  Time tolerance_between(const Stay& one, const Stay& other) const;
  bool too_close(const std::optional<Passage>& ahead, const std::optional<Passage>& behind, Time tolerance) const;
  std::optional<Breach> breach(const Stay& first, const Stay& second) const;
  std::optional<Breach> breach_by_leaving(const Stay& leaving, const Stay& other, bool through_it) const;
  void compare(const Stay& own, const Stay& other, std::vector<Conflict>& found) const;
  void compare_closures(const Stay& own, std::vector<Conflict>& found) const;

  Railway railway_;
  Time tolerance_;
  ById<rail::TrainId, std::vector<Stay>> stays_;
  ById<rail::PartId, Index> short_stays_;  ///< By part and time of claim. Only nearby ones can conflict.
  ById<rail::PartId, Index> long_stays_;
  std::vector<rail::Closure> closures_;
};

}  // namespace maeder::check
