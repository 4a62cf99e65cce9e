#pragma once

#include <compare>
#include <concepts>
#include <optional>
#include <span>
#include <vector>

#include "sipp/atf.hpp"
#include "sipp/id.hpp"

namespace maeder::sipp {

/// A place during one of its safe intervals.
using Vertex = Id<struct VertexKind>;

/// Decides between equally early paths. The rank makes the order total, so that a table and a search
/// pick the same path.
struct Cost {
  Time moving = 0;
  std::int64_t rank = 0;

  auto operator<=>(const Cost&) const = default;
  constexpr Cost operator+(Cost other) const { return {moving + other.moving, rank + other.rank}; }
};

constexpr Cost kUnreachable{kForever, 0};

/// A positive rank that looks random, so that two different paths hardly ever sum to the same.
constexpr std::int32_t rank_of(std::uint32_t action) {
  const std::uint64_t mixed = (action + std::uint64_t{1}) * 0x9E3779B97F4A7C15U;
  return static_cast<std::int32_t>(((mixed ^ (mixed >> 29U)) * 0xBF58476D1CE4E5B9U) >> 47U) + (1 << 16);
}

struct Edge {
  Atf atf;
  Vertex to;
  std::uint32_t action = 0;  ///< What the edge means to the graph's owner.
  std::int32_t rank = 1;
};

/// Edges are handed out a stretch of time and a tier at once, so a search reads no more of them than it must.
/// Tier 0 comes first. The edges of each further tier are more of a detour than those before.
struct Batch {
  std::span<const Edge> edges;
  Time next = kForever;        ///< No edge of a later batch of this tier opens before this.
  std::uint8_t next_tier = 0;  ///< 0 if there is none.
  Time next_detour = 0;        ///< The least that an edge of the next tier adds to the estimate.
};

/// What one round of RePEAT has found: the best path for these start times.
struct Finding {
  Interval starts;
  Time alpha = 0;
  Time delta = 0;
  Vertex goal;
  std::vector<std::uint32_t> actions;
  bool unbeatable = false;  ///< It is the cheapest path that there can be, and it never waits.
};

/// An @SIPP graph with a goal. It may be built as the search goes.
template <typename G>
concept Graph = requires(G graph, Vertex vertex, Time time, Interval arrivals, std::uint8_t tier, Finding finding) {
  { graph.edges(vertex, time, tier) } -> std::same_as<Batch>;
  // A consistent lower bound on the cost to the goal.
  { graph.estimate(vertex) } -> std::same_as<Cost>;
  // Told where and when each search begins.
  graph.set_out(vertex, time);
  // Of the arrivals at the goal by way of this vertex, none lies from `time` on and before this.
  { graph.soonest_arrival(vertex, time) } -> std::same_as<Time>;
  // No arrival at the goal is possible after this.
  { graph.last_chance() } -> std::same_as<Time>;
  // The last of these arrivals that counts as reaching the goal; before `arrivals.from` if none does.
  { graph.last_goal_arrival(vertex, arrivals) } -> std::same_as<Time>;
  // Told of each vertex that a failed search went through.
  graph.dead_end(vertex);
  // Told what each round has found from a vertex. It may give that back for a start time, to spare a search.
  graph.remember(vertex, finding);
  { graph.recall(vertex, time) } -> std::same_as<std::optional<Finding>>;
};

}  // namespace maeder::sipp
