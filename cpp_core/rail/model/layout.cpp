#include "rail/model/layout.hpp"

#include <algorithm>
#include <stdexcept>

namespace maeder::rail {
namespace {

constexpr double kLongestPartMetres = 1e5;
constexpr double kLowestLimit = 0.01;
/// Keeps a run's rank within 32 bits.
constexpr std::size_t kMostParts = 5000;

std::ptrdiff_t links(const Part& part, PartId neighbour) {
  return std::ranges::count(part.legs[0], neighbour) + std::ranges::count(part.legs[1], neighbour);
}

}  // namespace

Layout::Layout(std::vector<Part> parts) : parts_(std::move(parts)) {
  if (parts_.size() > kMostParts) throw std::invalid_argument("the layout has too many parts");
  for (const PartId id : parts_.ids()) {
    const Part& part = parts_[id];
    has_normal_directions_ = has_normal_directions_ || !part.normal[0] || !part.normal[1];
    bool valid = part.length >= 0 && part.length <= kLongestPartMetres && part.kind <= PartKind::kCrossing &&
                 part.max_speed >= kLowestLimit && part.turn_speed >= kLowestLimit;
    for (const auto& side : part.legs) {
      valid = valid && (!part.pairs_legs() || side.size() == 2);
      for (const PartId leg : side) {
        const bool mutual = has(leg) && leg != id && links(part, leg) == 1 && links(parts_[leg], id) == 1;
        valid = valid && (leg == kNoPart || mutual);
      }
    }
    for (const PartId other : part.overlaps) {
      valid = valid && has(other) && other != id && std::ranges::count(parts_[other].overlaps, id) == 1;
    }
    if (!valid)
      throw std::invalid_argument("part " + std::to_string(id.number) + " has a bad length, kind, limit or link");
  }
}

Location Layout::entered(PartId from, PartId to) const {
  return location(to, std::ranges::count(parts_[to].legs[0], from) > 0 ? 1 : 0);
}

std::vector<Location> Layout::onward(Location at, PartId previous) const {
  const Part& part = parts_[part_of(at)];
  const auto& ahead = part.legs[facing(at)];
  const auto& behind = part.legs[opposite(facing(at))];
  const auto came_by = static_cast<std::size_t>(std::ranges::find(behind, previous) - behind.begin());
  std::vector<Location> next;
  for (std::size_t leg = 0; leg < ahead.size(); ++leg) {
    if (ahead[leg] == kNoPart) continue;
    if (part.kind == PartKind::kCrossing && leg == came_by) continue;
    if (part.kind == PartKind::kHalfSlip && (facing(at) == 1 ? leg < came_by : leg > came_by)) continue;
    next.push_back(entered(part_of(at), ahead[leg]));
  }
  return next;
}

void Layout::require(Location at) const {
  if (!has(part_of(at))) throw std::invalid_argument("no such location: " + std::to_string(at.number));
}

}  // namespace maeder::rail
