#include "rail/traffic/stranded.hpp"

#include <algorithm>

#include "rail/traffic/replan.hpp"

namespace maeder::rail {
namespace {

bool gets_further(const Traffic& traffic, TrainId train, const Cut& cut, Time now, const Occupancy& occupancy) {
  Question question{train, cut, traffic.state(train).earliest, now, traffic.movements_to_make(train)};
  for (; question.movements > cut.movements; --question.movements) {
    if (search_among(traffic, question, occupancy)) return true;
  }
  return false;
}

const Visit* stay_of(const Traffic& traffic, TrainId train) {
  const std::vector<Visit>& visits = traffic.graph().visits(train);
  return !visits.empty() && visits.back().leave == kForever ? &visits.back() : nullptr;
}

/// The solver may let a train break a rule to get off a closed track, or move others in its queue. The search cannot.
bool is_caught(const Traffic& traffic, TrainId train) {
  const Visit* stay = stay_of(traffic, train);
  if (stay == nullptr) return false;
  const auto closes = [&](const Visit& closure) { return closure.part == stay->part && closure.leave > stay->enter; };
  const auto came_first = [&](const Visit& other) { return other.enter <= stay->enter; };
  return std::ranges::any_of(traffic.graph().visits(kClosure), closes) ||
         std::ranges::any_of(traffic.graph().occupancy().conflicts(*stay), came_first);
}

}  // namespace

std::vector<TrainId> might_go_on(const Traffic& traffic, const std::map<TrainId, Cut>& stranded, Time now,
                                 const std::set<TrainId>& in_doubt) {
  std::vector<TrainId> doubtful;
  std::vector<TrainId> hopeful;
  std::optional<Occupancy> without_them;
  if (stranded.size() > 1) without_them.emplace(traffic.graph().occupancy());
  for (const auto& [train, cut] : stranded) {
    const bool is_doubtful = in_doubt.contains(train) || is_caught(traffic, train);
    (is_doubtful ? doubtful : hopeful).push_back(train);
    for (const Visit& visit : traffic.graph().visits(train)) {
      if (without_them && (is_doubtful || visit.leave == kForever)) without_them->remove(visit);
    }
  }
  for (bool again = true; std::exchange(again, false);) {
    std::erase_if(hopeful, [&](TrainId train) {
      const Occupancy& occupancy = without_them ? *without_them : traffic.graph().occupancy();
      if (gets_further(traffic, train, stranded.at(train), now, occupancy)) return false;
      if (const Visit* stay = stay_of(traffic, train); stay != nullptr && without_them) {
        without_them->add(*stay);
        again = true;
      }
      return true;
    });
  }
  hopeful.insert(hopeful.end(), doubtful.begin(), doubtful.end());
  return hopeful;
}

}  // namespace maeder::rail
