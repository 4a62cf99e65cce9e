// Telemetry says where a train has got to, and never that it has not moved. So where a report is usual, its absence
// is news.
#pragma once

#include "rail/traffic/traffic.hpp"

namespace maeder::rail {

/// The next position that a train is expected to send.
struct Awaited {
  TrainId train;
  std::size_t known;  ///< How many steps it is known, or by now taken, to have made.
  std::size_t step;
  bool is_overdue;
};

/// Of the trains that were under way between the two times. A position that was overdue well before `since`, when the
/// hub last looked, was not expected then, and is not missed now.
std::vector<Awaited> awaited_positions(const Traffic& traffic, Time since, Time now);

/// The plan of a train that has made `known` steps and had not made `step` by `now`. It has stood at its last stop in
/// between, or else at the first signal. Where there is neither, it has crawled. What follows is not made safe.
Plan not_there_yet(const Traffic& traffic, TrainId train, std::size_t known, std::size_t step, Time now);

}  // namespace maeder::rail
