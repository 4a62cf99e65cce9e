#pragma once

#include "rail/traffic/traffic.hpp"

namespace maeder::rail {

/// A train stands so that another can use a part first, or until a closure ends.
struct Wait {
  std::size_t movement = 0;
  std::optional<PartId> place;  ///< Nothing if it waits outside.
  Time start = 0;
  Time duration = 0;
  std::optional<TrainId> other;
  PartId part;
};

/// The waits of a train's committed plan that end after `now`, each with its cause.
std::vector<Wait> explain_waits(const Traffic& traffic, TrainId train, Time now);

}  // namespace maeder::rail
