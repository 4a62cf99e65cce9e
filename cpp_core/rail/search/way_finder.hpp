#pragma once

#include <functional>
#include <map>
#include <memory>
#include <mutex>
#include <vector>

#include "rail/search/runs.hpp"

namespace maeder::rail {

/// The steps of one movement, with neither times nor stops.
using Way = std::vector<Step>;

struct Ways {
  std::vector<Way> direct;    ///< The quickest comes first, and no other reverses more often.
  std::vector<Way> aside;     ///< These reverse more often, as a train must that steps aside for another.
  std::vector<PartId> parts;  ///< All that any of them passes, in order of number. Only `ways` lists them.
};

/// Finds the ways that one kind of train can choose among, whatever the other trains do. Safe to share among threads.
///
/// For each part it takes the quickest way through that part. The ways therefore differ wherever they can, while the
/// few quickest ones would all differ within one ladder of switches.
class WayFinder {
 public:
  struct Question {
    bool from_outside;
    Location origin;
    Location goal;
    std::vector<PartId> via;

    auto operator<=>(const Question&) const = default;
  };
  /// Whether a part is barred to a train that gets there so long after it has set out.
  using Barred = std::function<bool(PartId, Time)>;

  WayFinder(const Layout& layout, const Runs& runs);

  std::shared_ptr<const Ways> ways(const Question& question) const;
  Ways ways_around(const Question& question, const Barred& barred) const;

 private:
  /// A location, and the leg by which the train has come onto it where that matters.
  using Node = std::uint32_t;
  struct Arc {
    Node to;
    Time cost;
    Time running;  ///< The least time that it takes.
  };
  struct Tree;

  Node node_of(Location at, PartId behind) const;
  std::vector<Arc> arcs_from(Location at, PartId behind) const;
  Way quickest(const Question& question) const;

  const Layout& layout_;
  const Runs& runs_;
  std::vector<std::vector<Arc>> arcs_;
  mutable std::mutex mutex_;
  mutable std::map<Question, std::shared_ptr<const Ways>> known_;
};

std::ptrdiff_t reversals(std::span<const Step> way);
/// The tracks that a way enters against their normal direction.
std::vector<PartId> against_direction(const Layout& layout, Location origin, std::span<const Step> way);

}  // namespace maeder::rail
