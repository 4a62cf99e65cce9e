#pragma once

#include "rail/dispatch/prices.hpp"
#include "rail/dispatch/ways.hpp"

namespace maeder::rail {

/// The trains that take part in one decision, each with the point from which its plan may change. It grows with the
/// delay, so the length of the day does not matter.
class Scope {
 public:
  Scope(const Traffic& traffic, const Situation& situation);
  /// For following these choices: it begins with their trains, and looks for no others that could gain.
  Scope(const Traffic& traffic, const Situation& situation, const Plans& choices);

  /// Whether the traffic is as good as it can be, or as makes no difference.
  bool is_settled() const { return settled_; }
  const std::map<TrainId, Cut>& cuts() const { return cuts_; }
  /// The trains that are in question or could gain, the first to set out first.
  const std::vector<TrainId>& focus() const { return focus_; }
  const TakenForGood& taken_for_good() const { return taken_; }
  /// How many of its movements a train can make at best.
  std::size_t within_reach(TrainId train) const;

  /// Takes in the trains that these plans would run into or keep waiting, and returns whether there are any.
  bool widen_for(const Plans& plans);
  /// Such a train keeps its route if it loses little there. Much will have changed before a better one matters.
  bool is_days_ahead(TrainId train) const;

 private:
  Cut cut_of(TrainId train) const;
  bool keeps_more(TrainId train, const Cut& fixed, const Cut& further) const;
  bool release(TrainId train);
  bool release_coupled(TrainId train);
  bool release_followers(const Plans& plans);
  std::size_t reach_with_partners(TrainId train) const;
  Cost possible_gain(TrainId train, const Cut& cut) const;
  std::vector<Touch> given_up() const;
  void find_hindered();
  void find_taken_for_good();
  Interval first_window() const;
  void cover(Interval window);

  const Traffic& traffic_;
  const Situation& situation_;
  Time reach_;
  bool settled_ = false;
  std::vector<TrainId> focus_;
  std::set<TrainId> released_;  ///< These may change from now on, whatever else would keep them.
  std::map<TrainId, Cut> cuts_;
  std::map<TrainId, std::size_t> within_reach_;
  TakenForGood taken_;
  Interval window_ = kNever;
  Time days_ahead_from_ = kForever;
};

}  // namespace maeder::rail
