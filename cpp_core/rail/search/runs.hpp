#pragma once

#include <map>
#include <memory>
#include <mutex>

#include "rail/search/run_tree.hpp"
#include "sipp/distances.hpp"

namespace maeder::rail {

/// Where a train can wait: on a track that holds it, or outside before or after the hub.
using Stop = Id<struct StopKind>;

class Guide;
struct Legs;
struct MergedRuns;
class WayFinder;

/// The non-stop runs of one kind of train, from each stop to each that it can reach without one, whatever the other
/// trains do. Runs from one stop form a tree, so that those with a common beginning share their work.
class Runs {
 public:
  static constexpr std::uint32_t kNone = ~std::uint32_t{0};

  /// Stored depth first: a node's subtree follows it.
  struct Node {
    Time offset;  ///< From the start of the run to entering this part.
    Move move;
    std::uint32_t parent;
    std::uint32_t subtree_end;
    Stop end;           ///< None unless the run ends here.
    std::int32_t rank;  ///< Summed over the parts so far.
    bool joins;         ///< Other runs from the same stop come onto this location too, with the same ways onward.
  };

  /// A run, a reversal or leaving the hub.
  using Link = sipp::Neighbour<Stop>;

  Runs(const Layout& layout, const Rules& rules, const Stock& stock);

  const Motion& motion() const { return motion_; }
  static Stop standing_at(Location at) { return Stop{at.number}; }
  Stop coming_in(Location at) const { return Stop{locations_ + at.number}; }
  Stop starting_at(Location at, bool outside) const { return outside ? coming_in(at) : standing_at(at); }
  Stop gone_out(Location at) const { return Stop{(2 * locations_) + at.number}; }
  /// A movement to an open end is not over until the train has left.
  Stop goal_at(Location at) const { return layout_.leads_outside(at) ? gone_out(at) : standing_at(at); }
  bool on_track(Stop stop) const { return stop.number < locations_; }
  Location location_of(Stop stop) const { return Location{stop.number % locations_}; }
  std::size_t stop_count() const { return 3 * std::size_t{locations_}; }
  std::size_t move_count() const { return 2 * std::size_t{locations_}; }

  const Node& operator[](std::uint32_t node) const { return nodes_[node]; }
  std::size_t node_count() const { return nodes_.size(); }
  std::uint32_t first_node(Stop from) const { return first_node_[from]; }
  std::uint32_t end_node(Stop from) const { return first_node_[++from]; }
  /// Only for a train that is not plain. A plain one passes a part alike in every run.
  const Passage& passage(std::uint32_t node) const { return passages_[node]; }
  Time late_off(std::uint32_t first_node) const { return late_offs_[first_node]; }
  Time duration(std::uint32_t last) const {
    const Node& node = nodes_[last];
    return node.offset + (motion_.plain() ? motion_.running(part_of(entered_by(node.move))) : passages_[last].running);
  }
  /// How long before a run starts, and after its front has moved on, it may need a part.
  Time longest_lead() const { return longest_lead_; }
  Time longest_passing() const { return motion_.passing() + latest_rear_; }
  /// Whether some ways were left out.
  bool bounded() const { return bounded_; }
  const std::vector<Link>& links_from(Stop from) const { return outbound_[from]; }
  Time longest() const { return longest_; }

  /// Appends the moves of an edge's action: the last node of a run, kReverse or kExit.
  void spell(std::uint32_t action, Route& route) const;

  const sipp::Neighbours<Stop>& inbound() const { return inbound_; }
  // These are safe to call from several threads.
  const Guide& guide_to(Stop goal) const;
  const ById<Stop, sipp::Cost>& distances_from(Stop origin) const;
  const MergedRuns& merged() const;
  const WayFinder& way_finder() const;
  /// Those that are the same in each of the solver's problems.
  std::shared_ptr<Legs> legs() const;

 private:
  void note_passage(std::uint32_t node, const RunTree::Branch& branch);
  void link(Stop from, const Link& onward);
  void grow(Stop from, const RunTree& tree);

  const Layout& layout_;
  Motion motion_;
  std::uint32_t locations_;
  std::vector<Node> nodes_;
  std::vector<Passage> passages_;
  std::vector<Time> late_offs_;
  ById<Stop, std::uint32_t> first_node_;
  sipp::Neighbours<Stop> inbound_;
  sipp::Neighbours<Stop> outbound_;
  Time longest_ = 0;
  Time longest_lead_ = 0;
  Time latest_rear_ = 0;
  bool bounded_ = false;
  mutable std::mutex mutex_;
  mutable std::map<Stop, std::shared_ptr<const Guide>> guides_;
  mutable std::map<Stop, ById<Stop, sipp::Cost>> distances_from_;
  mutable std::shared_ptr<const MergedRuns> merged_;
  mutable std::shared_ptr<const WayFinder> way_finder_;
  mutable std::shared_ptr<Legs> legs_;
};

}  // namespace maeder::rail
