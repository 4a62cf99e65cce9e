#pragma once

#include <map>
#include <mutex>

#include "rail/motion.hpp"
#include "sipp/distances.hpp"

namespace maeder::rail {

/// A step without its time: the location entered, or one of the two below.
using Move = std::uint32_t;
constexpr Move kReverse = ~Move{0};
constexpr Move kExit = kReverse - 1;
using Route = std::vector<Move>;

/// Where a train can wait: on a track that holds it, or outside before or after the hub.
using Stop = std::uint32_t;

/// The non-stop runs of one kind of train, from each stop to the next, whatever the other trains do.
/// Runs from one stop form a tree, so that those with a common beginning share their work.
class Runs {
 public:
  /// Ladders of switches multiply runs. From one stop, only this many ways onto each part are kept, the
  /// shortest ones. A run never passes a part twice in the same direction.
  static constexpr std::uint32_t kMostWaysOntoPart = 32;
  static constexpr std::uint32_t kNone = ~std::uint32_t{0};

  /// Stored depth first: a node's subtree follows it.
  struct Node {
    Time offset;  ///< From the start of the run to entering this part.
    Location at;
    std::uint32_t parent;
    std::uint32_t subtree_end;
    Stop end;           ///< kNone unless the run ends here.
    std::int32_t rank;  ///< Summed over the parts so far.
    bool joins;         ///< Other runs from the same stop come onto this location too, with the same ways onward.
  };

  Runs(const Layout& layout, const Rules& rules, Stock stock);

  const Motion& motion() const { return motion_; }
  Stop coming_in(Location at) const { return locations_ + at; }
  Stop gone_out(Location at) const { return (2 * locations_) + at; }
  bool on_track(Stop stop) const { return stop < locations_; }

  const Node& operator[](std::uint32_t node) const { return nodes_[node]; }
  std::uint32_t first_node(Stop from) const { return first_node_[from]; }
  Time duration(const Node& last) const { return last.offset + motion_.running(part_of(last.at)); }
  Time longest() const { return longest_; }

  /// Appends the moves of an edge's action: the last node of a run, kReverse or kExit.
  void spell(std::uint32_t action, Route& route) const;

  /// The free-running cost from every stop. Safe to call from several threads.
  const std::vector<sipp::Cost>& distances_to(Stop goal) const;

 private:
  void grow(const Layout& layout, Stop from, const std::vector<Location>& first, PartId previous);

  Motion motion_;
  std::uint32_t locations_;
  std::vector<Node> nodes_;
  std::vector<std::uint32_t> first_node_;
  std::vector<std::vector<sipp::Inbound>> inbound_;
  Time longest_ = 0;
  mutable std::mutex mutex_;
  mutable std::map<Stop, std::vector<sipp::Cost>> distances_;
};

}  // namespace maeder::rail
