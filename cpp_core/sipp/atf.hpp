#pragma once

#include "sipp/time.hpp"

namespace maeder::sipp {

/// The arrival time function ⟨ζ, α, β, Δ⟩ of an edge or a path (the paper's Eq. 1, with β included).
/// α > β is legal: the agent must leave by β and wait on the way.
struct Atf {
  Time zeta = -kForever;   ///< Earliest time at which the agent may wait at the source.
  Time alpha = -kForever;  ///< Leaving before this arrives no sooner.
  Time beta = kForever;    ///< Last safe departure.
  Time delta = 0;          ///< Time spent moving.

  constexpr Time arrival(Time start) const {
    return start < zeta || start > beta ? kForever : std::max(start, alpha) + delta;
  }

  /// This path followed by `next`. The earliest arrival must still catch `next`.
  constexpr Atf then(const Atf& next) const {
    return {zeta, std::max(alpha, next.alpha - delta), std::min(beta, next.beta - delta), delta + next.delta};
  }
};

}  // namespace maeder::sipp
