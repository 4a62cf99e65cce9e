#pragma once

#include <map>

#include "rail/dispatch/prices.hpp"
#include "rail/search/way_finder.hpp"

namespace maeder::rail {

/// When each part is taken for good, by a closure or by a train that never moves again.
using TakenForGood = std::map<PartId, Time>;

struct Offered {
  std::vector<std::span<const Step>> ways;
  // These hold their steps.
  std::shared_ptr<const Ways> found;
  std::vector<Way> planned;
};

/// The ways of one movement that the solver may choose among: the committed one, the published one, and those that the
/// way finder knows. None passes a part that is taken for good before a train that is `ready` could get there.
Offered ways_to_offer(const Traffic& traffic, const Prices& prices, TrainId train, std::size_t movement, const Cut& cut,
                      const WayFinder::Question& question, Time ready, const TakenForGood& taken);

/// How many of its movements the train can have made in the end, for all that is taken for good.
std::size_t movements_within_reach(const Traffic& traffic, const Prices& prices, TrainId train, const Cut& cut,
                                   const TakenForGood& taken);

}  // namespace maeder::rail
