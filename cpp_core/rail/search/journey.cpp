#include "rail/search/journey.hpp"

#include <unordered_map>

namespace maeder::rail {

/// One movement's RePEAT, with a table for each vertex that the movement has been asked to start from.
class Journey::MovementSearch {
 public:
  MovementSearch(Journey& journey, std::size_t number, const Movement& movement, MovementSearch* next, Time last_chance)
      : journey_(journey),
        movement_(movement),
        next_(next),
        graph_(journey.graph_, *journey.runs_, number, movement.via,
               {journey.runs_->goal_at(movement.goal), last_chance,
                [this](sipp::Vertex goal, Interval arrivals) { return last_arrival(goal, arrivals); }},
               journey.findings_),
        repeat_(graph_) {}

  std::uint32_t table_from(sipp::Vertex vertex) {
    const auto [known, added] = numbers_.try_emplace(vertex.number, static_cast<std::uint32_t>(tables_.size()));
    if (added) tables_.push_back({.origin = graph_.before_vias(vertex), .table = {}});
    return known->second;
  }

  /// As Repeat::cover, and notes how far ahead the answers reach.
  Time cover(std::uint32_t number, Interval starts) {
    sipp::GrowingTable& growing = tables_[number];
    const Time last = repeat_.cover(growing, starts);
    if (last >= starts.from) reach(growing.table.lookup(last)->arrival(last));
    return last;
  }

  const sipp::Table& table(std::uint32_t number) const { return tables_[number].table; }

  MovementTables finish() {
    MovementTables done;
    Route route;
    done.tables.reserve(tables_.size());
    done.paths.reserve(repeat_.paths().size());
    for (const sipp::Path& path : repeat_.paths()) {
      MovementTables::Path& spelt = done.paths.emplace_back();
      route.clear();
      for (const std::uint32_t action : path.actions) journey_.runs_->spell(action, route);
      spelt.route = route;
      if (next_ != nullptr) spelt.next_table = next_->table_after(graph_.plain(path.goal));
    }
    for (sipp::GrowingTable& growing : tables_) done.tables.push_back(std::move(growing.table));
    return done;
  }

 private:
  std::uint32_t table_after(sipp::Vertex arrived) {
    const Runs& runs = *journey_.runs_;
    TrainGraph& graph = journey_.graph_;
    return table_from(runs.on_track(graph.stop(arrived)) ? arrived : graph.outside(runs.coming_in(movement_.origin)));
  }

  /// The last of these arrivals at the goal from which the rest of the itinerary still works.
  Time last_arrival(sipp::Vertex goal, Interval arrivals) {
    if (next_ == nullptr) return journey_.graph_.may_stay(goal) ? arrivals.until : arrivals.from - 1;
    const Movement& movement = next_->movement_;
    const Interval starts{movement.start_after(arrivals.from), movement.start_after(arrivals.until)};
    const Time last = next_->cover(next_->table_after(goal), starts);
    if (last < starts.from) return arrivals.from - 1;
    return last == starts.until ? arrivals.until : movement.arrival_to_start_by(last);
  }

  void reach(Time time) { journey_.footprint_.span.until = std::max(journey_.footprint_.span.until, time); }

