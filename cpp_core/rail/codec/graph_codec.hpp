#pragma once

#include <string_view>

#include "rail/search/hub_graph.hpp"

namespace maeder::rail {

/// The whole graph, as the interval builder sends it to a planner that has none.
std::string encode_graph(const HubGraph& hub);
std::unique_ptr<HubGraph> decode_graph(std::string_view bytes);

/// These trains and the closures, which is all that one version changes of the one before.
std::string encode_update(const HubGraph& hub, const std::vector<TrainId>& trains);
/// Changes nothing if it throws.
Change apply_update(HubGraph& hub, std::string_view bytes);

}  // namespace maeder::rail
