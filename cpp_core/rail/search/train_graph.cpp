#include "rail/search/train_graph.hpp"

#include <bit>
#include <utility>

namespace maeder::rail {
namespace {

constexpr std::size_t kFirstArenaBytes = 32768;
/// By how much a driven run's time on a part may fall short of the least that the part can take.
constexpr Time kRounding = 2;
/// A lane begins this long before it is first needed, as it must be made anew if an earlier time is asked for.
constexpr Time kLookBack = 150'000'000;
constexpr sipp::Vertex kNoVertex = sipp::Vertex::none();

// A track's two headings are neighbouring vertices, the first at an even number.
sipp::Vertex heading(sipp::Vertex track, Side side) { return sipp::Vertex{track.number + side}; }
sipp::Vertex turned(sipp::Vertex vertex) { return sipp::Vertex{vertex.number ^ 1U}; }

/// A slice is about as long as the time between two trains, within 2 minutes and 5 hours. A shorter one repeats
/// work, and a longer one makes edges that no search needs.
unsigned slice_bits(const HubGraph& hub) {
  return std::clamp(static_cast<unsigned>(std::bit_width(static_cast<std::uint64_t>(hub.time_between_trains()))), 27U,
                    34U);
}

}  // namespace

TrainGraph::TrainGraph(const HubGraph& hub, const Occupancy& occupancy, const Runs& runs, TrainId train, Time from)
    : layout_(hub.layout()),
      bounding_(hub.bounding()),
      occupancy_(occupancy),
      runs_(runs),
      train_(train),
      from_(from),
      slice_bits_(slice_bits(hub)),
      arena_(kFirstArenaBytes),
      lane_shift_(runs.motion().has_inertia() ? 0 : 1),
      outside_(runs.stop_count(), kNoVertex),
      first_gaps_(layout_.size()) {
  const std::size_t lanes = 4 * layout_.size() >> lane_shift_;
  lanes_.reserve(lanes);
  tracks_.reserve(layout_.size());
  for (std::size_t at = 0; at < lanes; ++at) lanes_.push_back({std::pmr::vector<Window>(&arena_)});
  for (std::size_t part = 0; part < layout_.size(); ++part) tracks_.emplace_back(&arena_);
}

sipp::Vertex TrainGraph::outside(Stop stop) {
  if (outside_[stop] == kNoVertex) {
    outside_[stop] = vertices_.next_id();
    // Two at a time, like a track's two headings, which keeps those one bit apart.
    vertices_.insert(vertices_.end(), 2, {stop, true, {}, {}, -kForever});
  }
  return outside_[stop];
}

sipp::Vertex TrainGraph::add_track(PartId part, const Gap& gap) {
  const auto first = vertices_.next_id();
  for (const Side side : {Side{0}, Side{1}}) {
    vertices_.push_back({Runs::standing_at(location(part, side)), gap.may_stay, gap.leave[side],
                         gap.leave[opposite(side)], gap.walk_until});
  }
  return first;
}

sipp::Vertex TrainGraph::track(PartId part, std::size_t number, const Gap& gap) {
  auto& known = tracks_[part];
  if (known.empty()) first_gaps_[part] = occupancy_.gap_number(part, from_, train_);
  if (number < first_gaps_[part]) return add_track(part, gap);
  const std::size_t index = number - first_gaps_[part];
  if (index >= known.size()) known.resize(index + 1, kNoVertex);
  if (known[index] == kNoVertex) known[index] = add_track(part, gap);
  return known[index];
}

sipp::Vertex TrainGraph::vertex_at(Stop stop, Time time) {
  if (!runs_.on_track(stop)) return outside(stop);
  const Location at = runs_.location_of(stop);
  const std::size_t number = occupancy_.gap_number(part_of(at), time, train_);
  const Gap gap = occupancy_.gap(part_of(at), number, train_, runs_.motion().passing());
  return heading(track(part_of(at), number, gap), facing(at));
}

sipp::Vertex TrainGraph::vertex_of(const Stand& stand, Time start) {
  if (stand.outside) return outside(runs_.coming_in(stand.at));
  const Visit& stay = stand.visit;
  const Gap own = occupancy_.gap_of(stay, start);
  // An ordinary stay shares the vertex, and so the tables, of a train that arrives in the same gap.
  if (!stay.is_fact() && own.admits_entry(stay) && occupancy_.reopenings(stay).empty()) {
    const std::size_t number = occupancy_.gap_number(stay.part, stay.enter, train_);
    return heading(track(stay.part, number, occupancy_.gap(stay.part, number, train_, stay.passing)), facing(stand.at));
  }
  return heading(add_track(stay.part, own), facing(stand.at));
}

void TrainGraph::extend(Move move, Interval wanted) {
  Lane& lane = lane_of(move);
  const Location at = entered_by(move);
  const PartId part = part_of(at);
  const Motion& motion = runs_.motion();
  const auto& timeline = occupancy_.on(part);
  if (wanted.from < lane.known_from) {
    const Time from = std::max(from_, wanted.from - kLookBack);
    lane.windows.clear();
    lane.cursor = 0;
    lane.known_from = from == from_ ? -kForever : from;
    lane.known_until = -kForever;
    lane.next_gap = static_cast<std::uint32_t>(occupancy_.gap_number(part, from, train_));
  }
  while (lane.known_until <= wanted.until && lane.known_until < kForever) {
    const std::size_t number = lane.next_gap++;
    if (number < timeline.size() && timeline[number].visit.train == train_) continue;
    const Gap gap = occupancy_.gap(part, number, train_, motion.passing());
    const bool stops = motion.holds(part) && !passes(move);
    Clearance clearance = stops ? gap.to_stand(facing(at), motion.reverses_on(part)) : gap.through(facing(at));
    Interval entry = clearance.entries({.running = motion.running(part)});
    // A driven train may take longer over the part, and so enter it sooner than one at top speed could.
    if (!motion.plain()) entry = {std::max(clearance.enter.from, clearance.reserve_from), entry.until + kRounding};
    if (entry.from < kForever / 2 && !entry.empty()) {
      lane.windows.push_back({entry, stops ? heading(track(part, number, gap), facing(at)) : kNoVertex,
                              static_cast<std::uint32_t>(clearances_.size())});
      if (!motion.plain()) clearances_.push_back(clearance);
      lane.known_until = std::max(entry.from, from_);
    }
    if (number == timeline.size() || entry.from >= kForever / 2) lane.known_until = kForever;
  }
}

Interval TrainGraph::departures(std::uint32_t node, Time from) {
  const Move move = runs_[node].move;
  const Time offset = runs_[node].offset;
  Lane& lane = lane_of(move);
  extend(move, {from + offset, from + offset});
  for (std::uint32_t at = seek(lane, from + offset);; ++at) {
    if (at == lane.windows.size()) extend(move, {from + offset, lane.known_until});
    if (at == lane.windows.size()) return kNever;
    const Window& window = lane.windows[at];
    Interval entry = window.entry & Interval{from + offset, kForever};
    if (!runs_.motion().plain()) entry = entry & clearances_[window.clearance].entries(runs_.passage(node));
    if (!entry.empty()) return entry.shifted(-offset);
  }
}

/// Where ways through a ladder join, one is needless if a cheaper one can be there at all the same times.
bool TrainGraph::is_new_way(const Runs::Node& node, Interval departures) {
  const Interval entry = departures.shifted(node.offset);
  const sipp::Cost cost{node.offset, node.rank};
  std::uint32_t& last = lane_of(node.move).last_way;
  for (std::uint32_t index = last; index != kNone; index = ways_[index].previous) {
    const Way& other = ways_[index];
    if (other.cost < cost && saturate(other.entry.from) <= saturate(entry.from) &&
        saturate(entry.until) <= saturate(other.entry.until)) {
      return false;
    }
  }
  ways_.push_back({entry, cost, node.move, last});
  last = static_cast<std::uint32_t>(ways_.size() - 1);
  return true;
}

template <bool kPlain>
void TrainGraph::follow_runs(std::uint32_t first, std::uint32_t end, Interval departures) {
  const Interval wanted = departures & slice_;
  for (std::uint32_t index = first; index < end; index = runs_[index].subtree_end) {
    const Runs::Node& node = runs_[index];
    const std::uint8_t tier = tiers_[index - first_node_];
    if (tier > tier_ || (tier < tier_ && node.end != Stop::none())) continue;
    for (const Window& window : windows(node.move, wanted.shifted(node.offset))) {
      Interval safe = departures & window.entry.shifted(-node.offset);
      if (safe.empty()) break;
      if (!kPlain && safe.from <= slice_.until) {
        safe = safe & clearances_[window.clearance].entries(runs_.passage(index)).shifted(-node.offset);
        safe.until = std::min(safe.until, departures.until - runs_.late_off(index));
        if (safe.empty() || safe.until < slice_.from) continue;
      }
      if (safe.from > slice_.until) {
        next_slice_ = std::min(next_slice_, safe.from);
        break;
      }
      if (node.joins && !keeps_all_ways_ && !is_new_way(node, safe)) continue;
      if (node.end == Stop::none()) {
        follow_runs<kPlain>(index + 1, node.subtree_end, safe);
      } else {
        const sipp::Atf atf{-kForever, safe.from, safe.until, runs_.duration(index)};
        edges_.push_back({atf, arrives_at(window, node.end), index, node.rank});
      }
    }
  }
}

std::optional<sipp::Edge> TrainGraph::reversal(sipp::Vertex vertex) const {
  const Berth& berth = vertices_[vertex];
  const Motion& motion = runs_.motion();
  const PartId part = part_of(runs_.location_of(berth.stop));
  if (!runs_.on_track(berth.stop) || !motion.reverses_on(part)) return std::nullopt;
  const Time duration = motion.reversing(part);
  const Time last = std::min(berth.walk_until - motion.walk(), berth.last_exit() - duration);
  return sipp::Edge{
      {-kForever, -kForever, last, duration}, turned(vertex), kReverse.number, sipp::rank_of(kReverse.number)};
}

std::optional<sipp::Edge> TrainGraph::exit(sipp::Vertex vertex) {
  const Location here = runs_.location_of(stop(vertex));
  if (!runs_.on_track(stop(vertex)) || !layout_.leads_outside(here)) return std::nullopt;
  const sipp::Atf atf{-kForever, leave(vertex).from, leave(vertex).until - runs_.motion().late_leaving(here), 0};
  if (atf.alpha > atf.beta) return std::nullopt;
  return sipp::Edge{atf, outside(runs_.gone_out(here)), kExit.number, sipp::rank_of(kExit.number)};
}

sipp::Batch TrainGraph::make_batch(sipp::Vertex vertex, Time from, std::uint8_t tier, const Guide& guide) {
  const Berth source = vertices_[vertex];
  slice_ = {std::max(from, from_), from + (Time{1} << slice_bits_) - 1};
  next_slice_ = kForever;
  const Guide::Tiers& tiers = guide.tiers(source.stop);
  tier_ = tier;
  tiers_ = tiers.of_node;
  first_node_ = runs_.first_node(source.stop);
  edges_.clear();
  if (const auto edge = tier == 0 ? reversal(vertex) : std::nullopt; edge && edge->atf.beta >= slice_.from) {
    edges_.push_back(*edge);
  }
  if (!(source.leave & slice_).empty()) {
    if (const auto edge = tier == 0 ? exit(vertex) : std::nullopt) edges_.push_back(*edge);
    const std::uint32_t end = runs_.end_node(source.stop);
    runs_.motion().plain() ? follow_runs<true>(first_node_, end, source.leave)
                           : follow_runs<false>(first_node_, end, source.leave);
    for (const Way& way : ways_) lane_of(way.move).last_way = kNone;
    ways_.clear();
  } else if (!source.leave.empty() && source.leave.from > slice_.until) {
    next_slice_ = source.leave.from;
  }
  const std::span kept(std::pmr::polymorphic_allocator<sipp::Edge>(&arena_).allocate(edges_.size()), edges_.size());
  std::ranges::uninitialized_copy(edges_, kept);
  for (std::uint8_t next = tier + 1; next < Guide::kTiers; ++next) {
    if (is_finite(tiers.least_detour[next])) return {kept, next_slice_, next, tiers.least_detour[next]};
  }
  return {kept, next_slice_};
}

sipp::Batch TrainGraph::edges(sipp::Vertex vertex, Time from, std::uint8_t tier, EdgesTowards& made) {
  auto& slices = made.slices;
  const std::size_t list = (std::size_t{vertex.number} * Guide::kTiers) + tier;
  if (list >= made.last_asked.size()) made.last_asked.resize(2 * vertices_.size() * Guide::kTiers, kNone);
  const Time start = from >> slice_bits_ << slice_bits_;
  std::uint32_t later = kNone;
  std::uint32_t at = made.last_asked[list];
  while (at != kNone && slices[at].from > start) later = std::exchange(at, slices[at].earlier);
  if (at != kNone) later = slices[at].later;
  while (later != kNone && slices[later].from <= start) at = std::exchange(later, slices[later].later);
  if (at == kNone || slices[at].from != start) {
    const auto added = static_cast<std::uint32_t>(slices.size());
    slices.push_back({start, make_batch(vertex, start, tier, made.guide), at, later});
    if (at != kNone) slices[at].later = added;
    if (later != kNone) slices[later].earlier = added;
    at = added;
  }
  made.last_asked[list] = at;
  return slices[at].batch;
}

}  // namespace maeder::rail
