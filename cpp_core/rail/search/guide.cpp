#include "rail/search/guide.hpp"

namespace maeder::rail {
namespace {

/// Where each tier ends.
constexpr std::array<Time, Guide::kTiers> kLongestDetours{15'000'000, 90'000'000, 360'000'000, kForever / 2};

}  // namespace

Guide::Guide(const Runs& runs, Stop goal)
    : runs_(runs), goal_(goal), distances_(sipp::distances(goal, runs.inbound())), tiers_(runs.stop_count()) {}

const Guide::Tiers& Guide::tiers(Stop from) const {
  Lazy& lazy = tiers_[from];
  std::call_once(lazy.made, [&] {
    Tiers& tiers = lazy.tiers;
    const std::uint32_t first = runs_.first_node(from);
    tiers.of_node.assign(runs_.end_node(from) - first, kTiers);
    tiers.least_detour.fill(kForever);
    for (std::uint32_t index = runs_.end_node(from); index-- > first;) {
      const Runs::Node& node = runs_[index];
      std::uint8_t& tier = tiers.of_node[index - first];
      if (node.end != Stop::none() && is_finite(distances_[node.end].moving)) {
        const Time detour = runs_.duration(index) + distances_[node.end].moving - distances_[from].moving;
        tier = static_cast<std::uint8_t>(std::ranges::lower_bound(kLongestDetours, detour) - kLongestDetours.begin());
        tiers.least_detour[tier] = std::min(tiers.least_detour[tier], detour);
      }
      if (node.parent != Runs::kNone)
        tiers.of_node[node.parent - first] = std::min(tiers.of_node[node.parent - first], tier);
    }
  });
  return lazy.tiers;
}

const std::vector<Approach>& Guide::approaches() const {
  std::call_once(approaches_made_, [&] { approaches_ = approaches_to(runs_, goal_, distances_); });
  return approaches_;
}

}  // namespace maeder::rail
