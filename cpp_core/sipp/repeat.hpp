#pragma once

#include "sipp/asipp.hpp"
#include "sipp/table.hpp"

namespace maeder::sipp {

struct Path {
  Vertex goal;
  std::vector<std::uint32_t> actions;
};

/// The part of one vertex's any-start-time plan that has been worked out so far.
struct Profile {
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

  /// Fills in the profile for these start times. Returns the last of them that has a path, or the time just
  /// before them if none has. For a single start time this is one SIPP search.
  Time cover(Profile& profile, Interval starts) {
    Time start = starts.from;
    while (start <= starts.until && start < profile.no_path_from) {
      const Piece* known = profile.table.first_from(start);
      if (known != nullptr && known->starts.from <= start) {
        start = known->starts.until + 1;
      } else if (auto piece = round(profile.origin, {start, starts.until}, known)) {
        profile.table.add(*piece);
        start = piece->starts.until + 1;
      } else {
        profile.no_path_from = start;
      }
    }
    return std::min(start - 1, starts.until);
  }

 private:
  /// The piece that begins at `starts.from`. It holds at least that instant, so every round advances.
  std::optional<Piece> round(Vertex origin, Interval starts, const Piece* next_known) {
    const std::optional<Family> family = search_.earliest(origin, starts.from);
    if (!family) return std::nullopt;
    const Atf& atf = family->atf;
    Time until = saturate(std::min(atf.beta, std::max(atf.alpha, starts.until)));
    if (next_known != nullptr) until = std::min(until, next_known->starts.from - 1);
    if (until > atf.alpha && family->cost != graph_.estimate(origin)) {
      until = search_.overtaken_at(*family, until).value_or(until + 1) - 1;
    }
    if (until > atf.alpha) {
      const Interval arrivals{atf.alpha + atf.delta, saturate(until + atf.delta)};
      until = saturate(graph_.last_goal_arrival(family->goal, arrivals) - atf.delta);
    }
    return Piece{{starts.from, until}, atf.alpha, atf.delta, intern(*family)};
  }

  std::uint32_t intern(const Family& family) {
    auto known = std::ranges::find_if(paths_, [&](const Path& path) {
      return path.goal == family.goal && std::ranges::equal(path.actions, family.edges, {}, {}, &Edge::action);
    });
    if (known != paths_.end()) return static_cast<std::uint32_t>(known - paths_.begin());
    Path& path = paths_.emplace_back(Path{family.goal, {}});
    path.actions.reserve(family.edges.size());
    for (const Edge& edge : family.edges) path.actions.push_back(edge.action);
    return static_cast<std::uint32_t>(paths_.size() - 1);
  }

  G& graph_;
  Asipp<G> search_;
  std::vector<Path> paths_;
};

}  // namespace maeder::sipp
