#include "rail/dispatch/optimality_gap.hpp"

#include "rail/dispatch/prices.hpp"

namespace maeder::rail {
namespace {

Cost share_of(const Traffic& traffic, const Situation& situation, TrainId train) {
  const Plan& plan = traffic.state(train).plan;
  if (plan.arrivals.size() < traffic.movements_to_make(train) || runs_to_time(traffic, train)) return 0;
  const Cut cut = traffic.cut_at(train, situation.now);
  if (!is_open(traffic, train, cut)) return 0;
  const Prices own(traffic, situation, train);
  return std::clamp<Cost>(own.of_plan(plan, cut) - own.least(cut), 0, kBrokenRule);
}

}  // namespace

Cost OptimalityGap::at(const Traffic& traffic, Time now) {
  require_time(now);
  Situation situation;
  situation.now = now;
  situation.prices = prices_;
  shares_.resize(traffic.size());
  Cost gap = 0;
  for (const TrainId train : traffic.trains_during({now, kForever})) {
    Share& kept = shares_[train];
    if (traffic.span(train).from <= now) {
      gap += share_of(traffic, situation, train);
      continue;
    }
    if (kept.revision != traffic.revision(train)) kept = {traffic.revision(train), share_of(traffic, situation, train)};
    gap += kept.cost;
  }
  return gap;
}

}  // namespace maeder::rail
