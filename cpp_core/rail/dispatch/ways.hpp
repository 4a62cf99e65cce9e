#pragma once

#include "rail/recovery/traffic.hpp"

namespace maeder::rail {

/// The steps of one movement, whatever their times.
using Way = std::vector<Step>;

/// The same way, with the same stops.
bool same_runs(std::span<const Step> one, std::span<const Step> other);
std::ptrdiff_t reversals(std::span<const Step> way);

/// The few quickest ways of a movement with nobody in the way, the quickest first. None reverses more than the first.
std::vector<Way> quickest_ways(const HubGraph& hub, Stock stock, const Stand& from, Location goal,
                               std::span<const PartId> via);

}  // namespace maeder::rail
