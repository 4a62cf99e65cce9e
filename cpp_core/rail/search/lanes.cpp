#include "rail/search/lanes.hpp"

namespace maeder::rail {
namespace {

constexpr std::size_t kFirstArenaBytes = 16384;
constexpr std::size_t kFirstWindows = 4;
/// By how much a driven run's time on a part may fall short of the least that the part can take.
constexpr Time kRounding = 2;

}  // namespace

Lanes::Lanes(const Occupancy& occupancy, std::shared_ptr<const Runs> runs, TrainId train)
    : occupancy_(occupancy),
      runs_(std::move(runs)),
      train_(train),
      shift_(runs_->motion().has_inertia() ? 0 : 1),
      arena_(kFirstArenaBytes) {
  const std::size_t count = runs_->move_count() >> shift_;
  lanes_.reserve(count);
  for (std::size_t at = 0; at < count; ++at) lanes_.push_back({std::pmr::vector<Window>(&arena_)});
}

std::optional<Lanes::Window> Lanes::window_of(Lane& lane, Move move, std::uint32_t gap) {
  const Location at = entered_by(move);
  const PartId part = part_of(at);
  const Motion& motion = runs_->motion();
  const auto& timeline = occupancy_.on(part, train_);
  if (gap < timeline.size() && timeline[gap].visit.train == train_) return std::nullopt;
  const Gap free = occupancy_.gap(part, gap, train_, motion.passing());
  const bool stops = motion.holds(part) && !passes(move);
  const Clearance clearance = stops ? free.to_stand(facing(at), motion.reverses_on(part)) : free.through(facing(at));
  Interval entry = clearance.entries({.running = motion.running(part)});
  // A driven train may take longer over the part, and so enter it sooner than one at top speed could.
  if (!motion.plain()) entry = {std::max(clearance.enter.from, clearance.reserve_from), entry.until + kRounding};
  const bool taken_for_good = entry.from >= kForever / 2;
  if (taken_for_good) lane.known.until = kForever;
  if (taken_for_good || entry.empty()) return std::nullopt;
  const Window window{entry, gap, static_cast<std::uint32_t>(clearances_.size())};
  if (!motion.plain()) clearances_.push_back(clearance);
  return window;
}

void Lanes::extend(Lane& lane, Move move, Interval wanted) {
  const PartId part = part_of(entered_by(move));
  const auto& timeline = occupancy_.on(part, train_);
  if (lane.known == kNever) {
    lane.windows.reserve(kFirstWindows);
    lane.first_gap = lane.end_gap = static_cast<std::uint32_t>(occupancy_.gap_number(part, wanted.from, train_));
  }
  // The window of a gap is over when the visit after it begins.
  while (lane.first_gap > 0 && timeline[lane.first_gap - 1].visit.enter >= wanted.from) {
    if (const auto window = window_of(lane, move, --lane.first_gap)) lane.windows.insert(lane.windows.begin(), *window);
  }
  lane.known.from = lane.first_gap > 0 ? timeline[lane.first_gap - 1].visit.enter + 1 : -kForever;
  while (lane.known.until <= wanted.until && lane.known.until < kForever) {
    const std::uint32_t gap = lane.end_gap++;
    if (const auto window = window_of(lane, move, gap))
      lane.known.until = lane.windows.emplace_back(*window).entry.from;
    if (gap == timeline.size()) lane.known.until = kForever;
  }
}

Interval Lanes::departures(std::uint32_t node, Time from) {
  const Runs& runs = *runs_;
  const Time offset = runs[node].offset;
  for (Interval asked{from + offset, from + offset};;) {
    const std::span<const Window> found = windows(runs[node].move, asked);
    for (const Window& window : found) {
      Interval entry = window.entry & Interval{asked.from, kForever};
      if (!runs.motion().plain()) entry = entry & clearance(window).entries(runs.passage(node));
      if (!entry.empty()) return entry.shifted(-offset);
    }
    asked.until = lanes_[runs[node].move.number >> shift_].known.until;
    if (asked.until == kForever) return kNever;
  }
}

}  // namespace maeder::rail
