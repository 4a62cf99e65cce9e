#pragma once

#include "rail/search/train_graph.hpp"

namespace maeder::rail {

/// What a search has shown: a train that is ready in this berth at `start`, or later, does not reach the movement's
/// goal before `arrival`. Most of a long search goes into showing that, and it stays true until a commit frees
/// something.
struct Proof {
  std::size_t movement;
  Berth origin;
  Time start;
  Time arrival;
  Time looked_until;  ///< Later than `arrival` if it rests on what a later movement cannot do.
};

/// Of one train.
struct Proofs {
  std::vector<Proof> all;
  Interval margin;  ///< How long before and after a time other trains can matter to this one.

  /// The strongest for such a search, or one that says nothing.
  Proof best(std::size_t movement, const Berth& origin, Time start) const {
    Proof found{movement, origin, start, -kForever, -kForever};
    for (const Proof& proof : all) {
      if (proof.movement == movement && proof.start <= start && proof.arrival > std::max(start, found.arrival) &&
          proof.origin == origin) {
        found = {movement, origin, start, proof.arrival, proof.looked_until};
      }
    }
    return found;
  }

  /// `around` holds all that was freed.
  void drop_refuted(const std::vector<Touch>& freed, Interval around) {
    std::erase_if(all, [&](const Proof& proof) {
      const Interval span{proof.start + margin.from, proof.looked_until + margin.until};
      return span.overlaps(around) &&
             std::ranges::any_of(freed, [&](const Touch& touch) { return span.overlaps(touch.during); });
    });
  }
};

}  // namespace maeder::rail
