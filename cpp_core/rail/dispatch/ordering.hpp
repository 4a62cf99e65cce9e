#pragma once

#include "rail/dispatch/schedule.hpp"

namespace maeder::rail {

/// Which of two trains is tried first at a conflict.
enum class Preference : std::uint8_t { kCheaper, kAsProposed };

/// Branch and bound over who goes first at each conflict. Gives the best schedule without a conflict whose penalty is
/// under `bound`, as far as `most_retreats` steps back, and the effort that is left, find one.
std::optional<Schedule> order_trains(Schedule schedule, Penalty bound, Preference preference, int most_retreats);

/// Never fails: where neither of two trains can go first, one of them stays where it is.
Schedule order_or_strand(Schedule schedule);

}  // namespace maeder::rail
