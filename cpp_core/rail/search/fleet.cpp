#include "rail/search/fleet.hpp"

namespace maeder::rail {
namespace {

/// Extra trains can have any length and speed, so the cache needs a bound.
constexpr std::size_t kMostKindsOfTrain = 256;

}  // namespace

Fleet::Fleet(Layout layout, const Rules& rules) : layout_(std::move(layout)), rules_(rules) { require_valid(rules); }

std::shared_ptr<const Runs> Fleet::runs(const Stock& stock) const {
  {
    const std::scoped_lock lock(mutex_);
    if (const auto known = runs_.find(stock); known != runs_.end()) return known->second;
  }
  require_valid(stock);
  auto made = std::make_shared<const Runs>(layout_, rules_, stock);
  const std::scoped_lock lock(mutex_);
  if (runs_.size() >= kMostKindsOfTrain) runs_.clear();
  return runs_.try_emplace(stock, std::move(made)).first->second;
}

}  // namespace maeder::rail
