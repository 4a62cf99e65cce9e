// One train's move waits for another's.
//
//   joining    host     in ------=====================--- out      The host holds the track for both, so a portion
//              portion       in ------=|                           moves there only while the host stands there.
//   dividing   host     in ------=====================--- out
//              portion                 |=--- out
#pragma once

#include "rail/model/train.hpp"

namespace maeder::rail {

/// A connection is one of these, and a join and a division are two each. A turn has both ends on one train, where it is
/// the `dwell` of the movement that waits.
struct Dependency {
  enum class Kind : std::uint8_t {
    kConnection,  ///< The feeder arrives, and then the follower sets out.
    kJoining,     ///< The host arrives, and then the portion comes onto its track.
    kCoupling,    ///< The portion arrives, and then the host leaves the track on which its movement begins.
    kDividing,    ///< The host arrives, and then the portion sets out from its track.
    kClearing,    ///< The portion has cleared the track, and then the next portion or the host leaves it.
  };
  struct End {
    TrainId train;
    std::size_t movement = 0;

    bool operator==(const End&) const = default;
  };

  Kind kind = Kind::kConnection;
  End from;
  End to;
  Time lag = 0;
  /// The follower of a connection is not held beyond `latest`, and may leave without waiting at this price.
  Time latest = kForever;
  Time price_to_break = 0;

  bool operator==(const Dependency&) const = default;
  bool can_break() const { return kind == Kind::kConnection; }
  /// Whether the follower is a portion that needs its host, at the host's track.
  bool needs_host() const { return kind == Kind::kJoining || kind == Kind::kDividing; }
  /// Whether the follower must stay on its track.
  bool keeps_standing() const { return kind == Kind::kCoupling || kind == Kind::kClearing; }
};

/// Throws std::invalid_argument.
void require_valid(const Dependency& dependency, std::size_t trains);

}  // namespace maeder::rail
