#include "rail/search/approaches.hpp"

#include <span>
#include <tuple>

namespace maeder::rail {
namespace {

/// An approach, read backwards as far as `node`.
struct Reading {
  Approach approach;
  std::uint32_t node;
  /// All that decides which arrivals the node's part allows.
  std::tuple<Move, Time, Time, Time, Time, Time> key;
};

/// `readings` agree on their last `depth` parts.
void group(const Runs& runs, std::span<Reading> readings, std::uint32_t depth) {
  for (Reading& reading : readings) {
    if (reading.node == Runs::kNone) {
      reading.key = {Move::none(), 0, 0, 0, 0, 0};
      continue;
    }
    const Runs::Node& node = runs[reading.node];
    const Passage passage = runs.motion().plain() ? Passage{} : runs.passage(reading.node);
    const Time to_go = reading.approach.duration - node.offset;
    reading.key = {node.move, to_go, passage.running, passage.late_in, passage.late_out, passage.lead};
    reading.node = node.parent;
  }
  std::ranges::sort(readings, {}, &Reading::key);
  for (auto first = readings.begin(); first != readings.end();) {
    const bool ended = std::get<Move>(first->key) == Move::none();
    const auto end =
        std::find_if(first + 1, readings.end(), [&](const Reading& other) { return ended || other.key != first->key; });
    if (end - first > 1) group(runs, {first, end}, depth + 1);
    first->approach.shared = depth;
    first = end;
  }
}

}  // namespace

bool is_on_goals_part(const Runs& runs, Stop stop, Stop goal) {
  return stop == goal || (runs.on_track(stop) && part_of(runs.location_of(stop)) == part_of(runs.location_of(goal)));
}

std::vector<Approach> approaches_to(const Runs& runs, Stop goal, const ById<Stop, sipp::Cost>& distances) {
  std::vector<Reading> readings;
  for (const Stop end : distances.ids()) {
    if (!is_on_goals_part(runs, end, goal) || !is_finite(distances[end].moving)) continue;
    for (const Runs::Link& link : runs.inbound()[end]) {
      if (link.action >= kExit.number) continue;
      readings.push_back({{link.cost.moving + distances[end].moving, link.action, link.place, 0}, link.action, {}});
    }
  }
  group(runs, readings, 0);
  std::vector<Approach> approaches(readings.size());
  std::ranges::transform(readings, approaches.begin(), &Reading::approach);
  return approaches;
}

}  // namespace maeder::rail
