#pragma once

#include "rail/search/runs.hpp"

namespace maeder::rail {

/// A run that ends on a goal's part.
struct Approach {
  Time duration;  ///< Until the goal is reached, which may take a reversal more.
  std::uint32_t last_node;
  Stop source;
  std::uint32_t shared;  ///< How many parts at its end it passes just as the approach before it does.
};

/// Whether a train at this stop can reach the goal without another run.
bool is_on_goals_part(const Runs& runs, Stop stop, Stop goal);

/// All of them, with those that end alike side by side.
std::vector<Approach> approaches_to(const Runs& runs, Stop goal, const ById<Stop, sipp::Cost>& distances);

}  // namespace maeder::rail
