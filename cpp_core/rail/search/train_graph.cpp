#include "rail/search/train_graph.hpp"

#include <bit>
#include <utility>

namespace maeder::rail {
namespace {

constexpr std::size_t kFirstArenaBytes = 32768;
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

TrainGraph::TrainGraph(const HubGraph& hub, const Occupancy& occupancy, const std::shared_ptr<const Runs>& runs,
                       TrainId train, Time from, Lanes* shared)
    : layout_(hub.layout()),
      bounding_(hub.bounding()),
      occupancy_(occupancy),
      runs_(*runs),
      train_(train),
      from_(from),
      slice_bits_(slice_bits(hub)),
      arena_(kFirstArenaBytes),
      own_lanes_(occupancy, runs, train),
      lanes_(layout_.size(), shared != nullptr ? shared : &own_lanes_),
      outside_(runs->stop_count(), kNoVertex),
      last_ways_(2 * layout_.size(), kNone) {
  if (shared != nullptr) {
    for (const Visit& visit : hub.visits(train)) {
      lanes_[visit.part] = &own_lanes_;
      for (const PartId part : layout_[visit.part].overlaps) lanes_[part] = &own_lanes_;
    }
    if (const std::optional<Hosting>& hosting = hub.itinerary(train).hosting) lanes_[hosting->part] = &own_lanes_;
  }
  tracks_.reserve(layout_.size());
  for (std::size_t part = 0; part < layout_.size(); ++part)
    tracks_.push_back({std::pmr::vector<sipp::Vertex>(&arena_)});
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

sipp::Vertex TrainGraph::standing(Location at, std::size_t gap) {
  const PartId part = part_of(at);
  auto& [known, first_gap] = tracks_[part];
  if (known.empty()) first_gap = gap;
  if (gap < first_gap) known.insert(known.begin(), std::exchange(first_gap, gap) - gap, kNoVertex);
  if (gap - first_gap >= known.size()) known.resize(gap - first_gap + 1, kNoVertex);
  sipp::Vertex& vertex = known[gap - first_gap];
  if (vertex == kNoVertex) vertex = add_track(part, occupancy_.gap(part, gap, train_, runs_.motion().passing()));
  return heading(vertex, facing(at));
}

sipp::Vertex TrainGraph::vertex_at(Stop stop, Time time) {
  if (!runs_.on_track(stop)) return outside(stop);
  const Location at = runs_.location_of(stop);
  return standing(at, occupancy_.gap_number(part_of(at), time, train_));
}

sipp::Vertex TrainGraph::vertex_of(const Start& start) {
  const Stand& stand = start.stand;
  if (stand.outside) return outside(runs_.coming_in(stand.at));
  const Visit& stay = stand.visit;
  const Gap own = occupancy_.gap_of(stay, start.time, start.now);
  // An ordinary stay shares the vertex, and so the tables, of a train that arrives in the same gap.
  if (!stay.from_the_start() && !has_begun(stay, start.now) && own.admits_entry(stay) &&
      occupancy_.reopenings(stay, start.now).empty()) {
    return standing(stand.at, occupancy_.gap_number(stay.part, stay.enter, train_));
  }
  return heading(add_track(stay.part, own), facing(stand.at));
}

/// Where ways through a ladder join, one is needless if a cheaper one can be there at all the same times.
bool TrainGraph::is_new_way(const Runs::Node& node, Interval departures) {
  const Interval entry = departures.shifted(node.offset);
  const sipp::Cost cost{node.offset, node.rank};
  std::uint32_t& last = last_ways_[entered_by(node.move)];
  for (std::uint32_t index = last; index != kNone; index = ways_[index].previous) {
    const Way& other = ways_[index];
    if (other.cost < cost && saturate(other.entry.from) <= saturate(entry.from) &&
        saturate(entry.until) <= saturate(other.entry.until)) {
      return false;
    }
  }
  ways_.push_back({entry, cost, entered_by(node.move), last});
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
    Lanes& lane = lanes(node.move);
    for (const Lanes::Window& window : lane.windows(node.move, wanted.shifted(node.offset))) {
      Interval safe = departures & window.entry.shifted(-node.offset);
      if (safe.empty()) break;
      if (!kPlain && safe.from <= slice_.until) {
        safe = safe & lane.clearance(window).entries(runs_.passage(index)).shifted(-node.offset);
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
    for (const Way& way : ways_) last_ways_[way.at] = kNone;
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
