#include "rail/train_graph.hpp"

namespace maeder::rail {
namespace {

/// About nine minutes.
constexpr Time kSlice = Time{1} << 29;
constexpr std::size_t kFirstArenaBytes = 16384;

Time slice_start(Time time) { return time - (((time % kSlice) + kSlice) % kSlice); }

}  // namespace

TrainGraph::TrainGraph(const Layout& layout, const Occupancy& occupancy, const Runs& runs, TrainId train, Time from)
    : layout_(layout),
      occupancy_(occupancy),
      runs_(runs),
      train_(train),
      from_(from),
      arena_(kFirstArenaBytes),
      known_(&arena_) {
  lanes_.reserve(2 * layout.size());
  for (std::size_t at = 0; at < 2 * layout.size(); ++at) lanes_.push_back({std::pmr::vector<Window>(&arena_)});
}

sipp::Vertex TrainGraph::outside(Stop stop) {
  const auto [known, added] =
      known_.try_emplace((std::uint64_t{kNoPart} << 32U) | stop, static_cast<sipp::Vertex>(vertices_.size()));
  if (added) {
    // Outside vertices are added two at a time too, which keeps a track's two headings one bit apart.
    vertices_.insert(vertices_.end(), 2, {stop, true, kNone, {}, kForever, -kForever});
  }
  return known->second;
}

sipp::Vertex TrainGraph::add_track(PartId part, const Gap& gap) {
  const auto first = static_cast<sipp::Vertex>(vertices_.size());
  for (const Side side : {Side{0}, Side{1}}) {
    vertices_.push_back({location(part, side), gap.may_stay, kNone, gap.leave[side], gap.last_exit(), gap.walk_until});
  }
  return first;
}

sipp::Vertex TrainGraph::track(PartId part, std::size_t number, const Gap& gap) {
  const auto [known, added] = known_.try_emplace((std::uint64_t{part} << 32U) | number);
  if (added) known->second = add_track(part, gap);
  return known->second;
}

sipp::Vertex TrainGraph::vertex_of(const Stand& stand, Time start) {
  if (stand.outside) return outside(runs_.coming_in(stand.at));
  const Visit& stay = stand.visit;
  const Gap own = occupancy_.gap_of(stay, start);
  // An ordinary stay shares the vertex, and so the tables, of a train that arrives in the same gap.
  if (!stay.from_the_start() && own.admits_entry(stay) && occupancy_.reopenings(stay).empty()) {
    const std::size_t number = occupancy_.gap_number(stay.part, stay.enter, train_);
    return track(stay.part, number, occupancy_.gap(stay.part, number, train_, stay.passing)) + facing(stand.at);
  }
  return add_track(stay.part, own) + facing(stand.at);
}

void TrainGraph::extend(Location at, Time until) {
  Lane& lane = lanes_[at];
  const PartId part = part_of(at);
  const Motion& motion = runs_.motion();
  const auto& timeline = occupancy_.on(part);
  if (lane.known_until == -kForever) lane.next_gap = occupancy_.gap_number(part, from_, train_);
  while (lane.known_until <= until && lane.known_until < kForever) {
    const std::size_t number = lane.next_gap++;
    if (number < timeline.size() && timeline[number].visit.train == train_) continue;
    const Gap gap = occupancy_.gap(part, number, train_, motion.passing());
    Interval entry = gap.through(facing(at), motion.running(part));
    if (motion.holds(part)) {
      const Time last_exit = motion.reverses_on(part) ? gap.last_exit() : gap.leave[facing(at)].until;
      entry = gap.enter[opposite(facing(at))] & Interval{-kForever, last_exit - motion.running(part)};
    }
    if (entry.from < kForever / 2 && !entry.empty()) {
      lane.windows.push_back({entry, motion.holds(part) ? track(part, number, gap) + facing(at) : kNone});
      lane.known_until = std::max(entry.from, from_);
    }
    if (number == timeline.size() || entry.from >= kForever / 2) lane.known_until = kForever;
  }
}

void TrainGraph::add_edge(sipp::Vertex to, std::uint32_t action, Interval departures, Time duration) {
  edges_.push_back({{-kForever, departures.from, departures.until, duration}, to, action, sipp::rank_of(action)});
}

void TrainGraph::follow_runs(std::uint32_t first, std::uint32_t end, Interval departures, Interval slice, Time& next) {
  const Interval wanted = departures & slice;
  for (std::uint32_t index = first; index < end; index = runs_[index].subtree_end) {
    const Runs::Node& node = runs_[index];
    const Lane& lane = lanes_[node.at];
    if (lane.known_until <= wanted.until + node.offset) extend(node.at, wanted.until + node.offset);
    const auto ends = [](const Window& window) { return window.entry.until; };
    auto at = static_cast<std::size_t>(std::ranges::lower_bound(lane.windows, wanted.from + node.offset, {}, ends) -
                                       lane.windows.begin());
    for (; at < lane.windows.size(); ++at) {
      const Window window = lane.windows[at];
      const Interval safe = departures & window.entry.shifted(-node.offset);
      if (safe.empty()) break;
      if (safe.from > slice.until) {
        next = std::min(next, safe.from);
        break;
      }
      if (node.end == Runs::kNone) {
        follow_runs(index + 1, node.subtree_end, safe, slice, next);
      } else {
        add_edge(window.vertex != kNone ? window.vertex : outside(node.end), index, safe, runs_.duration(node));
      }
    }
  }
}

TrainGraph::Slice TrainGraph::make_slice(sipp::Vertex vertex, Time from) {
  const VertexData source = vertices_[vertex];
  const Interval slice{std::max(from, from_), from + kSlice - 1};
  const auto first_edge = static_cast<std::uint32_t>(edges_.size());
  const Motion& motion = runs_.motion();
  const bool on_track = runs_.on_track(source.stop);
  Time next = kForever;
  if (on_track && motion.reverses_on(part_of(source.stop))) {
    const Time duration = motion.reversing(part_of(source.stop));
    const Time last = std::min(source.walk_until - motion.walk(), source.last_exit - duration);
    if (last >= slice.from) add_edge(vertex ^ 1U, kReverse, {-kForever, last}, duration);
  }
  if (!(source.leave & slice).empty()) {
    if (on_track && layout_.leads_outside(source.stop)) {
      add_edge(outside(runs_.gone_out(source.stop)), kExit, source.leave, 0);
    }
    follow_runs(runs_.first_node(source.stop), runs_.first_node(source.stop + 1), source.leave, slice, next);
  } else if (!source.leave.empty() && source.leave.from > slice.until) {
    next = source.leave.from;
  }
  return {from, is_finite(next) ? slice_start(next) : kForever, first_edge,
          static_cast<std::uint32_t>(edges_.size()) - first_edge, source.last_slice};
}

sipp::Batch TrainGraph::edges(sipp::Vertex vertex, Time from) {
  const Time start = slice_start(from);
  std::uint32_t index = vertices_[vertex].last_slice;
  while (index != kNone && slices_[index].from != start) index = slices_[index].previous;
  if (index == kNone) {
    index = static_cast<std::uint32_t>(slices_.size());
    slices_.push_back(make_slice(vertex, start));
    vertices_[vertex].last_slice = index;
  }
  const Slice& slice = slices_[index];
  return {std::span(edges_).subspan(slice.first_edge, slice.edge_count), slice.next};
}

}  // namespace maeder::rail
