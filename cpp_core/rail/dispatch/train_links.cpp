// The part of TrainRoutes that tells the links what each operation does.
#include "rail/dispatch/train_routes.hpp"

namespace maeder::rail {

using schedule::Operation;

void TrainRoutes::add_links(const Passage& passage, Place from, std::size_t first, std::size_t end, const Leg& leg,
                            Operation& operation) {
  const std::span<const Step> steps = passage.steps.subspan(first, end - first);
  const std::span<const Step> taken =
      std::span(kept_.steps)
          .subspan(passage.movement == cut_.movements ? kept_.first_step(cut_.movements) : cut_.steps);
  Links::Deed deed{.movement = passage.movement, .sets_out = first == 0 && taken.empty()};
  deed.leaves = !steps.empty() && steps.front().action != Action::kReverse && !moves_on(taken) &&
                !moves_on(passage.steps.first(first));
  if (from.hosted && !has_joined(passage, first)) deed.divides = part_of(from.at);
  if (deed.divides && deed.leaves && !prices_.may_divide_towards(from.at)) operation.latest = -kForever;
  deed.cleared = motion_.passing() + leg.late_off;
  if (moves_on(steps) && has_joined(passage, end)) {
    deed.joins = leg.steps.back().part;
    deed.joined = leg.steps.back().at;
  }
  if (end == passage.steps.size()) deed.arrives = part_of(passage.goal);
  Uses links;
  links_.bind(train_, deed, operation, links);
  if (links.empty()) return;
  links.insert(links.begin(), leg.uses.begin(), leg.uses.end());
  operation.uses = own_uses_.emplace_back(std::move(links));
}

schedule::OperationId TrainRoutes::add_origin(Location origin, Cost price) {
  return add({.price = price + prices_.of_other_origin(origin), .uses = {}, .terms = {}, .successors = {}},
             {.goal = {}, .origin = origin});
}

bool TrainRoutes::has_joined(const Passage& passage, std::size_t steps) const {
  const std::optional<Portion>& portion = traffic_.train(train_).portion;
  return portion && portion->joins && !moves_on(passage.steps.subspan(steps));
}

}  // namespace maeder::rail
