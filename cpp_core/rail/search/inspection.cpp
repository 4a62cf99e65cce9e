#include "rail/search/inspection.hpp"

#include <chrono>
#include <random>
#include <stdexcept>

namespace maeder::rail {
namespace {

Motion motion_of(const HubGraph& hub, const Stock& stock) {
  require_valid(stock);
  return {hub.layout(), hub.rules(), stock};
}

Run checked(const HubGraph& hub, Run run) {
  if (run.origin) hub.layout().require(*run.origin);
  for (const Location at : run.way) hub.layout().require(at);
  return run;
}

}  // namespace

std::vector<UnsafeSide> unsafe_intervals(const HubGraph& hub, PartId part) {
  std::vector<UnsafeSide> found;
  for (const auto& [visit, cleared] : hub.occupancy().on(part)) {
    Gap behind;
    behind.follow(visit, hub.rules());
    if (const Side side = visit.in_side; side != kNoSide) {
      found.push_back({visit.train,
                       side,
                       {visit.enter, saturate(behind.enter[side].from)},
                       {visit.enter, behind.leave[side].from}});
    }
    if (const Side side = visit.out_side; side != kNoSide) {
      found.push_back(
          {visit.train, side, {visit.leave, behind.leave[side].from}, {visit.leave, behind.enter[side].from}});
    }
  }
  return found;
}

std::vector<TrainId> trains_on(const HubGraph& hub, PartId part, Interval during) {
  std::vector<TrainId> trains;
  for (const auto& [visit, cleared] : hub.occupancy().on(part)) {
    const bool there = visit.enter < during.until && visit.leave + visit.passing > during.from;
    if (there && visit.train != kClosure) trains.push_back(visit.train);
  }
  return trains;
}

Time free_running(const HubGraph& hub, const Stock& stock, Location origin, bool from_outside, Location goal) {
  hub.layout().require(origin);
  hub.layout().require(goal);
  const auto runs = hub.runs(stock);
  const Guide& guide = runs->guide_to(runs->goal_at(goal));
  return guide.distance(runs->starting_at(origin, from_outside)).moving;
}

std::vector<std::pair<double, double>> speed_curve(const HubGraph& hub, const Stock& stock,
                                                   std::optional<Location> origin, std::vector<Location> way,
                                                   bool exits) {
  const Profile profile = motion_of(hub, stock).profile(checked(hub, {origin, std::move(way), exits}));
  std::vector<std::pair<double, double>> curve;
  for (const Profile::Point& point : profile.points()) curve.emplace_back(point.place, point.speed);
  return curve;
}

std::vector<double> speed_limits(const HubGraph& hub, const Stock& stock, std::optional<Location> origin,
                                 std::vector<Location> way) {
  return motion_of(hub, stock).limits(checked(hub, {origin, std::move(way)}));
}

bool can_stand(const HubGraph& hub, const Stock& stock, Location at) {
  hub.layout().require(at);
  return hub.runs(stock)->motion().can_stand(at);
}

double time_lookups(const TableStore& store, std::size_t trains, std::size_t lookups, bool mixed, std::uint64_t seed) {
  std::vector<const sipp::Table*> tables;
  for (const TrainId train : Ids<TrainId>{trains}) {
    const TrainTables* found = store.find(train);
    for (std::size_t movement = 0; found != nullptr && movement < found->roots.size(); ++movement) {
      const sipp::Table& table = found->movements[movement].tables[found->roots[movement].table];
      if (!table.pieces().empty()) tables.push_back(&table);
    }
  }
  if (tables.empty() || lookups == 0) throw std::invalid_argument("there is nothing to look up");
  std::mt19937_64 random(seed);
  std::vector<std::pair<const sipp::Table*, Time>> questions(lookups);
  for (std::size_t index = 0; index < lookups; ++index) {
    const sipp::Table* table = tables[mixed ? random() % tables.size() : index * tables.size() / lookups];
    const Interval last = table->pieces().back().starts;
    const Time until = is_finite(last.until) ? last.until : last.from;
    questions[index] = {table, std::uniform_int_distribution<Time>(table->pieces().front().starts.from, until)(random)};
  }
  Time checksum = 0;
  const auto began = std::chrono::steady_clock::now();
  for (const auto& [table, start] : questions) {
    if (const sipp::Piece* piece = table->lookup(start)) checksum ^= piece->arrival(start);
  }
  const std::chrono::duration<double, std::nano> took = std::chrono::steady_clock::now() - began;
  // Keeps the compiler from dropping the lookups.
  [[maybe_unused]] const volatile Time used = checksum;
  return took.count() / static_cast<double>(lookups);
}

}  // namespace maeder::rail
