// The part of Neighbourhoods that changes linked trains together.
#include <algorithm>

#include "schedule/neighbourhoods.hpp"

namespace maeder::schedule {
namespace {

// These were tuned on small hubs against an exact solver.
constexpr double kMediatingChance = 0.3;
constexpr double kRebuildingChance = 0.3;
constexpr double kFirstElsewhereChance = 0.6;
constexpr double kElsewhereChance = 0.2;
constexpr std::size_t kLargestGroup = 8;

}  // namespace

bool Neighbourhoods::is_mediator(TrainId train) const {
  return std::ranges::binary_search(schedule_.problem().mediators(), train);
}

/// The job takes its other choice. Some of its trains are inserted anew, with some of their other jobs and neighbours.
void Neighbourhoods::choose_around_mediator() {
  const Problem& problem = schedule_.problem();
  const TrainId loser = pick_loser();
  const TrainId job = is_mediator(loser) ? loser : problem.mediators()[random_.below(problem.mediators().size())];
  group_ = {{job, schedule_.first_event(job), last_event(schedule_.first_event(job))->id}};
  for (std::size_t at = 0; at < group_.size() && at < kLargestGroup; ++at) {
    for (const TrainId other : problem.mediated(group_[at].train)) {
      if (random_.chance(at == 0 ? 0.8 : 0.4)) add(pick_event(other));
    }
  }
  if (random_.chance(0.5)) add_neighbours(group_.size() + 1 + random_.below(2));
  random_.shuffle(std::span(group_));
}

/// Links tie the orders on different resources together, so a few trains often cannot change them.
void Neighbourhoods::choose_many() {
  group_.clear();
  add(pick_event(pick_loser()));
  const std::size_t size = 2 + random_.below(kLargestGroup - 1);
  for (std::size_t round = 0; round < 3; ++round) add_neighbours(size);
  if (random_.chance(0.5)) add_mediators();
  random_.shuffle(std::span(group_));
}

/// A train may only get another place if those that it waits for, or keeps waiting, let go of it meanwhile.
void Neighbourhoods::add_mediators() {
  for (const Member& member : std::vector(group_)) {
    for (const TrainId job : schedule_.problem().mediated(member.train)) add(schedule_.first_event(job));
  }
}

bool Neighbourhoods::choose_linked() {
  if (!schedule_.problem().mediators().empty() && random_.chance(kMediatingChance)) {
    choose_around_mediator();
  } else if (random_.chance(kRebuildingChance)) {
    choose_many();
  } else {
    return false;
  }
  for (Member& member : group_) {
    if (random_.chance(&member == group_.data() ? kFirstElsewhereChance : kElsewhereChance)) send_elsewhere(member);
  }
  return true;
}

/// The first train to be inserted would take its best place again, and the others could then gain nothing.
void Neighbourhoods::send_elsewhere(Member& member) {
  const Event* event = pick_event(member.train);
  const auto held = std::ranges::find_if(event->claims, [](const Claim& claim) { return claim.use.held; });
  if (held != event->claims.end() && !held->use.granted) member.shuns = held->use.resource;
}

void Neighbourhoods::add_tied() {
  for (std::size_t at = 0; at < group_.size(); ++at) {
    const std::size_t size = group_.size();
    for (const TrainId train : schedule_.problem().tied(group_[at].train)) add(schedule_.first_event(train));
    std::rotate(group_.begin() + static_cast<std::ptrdiff_t>(at + 1),
                group_.begin() + static_cast<std::ptrdiff_t>(size), group_.end());
  }
}

}  // namespace maeder::schedule
