#include "check/railway.hpp"

namespace maeder::check {

using rail::Part;
using rail::PartId;
using rail::PartKind;
using rail::Side;
using rail::Stock;

Railway::Railway(const rail::Layout& layout, const rail::Rules& rules) : parts_(layout.parts()), rules_(rules) {
  for (const Part& part : parts_) {
    lowest_limit_ = std::min({lowest_limit_, part.max_speed, part.turn_speed});
    has_wires_ = has_wires_ || (part.kind == PartKind::kTrack && part.electrified);
  }
}

double Railway::length(PartId part, const Stock& stock) const {
  const bool stretched = rules_.overlength && (parts_[part].reversible || parts_[part].parking);
  return stretched ? std::max(parts_[part].length, stock.length) : parts_[part].length;
}

bool Railway::holds(PartId part, const Stock& stock) const {
  return parts_[part].kind == PartKind::kTrack && length(part, stock) >= stock.length;
}

bool Railway::can_stand(PartId part, Side faces, const Stock& stock) const {
  const Part& track = parts_[part];
  const auto leads_nowhere = [](PartId leg) { return leg == rail::kNoPart; };
  return holds(part, stock) && (track.signalled[faces] || track.reversible || track.parking ||
                                std::ranges::all_of(track.legs[faces], leads_nowhere));
}

bool Railway::powers(PartId part, const Stock& stock) const {
  return !stock.needs_electricity || !has_wires_ || parts_[part].kind != PartKind::kTrack || parts_[part].electrified;
}

bool Railway::has_one_speed(const Stock& stock) const {
  return stock.acceleration == rail::kUnlimited && stock.braking == rail::kUnlimited && lowest_limit_ >= stock.speed &&
         stock.restrictions.empty();
}

double Railway::max_speed(PartId part, const Stock& stock) const {
  double most = parts_[part].max_speed;
  for (const auto& [restricted, speed] : stock.restrictions) most = restricted == part ? std::min(most, speed) : most;
  return most;
}

Side Railway::faces_after(PartId from, PartId onto) const {
  return leg_number(parts_[onto].legs[0], from) >= 0 ? 1 : 0;
}

bool Railway::joins(PartId from, PartId over, Side faces, PartId to) const {
  const Part& part = parts_[over];
  const std::ptrdiff_t ahead = leg_number(part.legs[faces], to);
  const std::ptrdiff_t behind = leg_number(part.legs[1U - faces], from);
  if (part.kind == PartKind::kCrossing) return ahead >= 0 && ahead != behind;
  if (part.kind == PartKind::kHalfSlip) return ahead >= 0 && (faces == 1 ? behind <= ahead : ahead <= behind);
  return ahead >= 0;
}

double Railway::speed_limit(PartId from, PartId over, Side faces, PartId to) const {
  const Part& part = parts_[over];
  if (part.kind == PartKind::kTrack || part.kind == PartKind::kCrossing) return part.max_speed;
  const std::ptrdiff_t ahead = leg_number(part.legs[faces], to);
  const std::ptrdiff_t behind = leg_number(part.legs[1U - faces], from);
  // A train that was seen off its route, or that is taken away here, has no way over the part to judge.
  if (ahead < 0 || behind < 0) return part.max_speed;
  const bool straight =
      part.kind == PartKind::kHalfSlip ? ahead == behind : ahead + behind == (part.double_slip ? 1 : 0);
  return straight ? part.max_speed : std::min(part.max_speed, part.turn_speed);
}

}  // namespace maeder::check
