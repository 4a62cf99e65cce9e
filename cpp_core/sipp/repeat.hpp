#pragma once

#include "sipp/asipp.hpp"
#include "sipp/table.hpp"

namespace maeder::sipp {

struct Path {
  Vertex goal;
  std::vector<std::uint32_t> actions;
};

/// The part of one vertex's any-start-time plan that has been worked out so far.
struct GrowingTable {
  Vertex origin;
  Table table;
  Time no_path_from = kForever;  ///< The agent can wait, so once there is no path there never is again.
};

/// RePEAT (Thomas et al., 2023): runs ASIPP again at each start time where the best path may change.
template <Graph G>
class Repeat {
 public:
  explicit Repeat(G& graph) : graph_(graph), search_(graph) {}

  const std::vector<Path>& paths() const { return paths_; }

  /// Fills in the table for these start times. Returns the last of them that has a path, or the time just
  /// before them if none has. For a single start time this is one SIPP search.
  Time cover(GrowingTable& growing, Interval starts) {
    Time start = starts.from;
    while (start <= starts.until && start < growing.no_path_from) {
      const Piece* known = growing.table.first_from(start);
      if (known != nullptr && known->starts.from <= start) {
        start = known->starts.until + 1;
      } else if (auto piece = round(growing.origin, {start, starts.until}, known)) {
        growing.table.add(*piece);
        start = piece->starts.until + 1;
      } else {
        growing.no_path_from = start;
      }
    }
    return std::min(start - 1, starts.until);
  }

 private:
  /// The piece that begins at `starts.from`. It holds at least that instant, so every round advances.
  std::optional<Piece> round(Vertex origin, Interval starts, const Piece* next_known) {
    // No more is worked out than was asked for, but for the flat part, which costs nothing.
    const auto wanted = [&](Time alpha, Time beta) {
      const Time until = saturate(std::min(beta, std::max(alpha, starts.until)));
      return next_known == nullptr ? until : std::min(until, next_known->starts.from - 1);
    };
    std::optional<Finding> found = recall(origin, starts.from);
    if (found) {
      found->starts.until = wanted(found->alpha, found->starts.until);
    } else if (const std::optional<Family> family = search_.earliest(origin, starts.from)) {
      found = follow(origin, *family, {starts.from, wanted(family->atf.alpha, family->atf.beta)});
    } else {
      return std::nullopt;
    }
    if (Time& until = found->starts.until; until > found->alpha) {
      const Interval arrivals{found->alpha + found->delta, saturate(until + found->delta)};
      until = saturate(graph_.last_goal_arrival(found->goal, arrivals) - found->delta);
    }
    const Piece piece{found->starts, found->alpha, found->delta, intern(*found)};
    graph_.remember(origin, std::move(*found));
    return piece;
  }

  std::optional<Finding> recall(Vertex origin, Time start) {
    std::optional<Finding> found = graph_.recall(origin, start);
    if (!found) return std::nullopt;
    found->starts.from = start;
    found->alpha = std::max(found->alpha, start);
    const Time arrival = found->alpha + found->delta;
    if (graph_.last_goal_arrival(found->goal, {arrival, arrival}) < arrival) return std::nullopt;
    return found;
  }

  /// The family for as many of these start times as no other path overtakes it.
  Finding follow(Vertex origin, const Family& family, Interval starts) {
    const Atf& atf = family.atf;
    const bool cheapest = family.cost == graph_.estimate(origin);
    Finding found{starts, atf.alpha, atf.delta, family.goal, {}, cheapest && atf.alpha == starts.from};
    found.actions.reserve(family.edges.size());
    for (const Edge& edge : family.edges) found.actions.push_back(edge.action);
    if (starts.until > atf.alpha && !cheapest) {
      found.starts.until = search_.overtaken_at(family, starts.until).value_or(starts.until + 1) - 1;
    }
    return found;
  }

  std::uint32_t intern(const Finding& found) {
    auto known = std::ranges::find_if(
        paths_, [&](const Path& path) { return path.goal == found.goal && path.actions == found.actions; });
    if (known == paths_.end()) known = paths_.insert(known, {found.goal, found.actions});
    return static_cast<std::uint32_t>(known - paths_.begin());
  }

  G& graph_;
  Asipp<G> search_;
  std::vector<Path> paths_;
};

}  // namespace maeder::sipp
