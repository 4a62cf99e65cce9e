#pragma once

#include <array>
#include <cstdint>
#include <limits>
#include <string>
#include <vector>

#include "sipp/id.hpp"

namespace maeder::rail {

using PartId = Id<struct Part>;
constexpr PartId kNoPart = PartId::none();

/// 0 is a part's a-side, 1 its b-side.
using Side = std::uint8_t;
constexpr Side kNoSide = 2;
constexpr Side opposite(Side side) { return side == 0 ? 1 : 0; }

/// A part and the side that a train on it faces: the paper's two co-located states.
using Location = Id<struct LocationKind>;
constexpr Location location(PartId part, Side facing) { return Location{(2 * std::size_t{part.number}) + facing}; }
constexpr PartId part_of(Location at) { return PartId{at.number / 2}; }
constexpr Side facing(Location at) { return static_cast<Side>(at.number % 2); }
constexpr Location reversed(Location at) { return Location{at.number ^ 1U}; }

/// Of a speed or a rate.
constexpr double kUnlimited = std::numeric_limits<double>::infinity();

enum class PartKind : std::uint8_t { kTrack, kSwitch, kHalfSlip, kCrossing };

struct Part {
  PartKind kind = PartKind::kTrack;
  double length = 0;
  bool reversible = false;
  bool parking = false;
  std::array<std::vector<PartId>, 2> legs;  ///< By side. kNoPart keeps the place of a leg that leads nowhere.
  std::array<bool, 2> opens_outside{};
  double max_speed = kUnlimited;
  double turn_speed = kUnlimited;  ///< On any way that is not straight.
  bool double_slip = false;        ///< A switch whose straight ways are a[0]-b[1] and a[1]-b[0], not a[0]-b[0].
  std::array<bool, 2> signalled{true, true};  ///< By the side faced.
  std::array<bool, 2> passable{true, true};   ///< By the side faced.
  bool electrified = false;
  std::array<bool, 2> normal{true, true};  ///< By the side faced. The other direction is a last resort.
  std::uint32_t island = 0;                ///< The two faces of one platform share a number above 0.
  /// The other parts that lie on some of the same track, as a platform and its sections do. All point the same way.
  std::vector<PartId> overlaps{};

  /// Whether the leg that a train comes in by decides where it can go.
  bool pairs_legs() const { return kind == PartKind::kHalfSlip || kind == PartKind::kCrossing; }
  /// False where the leg does not matter.
  bool enters_by_second_leg(Side ahead, PartId behind) const {
    return pairs_legs() && legs[opposite(ahead)][1] == behind;
  }
};

class Layout {
 public:
  /// Throws std::invalid_argument unless every link is listed by both of its parts, once.
  explicit Layout(std::vector<Part> parts);

  std::size_t size() const { return parts_.size(); }
  const Part& operator[](PartId part) const { return parts_[part]; }
  const ById<PartId, Part>& parts() const { return parts_; }
  bool has(PartId part) const { return parts_.has(part); }
  Ids<Location> locations() const { return {2 * size()}; }

  bool has_normal_directions() const { return has_normal_directions_; }
  bool is_normal(Location at) const { return parts_[part_of(at)].normal[facing(at)]; }
  bool leads_outside(Location at) const { return parts_[part_of(at)].opens_outside[facing(at)]; }

  /// Where a train faces once it has come from `from` onto its neighbour `to`.
  Location entered(PartId from, PartId to) const;

  /// Where a train faces once it has come onto a boundary track from outside: as `planned`, if it can.
  Location coming_in(PartId part, Side planned) const {
    return location(part, parts_[part].opens_outside[opposite(planned)] ? planned : opposite(planned));
  }

  /// Where a train can go next, having come from `previous` (which matters on crossings and slips).
  std::vector<Location> onward(Location at, PartId previous) const;

  /// Throws std::invalid_argument if there is no such location.
  void require(Location at) const;

 private:
  ById<PartId, Part> parts_;
  bool has_normal_directions_ = false;
};

}  // namespace maeder::rail