  Journey& journey_;
  const Movement& movement_;
  MovementSearch* next_;
  MovementGraph graph_;
  sipp::Repeat<MovementGraph> repeat_;
  std::unordered_map<std::uint32_t, std::uint32_t> numbers_;  ///< Of the tables, by the number of their vertex.
  std::deque<sipp::GrowingTable> tables_;
};

Journey::Journey(const HubGraph& hub, const Occupancy& occupancy, TrainId train, const Stock& stock,
                 std::span<const Movement> movements, Time from, Memory earlier, Lanes* shared)
    : hub_(hub),
      runs_(hub.runs(stock)),
      graph_(hub, occupancy, runs_, train, from, shared),
      movements_(movements.size()),
      footprint_{{from, from}, {}} {
  // A goal that is taken for good bounds the search, which would otherwise try every gap of the timetable.
  Time last_chance = kForever;
  MovementSearch* next = nullptr;
  for (std::size_t movement = movements.size(); movement-- > 0;) {
    const PartId goal = part_of(movements[movement].goal);
    const bool parks = next == nullptr && !hub.layout().leads_outside(movements[movement].goal);
    const Time taken = occupancy.taken_from(goal, train);
    if (!movements[movement].via.empty()) graph_.keep_all_ways();
    if (parks) footprint_.tracks.push_back({goal, {from, kForever}});
    if (taken != kForever) {
      last_chance = std::min(last_chance, parks ? -kForever : taken);
      taken_goals_.push_back(goal);
    }
    movements_[movement] = std::make_unique<MovementSearch>(*this, movement, movements[movement], next, last_chance);
    next = movements_[movement].get();
  }
  findings_.earlier = std::move(earlier);
}

Journey::~Journey() = default;

TrainTables::Root Journey::cover(std::size_t movement, const Start& start, Time until) {
  if (!start.stand.outside) {
    const Visit& stay = start.stand.visit;
    // In a queue, the others matter whenever they leave.
    footprint_.tracks.push_back({stay.part, {stay.reserved(), stay.from_the_start() ? kForever : start.time}});
  }
  const std::uint32_t table = movements_[movement]->table_from(graph_.vertex_of(start));
  const Interval starts{start.time, until};
  footprint_.span.until = std::max(footprint_.span.until, start.time);
  return {table, starts, movements_[movement]->cover(table, starts)};
}

std::optional<Time> Journey::last_ready(const Start& first, Time until) {
  Interval starts{first.time, until};
  MovementSearch& search = *movements_.front();
  const std::uint32_t table = search.table_from(graph_.vertex_of(first));
  if (search.cover(table, {starts.from, starts.from}) < starts.from) return std::nullopt;
  // Halve the range while it is long, then let RePEAT walk the last few breakpoints.
  constexpr Time kShortEnough = 600'000'000;
  while (starts.until - starts.from > kShortEnough) {
    const Time middle = starts.from + ((starts.until - starts.from) / 2);
    (search.cover(table, {middle, middle}) == middle ? starts.from : starts.until) = middle;
  }
  return search.cover(table, starts);
}

Interval Journey::margin() const {
  return {-runs_->longest_lead(), runs_->longest_passing() + hub_.rules().longest_headway()};
}

Memory Journey::take_memory(const TrainTables& finished) {
  Memory memory(runs_, std::move(findings_.fresh), margin(), finished.footprint.tracks);
  memory.keep_later(std::move(findings_.earlier));
  return memory;
}

TrainTables Journey::finish() {
  TrainTables done;
  done.movements.reserve(movements_.size());
  for (const auto& movement : movements_) done.movements.push_back(movement->finish());
  if (findings_.failures_reach != Findings::kNoFailure) {
    for (const PartId goal : taken_goals_) footprint_.tracks.push_back({goal, {}});
  }
  footprint_.span = {footprint_.span.from + margin().from,
                     saturate(std::max(footprint_.span.until, findings_.failures_reach) + margin().until)};
  done.footprint = std::move(footprint_);
  return done;
}

TrainTables compute_tables(const HubGraph& hub, TrainId train, Time window, Memory& memory, Lanes& shared) {
  const Itinerary& itinerary = hub.itinerary(train);
  if (itinerary.starts.empty()) return {.movements = {}, .roots = {}, .footprint = {kNever, {}}};
  const Time from = std::ranges::min(itinerary.starts, {}, &Start::time).time;
  Journey journey(hub, hub.occupancy(), train, itinerary.stock, itinerary.movements, from, std::move(memory), &shared);
  std::vector<TrainTables::Root> roots(itinerary.starts.size());
  // Last movement first: the earlier movements then find most of what they ask of it ready.
  for (std::size_t movement = roots.size(); movement-- > 0;) {
    roots[movement] =
        journey.cover(movement, itinerary.starts[movement], saturate(itinerary.starts[movement].time + window));
  }
  TrainTables tables = journey.finish();
  memory = journey.take_memory(tables);
  tables.roots = std::move(roots);
  return tables;
}

}  // namespace maeder::rail
