#pragma once

#include <string_view>

#include "rail/search/table_store.hpp"

namespace maeder::rail {

/// The current tables of these trains, as a planner sends them to the gateways. Trains with none are left out.
std::string encode_tables(const TableStore& store, const std::vector<TrainId>& trains);

/// Takes those of the encoded tables that are still current, and returns how many that were.
std::size_t adopt_tables(TableStore& store, const HubGraph& hub, std::string_view bytes);

}  // namespace maeder::rail
