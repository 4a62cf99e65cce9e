#pragma once

#include <map>
#include <mutex>

#include "rail/model/motion.hpp"
#include "rail/model/plan.hpp"
#include "sipp/distances.hpp"

namespace maeder::rail {

/// A step without its time: entering a location, or one of the two below.
using Move = Id<struct MoveKind>;
constexpr Move kReverse = Move::none();
constexpr Move kExit{kReverse.number - 1};
constexpr Move entering(Location at) { return Move{at.number}; }
constexpr bool enters(Move move) { return move < kExit; }
constexpr Location entered_by(Move move) { return Location{move.number}; }
using Route = std::vector<Move>;

/// The steps of a route from a location, with no times yet.
std::vector<Step> steps_of(const Route& route, Location from);

/// Where a train can wait: on a track that holds it, or outside before or after the hub.
using Stop = Id<struct StopKind>;

/// The non-stop runs of one kind of train, from each stop to the next, whatever the other trains do.
/// Runs from one stop form a tree, so that those with a common beginning share their work.
class Runs {
 public:
  /// Ladders of switches multiply runs. From one stop, only this many ways onto each part are kept, the
  /// shortest ones. A run never passes a part twice in the same direction.
  static constexpr std::uint32_t kMostWaysOntoPart = 32;
  static constexpr std::uint32_t kNone = ~std::uint32_t{0};

  using Distances = ById<Stop, sipp::Cost>;

  /// Stored depth first: a node's subtree follows it.
  struct Node {
    Time offset;  ///< From the start of the run to entering this part.
    Location at;
    std::uint32_t parent;
    std::uint32_t subtree_end;
    Stop end;           ///< None unless the run ends here.
    std::int32_t rank;  ///< Summed over the parts so far.
    bool joins;         ///< Other runs from the same stop come onto this location too, with the same ways onward.
  };

  /// A run, a reversal or leaving the hub.
  struct Link {
    Stop to;
    Time duration;
    std::uint32_t action;
  };

  Runs(const Layout& layout, const Rules& rules, Stock stock);

  const Motion& motion() const { return motion_; }
  static Stop standing_at(Location at) { return Stop{at.number}; }
  Stop coming_in(Location at) const { return Stop{locations_ + at.number}; }
  Stop gone_out(Location at) const { return Stop{(2 * locations_) + at.number}; }
  bool on_track(Stop stop) const { return stop.number < locations_; }
  /// Of a stop on a track.
  static Location location_of(Stop stop) { return Location{stop.number}; }
  std::size_t stop_count() const { return 3 * std::size_t{locations_}; }

  const Node& operator[](std::uint32_t node) const { return nodes_[node]; }
  std::uint32_t first_node(Stop from) const { return first_node_[from]; }
  std::uint32_t end_node(Stop from) const { return first_node_[++from]; }
  Time duration(const Node& last) const { return last.offset + motion_.running(part_of(last.at)); }
  const std::vector<Link>& links_from(Stop from) const { return outbound_[from]; }
  Time longest() const { return longest_; }

  /// Appends the moves of an edge's action: the last node of a run, kReverse or kExit.
  void spell(std::uint32_t action, Route& route) const;

  /// The free-running cost from every stop. Safe to call from several threads.
  const Distances& distances_to(Stop goal) const;

 private:
  void link(Stop from, const Link& onward, std::int32_t rank);
  void grow(const Layout& layout, Stop from, const std::vector<Location>& first, PartId previous);

  Motion motion_;
  std::uint32_t locations_;
  std::vector<Node> nodes_;
  ById<Stop, std::uint32_t> first_node_;
  ById<Stop, std::vector<sipp::Inbound<Stop>>> inbound_;
  ById<Stop, std::vector<Link>> outbound_;
  Time longest_ = 0;
  mutable std::mutex mutex_;
  mutable std::map<Stop, Distances> distances_;
};

}  // namespace maeder::rail
