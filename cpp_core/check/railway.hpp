#pragma once

#include "rail/model/train.hpp"

namespace maeder::check {

/// Where a part lists a neighbour on one side, or -1.
inline std::ptrdiff_t leg_number(const std::vector<rail::PartId>& legs, rail::PartId part) {
  const auto found = std::ranges::find(legs, part);
  return found == legs.end() ? -1 : found - legs.begin();
}

/// What the layout and the rules allow a train, whatever the other trains do.
class Railway {
 public:
  Railway(const rail::Layout& layout, const rail::Rules& rules);

  const rail::Part& operator[](rail::PartId part) const { return parts_[part]; }
  const rail::Rules& rules() const { return rules_; }

  double length(rail::PartId part, const rail::Stock& stock) const;
  bool holds(rail::PartId part, const rail::Stock& stock) const;
  bool can_stand(rail::PartId part, rail::Side faces, const rail::Stock& stock) const;
  bool powers(rail::PartId part, const rail::Stock& stock) const;
  /// Whether the train always either stands or runs at its top speed.
  bool has_one_speed(const rail::Stock& stock) const;

  rail::Side faces_after(rail::PartId from, rail::PartId onto) const;
  bool joins(rail::PartId from, rail::PartId over, rail::Side faces, rail::PartId to) const;
  /// Of the part itself, or a lower one that holds for this train at all times.
  double max_speed(rail::PartId part, const rail::Stock& stock) const;
  double speed_limit(rail::PartId from, rail::PartId over, rail::Side faces, rail::PartId to) const;

 private:
  ById<rail::PartId, rail::Part> parts_;
  rail::Rules rules_;
  double lowest_limit_ = rail::kUnlimited;
  bool has_wires_ = false;
};

}  // namespace maeder::check
