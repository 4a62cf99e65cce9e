#pragma once

#include "rail/dispatch/situation.hpp"

namespace maeder::rail {

/// By how much one traffic's plans cost more than the best possible, at most. The bound is what each train would cost
/// with the hub to itself, over every way that the layout has. A stranded train does not count.
class OptimalityGap {
 public:
  explicit OptimalityGap(ChangePrices prices) : prices_(prices) {}

  Cost at(const Traffic& traffic, Time now);

 private:
  /// A train's share stays the same until the train changes or is due.
  struct Share {
    std::uint64_t revision = 0;
    Cost cost = 0;
  };

  ChangePrices prices_;
  ById<TrainId, Share> shares_;
};

}  // namespace maeder::rail
