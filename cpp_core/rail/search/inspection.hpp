#pragma once

#include "rail/search/table_store.hpp"

namespace maeder::rail {

/// When one visit makes a side of its part unsafe for another train's front (the paper's Eq. 3 to 6).
struct UnsafeSide {
  TrainId train;
  Side side;
  Interval following;
  Interval crossing;
};

std::vector<UnsafeSide> unsafe_intervals(const HubGraph& hub, PartId part);

/// The trains that are on a part at some time in `during`, in order of entry, once for each visit.
std::vector<TrainId> trains_on(const HubGraph& hub, PartId part, Interval during);

/// The time from origin to goal with nothing in the way, or kForever.
Time free_running(const HubGraph& hub, const Stock& stock, Location origin, bool from_outside, Location goal);

/// Metres and speeds of one run, with constant acceleration in between.
std::vector<std::pair<double, double>> speed_curve(const HubGraph& hub, const Stock& stock,
                                                   std::optional<Location> origin, std::vector<Location> way,
                                                   bool exits);
std::vector<double> speed_limits(const HubGraph& hub, const Stock& stock, std::optional<Location> origin,
                                 std::vector<Location> way);
bool can_stand(const HubGraph& hub, const Stock& stock, Location at);

/// The mean time, in nanoseconds, of looking up random start times in each table in turn or, if `mixed`,
/// in another table every time.
double time_lookups(const TableStore& store, std::size_t trains, std::size_t lookups, bool mixed, std::uint64_t seed);

}  // namespace maeder::rail
