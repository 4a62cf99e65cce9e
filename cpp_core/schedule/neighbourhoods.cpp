#include "schedule/neighbourhoods.hpp"

#include <algorithm>

#include "schedule/start.hpp"

namespace maeder::schedule {
namespace {

/// A route of fewer operations is always lifted whole.
constexpr std::size_t kShortRoute = 16;

// These were tuned on DISPLIB and on the recorded hubs together. Spans of time count in mean durations of an operation.
/// How often each neighbourhood is tried, in their order.
constexpr std::array<double, kNeighbourhoodNames.size()> kShares{2, 4, 0.5, 3, 0.3};
constexpr double kRescueChance = 0.7;       ///< While a train has no place, a move tries to give it one.
constexpr double kAnyTrainChance = 0.1;     ///< A move begins with any train, and not with one that loses time.
constexpr double kAtTheWaitChance = 0.8;    ///< The lifted stretch lies where the train waits.
constexpr double kLongerChainChance = 0.4;  ///< The train that the last one waits for is lifted too.
constexpr double kBystanderChance = 0.3;
constexpr double kShuffleChance = 0.3;
constexpr double kWholeRouteChance = 0.15;
constexpr double kToTheEndChance = 0.2;  ///< All the rest of a route, or of an order, is lifted.
constexpr double kOvertakingChance = 0.7;
constexpr double kLettingGoChance = 0.4;  ///< The jobs between the members and other trains are lifted too.
constexpr double kShortestReach = 2;
constexpr double kLongestReach = 30;

}  // namespace

Neighbourhoods::Neighbourhoods(Schedule& schedule, Random& random, MoveCounts& counts)
    : schedule_(schedule), random_(random), counts_(counts), insertion_(schedule) {
  const Problem& problem = schedule.problem();
  double durations = 1;
  double events = 1;
  for (const TrainId train : problem.trains()) {
    Event* fixed = nullptr;
    Event* event = schedule.first_event(train);
    for (std::size_t left = fixed_operations(problem, train); left > 0; --left)
      fixed = std::exchange(event, event->next);
    last_fixed_.push_back(fixed);
    if (event != nullptr) movable_.push_back(train);
    for (; event != nullptr; event = event->next) {
      durations += static_cast<double>(event->operation->duration);
      events += event->operation->duration > 0 ? 1 : 0;
    }
  }
  pace_ = std::max(durations / events, static_cast<double>(problem.tick()));
}

std::vector<Cost> Neighbourhoods::losses() const {
  std::vector<Cost> found;
  for (const TrainId train : movable_) {
    if (loss(train) > 0 && !is_mediator(train)) found.push_back(loss(train));
  }
  for (const TrainId job : found.empty() ? std::span(schedule_.problem().mediators()) : std::span<const TrainId>()) {
    if (loss(job) > 0) found.push_back(loss(job));
  }
  return found;
}

bool Neighbourhoods::is_fixed(const Event& event) const {
  for (const Event* fixed = last_fixed_[event.train]; fixed != nullptr; fixed = fixed->previous) {
    if (fixed == &event) return true;
  }
  return false;
}

TrainId Neighbourhoods::pick_loser() {
  if (summed_losses_.empty()) {
    double sum = 0;
    for (const TrainId train : movable_) {
      // The fourth root keeps one hopeless train from taking every turn.
      sum += std::sqrt(std::sqrt(static_cast<double>(std::max<Cost>(0, loss(train)))));
      summed_losses_.push_back(sum);
    }
    schedule_.effort += std::ssize(movable_) / 4;
  }
  const auto at = std::ranges::lower_bound(summed_losses_, random_.share() * summed_losses_.back());
  return movable_[static_cast<std::size_t>(at - summed_losses_.begin())];
}

Event* Neighbourhoods::pick_event(TrainId train) {
  Event* picked = nullptr;
  std::size_t count = 0;
  for (Event* event = schedule_.first_event(train); event != nullptr; event = event->next) ++count;
  picked = schedule_.first_event(train);
  for (std::size_t left = random_.below(count); left > 0; --left) picked = picked->next;
  return picked;
}

/// One of the waits of a train up to this event, a long one more likely than a short one.
std::optional<Neighbourhoods::Wait> Neighbourhoods::pick_wait(Event* last) {
  waits_.clear();
  for (Event* event = last; event != nullptr; event = event->previous) {
    const Time length = event->start - own_earliest(*event);
    if (length < schedule_.problem().tick() || event->lifted) continue;
    Event* cause = nullptr;
    for (const Claim& claim : event->claims) {
      for_each_leader(claim, [&](const Claim& leader) {
        if (start_behind(leader, claim.use) == event->start) cause = leader.event;
      });
    }
    if (cause != nullptr) waits_.push_back({event, cause, length});
  }
  if (waits_.empty()) return std::nullopt;
  return waits_[random_.weighted(waits_.size(),
                                 [&](std::size_t at) { return std::sqrt(static_cast<double>(waits_[at].length)); })];
}

void Neighbourhoods::add(Event* focus) {
  const Event* fixed = last_fixed_[focus->train];
  const bool movable = fixed == nullptr || fixed->next != nullptr;
  if (movable && std::ranges::count(group_, focus->train, &Member::train) == 0) group_.push_back({focus->train, focus});
}

/// Walks from the members along routes and orders, and takes in the trains that it meets.
void Neighbourhoods::add_neighbours(std::size_t size) {
  for (std::size_t tries = 4 * size; tries > 0 && group_.size() < size; --tries) {
    Event* event = group_[random_.below(group_.size())].focus;
    const bool onward = random_.chance(0.5);
    for (std::size_t steps = random_.below(4); steps > 0; --steps) {
      if (Event* beside = onward ? event->next : event->previous) event = beside;
    }
    if (event->lifted || event->claims.empty()) continue;
    const Claim& claim = event->claims[random_.below(event->claims.size())];
    const auto take = [&](const Claim& other) { add(other.event); };
    random_.chance(0.5) ? for_each_leader(claim, take) : for_each_follower(claim, take);
  }
}

/// Takes in the trains that come next where this one is, and some that use the route that it would take alone.
void Neighbourhoods::add_those_in_the_way(TrainId train) {
  if (const Event* fixed = last_fixed_[train]) {
    const bool all = random_.chance(kToTheEndChance);
    for (const Claim& claim : fixed->claims) {
      if (!claim.use.held) continue;
      std::size_t left = all ? ~std::size_t{0} : 1 + random_.below(3);
      for (const Claim* other = claim.next; !other->is_head() && left-- > 0; other = other->next) add(other->event);
    }
  }
  const Routes& routes = schedule_.problem().all_routes(train);
  Time start = routes[OperationId{0}].earliest;
  const std::size_t size = group_.size() + 1 + random_.below(4);
  const double likelihood = random_.spread(0.1, 1);
  for (const Operation* operation = &routes[OperationId{0}]; group_.size() < size && !operation->successors.empty();) {
    const Time done = start + operation->duration;
    operation = &routes[operation->successors[random_.below(operation->successors.size())]];
    start = std::max(done, operation->earliest);
    for (const Use& use : operation->uses) {
      if (group_.size() >= size || !random_.chance(likelihood)) continue;
      const Claim* next = schedule_.first_from(use.resource, start + use.from);
      const Claim* met = random_.chance(0.5) ? next : next->previous;
      if (!met->is_head()) add(met->event);
    }
  }
}

void Neighbourhoods::choose_group(Neighbourhood neighbourhood) {
  group_.clear();
  if (neighbourhood == Neighbourhood::kBreakDeadlock) {
    std::vector<TrainId> lifted;
    std::ranges::copy_if(movable_, std::back_inserter(lifted),
                         [&](TrainId train) { return !schedule_.is_laid(train); });
    const TrainId train = lifted.empty() ? pick_loser() : lifted[random_.below(lifted.size())];
    add(schedule_.first_event(train));
    add_those_in_the_way(train);
    if (random_.chance(kShuffleChance)) random_.shuffle(std::span(group_));
    return;
  }
  const TrainId train = random_.chance(kAnyTrainChance) ? movable_[random_.below(movable_.size())] : pick_loser();
  std::optional<Wait> wait = pick_wait(last_event(schedule_.first_event(train)));
  add(wait && random_.chance(kAtTheWaitChance) ? wait->event : pick_event(train));
  if (neighbourhood == Neighbourhood::kReinsert) return;
  if (neighbourhood == Neighbourhood::kRegroup || !wait) {
    add_neighbours(2 + random_.below(4));
    random_.shuffle(std::span(group_));
    return;
  }
  group_.front().focus = wait->event;
  add(wait->leader);
  if (neighbourhood == Neighbourhood::kReroute) {
    std::swap(group_.front(), group_.back());
    group_.front().avoids = group_.front().focus->id;
    return;
  }
  while (wait && random_.chance(kLongerChainChance)) {
    wait = pick_wait(wait->leader->next != nullptr ? wait->leader->next : wait->leader);
    if (wait) add(wait->leader);
  }
  if (random_.chance(kBystanderChance)) add_neighbours(group_.size() + 1 + random_.below(2));
  random_.shuffle(std::span(group_).subspan(1));
}

void Neighbourhoods::lift(const Member& member, Time reach) {
  if (!schedule_.is_laid(member.train)) return;
  const Event* fixed = last_fixed_[member.train];
  Event* const earliest = fixed != nullptr ? fixed->next : schedule_.first_event(member.train);
  Event* first = earliest;
  Event* last = last_event(earliest);
  if (is_finite(reach) && schedule_.problem().all_routes(member.train).size() >= kShortRoute &&
      !schedule_.problem().is_open(member.train)) {
    first = last = is_fixed(*member.focus) ? earliest : member.focus;
    const Time middle = first->start;
    for (int steps = 0; first != earliest && (steps < 2 || first->start > middle - reach); ++steps)
      first = first->previous;
    for (int steps = 0; last->next != nullptr && (steps < 2 || last->start < middle + reach); ++steps)
      last = last->next;
    if (random_.chance(kToTheEndChance)) last = last_event(last);
  }
  schedule_.lift(first, last);
}

Manner Neighbourhoods::manner_for(const Member& member) {
  const bool overtakes = random_.chance(kOvertakingChance);
  return {.overtakes_by = overtakes ? static_cast<Time>(pace_ * random_.spread(0.5, kLongestReach)) : 0,
          .regard = random_.spread(0.5, 3),
          .avoids = member.avoids,
          .shuns = member.shuns,
          .seed = random_.next()};
}

/// Pushing others costs more than it seems to, and may close a circle. So the train first tries without overtaking.
bool Neighbourhoods::insert_anyhow(TrainId train) {
  for (const double overtakes_by : {0.0, 10.0, 1e4}) {
    const Manner manner{.overtakes_by = static_cast<Time>(pace_ * overtakes_by), .regard = 3, .seed = random_.next()};
    if (insertion_.insert(train, manner, kNoLimit)) return true;
  }
  return insertion_.insert(train, {.regard = 1e4, .seed = random_.next()}, kNoLimit);
}

void Neighbourhoods::insert_lifted() {
  std::vector<std::pair<Time, TrainId>> lifted;
  for (const TrainId train : movable_) {
    if (schedule_.is_laid(train)) continue;
    const Event* event = schedule_.first_event(train);
    while (event->next != nullptr && event->claims.empty()) event = event->next;
    lifted.emplace_back(event->start, train);
  }
  std::ranges::sort(lifted);
  for (const auto& [start, train] : lifted) insert_anyhow(train);
  schedule_.commit();
  for (const auto& [start, train] : lifted) {
    const std::vector<TrainId>& tied = schedule_.problem().tied(train);
    if (schedule_.is_laid(train) || tied.empty()) continue;
    group_.clear();
    for (const TrainId each : tied) add(schedule_.first_event(each));
    try_group(kForever, kNoLimit);
  }
  summed_losses_.clear();
}

void Neighbourhoods::reinsert(TrainId train) {
  group_.clear();
  add(schedule_.first_event(train));
  if (group_.empty() || !schedule_.is_laid(train)) return;
  // What a job's other choice costs the trains shows only once it is laid.
  if (is_mediator(train)) group_.front().avoids = last_event(schedule_.first_event(train))->id;
  try_group(kForever, schedule_.cost());
}

bool Neighbourhoods::try_group(Time reach, Cost limit) {
  add_tied();
  const Cost before = schedule_.cost();
  const std::size_t lifted_before = schedule_.lifted_count();
  const bool rescues = std::ranges::any_of(group_, [&](const Member& each) { return !schedule_.is_laid(each.train); });
  for (const Member& member : group_) lift(member, rescues ? kForever : reach);
  schedule_.settle();
  for (const Member& member : group_) {
    const bool laid = insertion_.insert(member.train, manner_for(member), rescues ? kNoLimit : limit) ||
                      (rescues && insert_anyhow(member.train));
    if (!laid && !rescues) break;
  }
  const std::size_t lifted = schedule_.lifted_count();
  if (lifted > lifted_before || (!rescues && schedule_.cost() > limit)) {
    schedule_.undo(0);
    return false;
  }
  schedule_.commit();
  if (schedule_.cost() != before) summed_losses_.clear();
  return lifted < lifted_before || (!rescues && schedule_.cost() < before);
}

void Neighbourhoods::move(Cost limit) {
  schedule_.effort += 20;
  if (movable_.empty()) return;
  auto neighbourhood =
      static_cast<Neighbourhood>(random_.weighted(kShares.size(), [&](std::size_t at) { return kShares[at]; }));
  if (schedule_.lifted_count() > 0 && random_.chance(kRescueChance)) neighbourhood = Neighbourhood::kBreakDeadlock;
  const bool is_linked = schedule_.problem().has_links() && choose_linked();
  if (!is_linked) choose_group(neighbourhood);
  if (!schedule_.problem().mediators().empty() && random_.chance(kLettingGoChance)) add_mediators();
  const bool whole = is_linked || neighbourhood == Neighbourhood::kBreakDeadlock || random_.chance(kWholeRouteChance);
  MoveCount& count = counts_[static_cast<std::size_t>(neighbourhood)];
  ++count.tried;
  if (try_group(whole ? kForever : static_cast<Time>(pace_ * random_.spread(kShortestReach, kLongestReach)), limit))
    ++count.improved;
}

}  // namespace maeder::schedule
