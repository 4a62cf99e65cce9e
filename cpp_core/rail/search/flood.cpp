#include "rail/search/flood.hpp"

#include <bit>
#include <utility>

namespace maeder::rail {
namespace {

/// A longer one flows further past the goal, and a shorter one passes the same parts more often.
constexpr Time kStretch = 420'000'000;
/// A goal that is not reached by then may never be, and only the search can tell.
constexpr Time kLongestFlood = Time{6} * 3600 * 1'000'000;
/// Only a loop that takes next to no time makes so many, and then the flood gives up.
constexpr std::size_t kMostWaves = 200'000;
constexpr std::size_t kBits = 64;

}  // namespace

void Flood::set_out(sipp::Vertex origin, Time start) {
  merged_ = &runs_.merged();
  first_wave_.resize(merged_->crossings.size(), kNone);
  waiting_.resize((merged_->crossings.size() / kBits) + 1);
  last_stay_.resize(runs_.stop_count(), kNone);
  for (const Stay& stay : stays_) last_stay_[graph_.stop(stay.vertex)] = kNone;
  stays_.clear();
  flowed_until_ = start - 1;
  limit_ = std::min(goal_.last_chance, start + kLongestFlood);
  dried_up_ = false;
  arrive(origin, start);
}

Time Flood::first_arrival(Time from) {
  while (true) {
    Stay* first = nullptr;
    for (std::uint32_t at = last_stay_[goal_.stop]; at != kNone; at = stays_[at].previous) {
      Stay& stay = stays_[at];
      if (stay.too_late || graph_.last_exit(stay.vertex) < from) continue;
      if (first == nullptr || stay.arrival < first->arrival) first = &stay;
    }
    if (const Time time = first == nullptr ? kForever : std::max(first->arrival, from); time <= flowed_until_) {
      first->too_late = goal_.last_arrival(first->vertex, {time, time}) < time;
      if (!first->too_late) return time;
    } else if (flowed_until_ < limit_ && (!dried_up_ || first != nullptr)) {
      flow_one_stretch();
    } else {
      return std::max(from, flowed_until_ + 1);
    }
  }
}

Time Flood::first_reaches(Stop stop) const {
  Time first = flowed_until_ + 1;
  for (std::uint32_t at = last_stay_[stop]; at != kNone; at = stays_[at].previous)
    first = std::min(first, stays_[at].arrival);
  return first;
}

Interval Flood::departures(Stop stop, Time from) const {
  Interval first{std::max(from, flowed_until_ + 1), kForever};
  for (std::uint32_t at = last_stay_[stop]; at != kNone; at = stays_[at].previous) {
    const Interval own = graph_.leave(stays_[at].vertex) & Interval{std::max(from, stays_[at].arrival), kForever};
    if (!own.empty() && own.from < first.from) first = own;
  }
  return first;
}

void Flood::flow_one_stretch() {
  const Interval stretch{flowed_until_ + 1, flowed_until_ + kStretch};
  flowed_until_ = stretch.until;
  for (Stay& stay : stays_) stay.sent_from = stretch.until + 1;
  do {
    waves_.clear();
    first_waiting_ = waiting_.size();
    dried_up_ = true;
    for (Stay& stay : stays_) {
      const Interval leave = graph_.leave(stay.vertex) & Interval{stay.arrival, kForever};
      const Interval unsent = leave & Interval{stretch.from, stay.sent_from - 1};
      dried_up_ = dried_up_ && (leave.empty() || leave.until <= stretch.until);
      if (unsent.empty()) continue;
      stay.sent_from = unsent.from;
      send(merged_->first[graph_.stop(stay.vertex)], unsent);
    }
    while (first_waiting_ < waiting_.size()) {
      std::uint64_t& bits = waiting_[first_waiting_];
      if (bits == 0) {
        ++first_waiting_;
        continue;
      }
      const auto bit = static_cast<std::size_t>(std::countr_zero(std::exchange(bits, bits & (bits - 1))));
      cross(MergedRuns::Index{(first_waiting_ * kBits) + bit});
    }
  } while (!waves_.empty() && waves_.size() < kMostWaves);
  if (!waves_.empty()) limit_ = flowed_until_ = stretch.from - 1;
}

void Flood::send(std::span<const MergedRuns::Index> to, Interval entries) {
  // No run takes longer, and this ends a wave that goes round a loop.
  entries.until = std::min(entries.until, flowed_until_ + runs_.longest());
  if (entries.empty() || waves_.size() >= kMostWaves) return;
  for (const MergedRuns::Index index : to) {
    waves_.push_back({entries, std::exchange(first_wave_[index], static_cast<std::uint32_t>(waves_.size()))});
    waiting_[index.number / kBits] |= std::uint64_t{1} << (index.number % kBits);
    first_waiting_ = std::min(first_waiting_, index.number / kBits);
  }
}

void Flood::cross(MergedRuns::Index index) {
  const MergedRuns::Crossing& crossing = merged_->crossings[index];
  Lanes& lanes = graph_.lanes(crossing.move);
  joined_.clear();
  for (std::uint32_t at = std::exchange(first_wave_[index], kNone); at != kNone; at = waves_[at].next) {
    joined_.push_back(waves_[at].entries);
  }
  if (joined_.size() > 1) std::ranges::sort(joined_, {}, &Interval::from);
  for (auto next = joined_.begin(); next != joined_.end();) {
    Interval entries = *next++;
    for (; next != joined_.end() && next->from <= entries.until + 1; ++next) {
      entries.until = std::max(entries.until, next->until);
    }
    for (const Lanes::Window& window : lanes.windows(crossing.move, entries)) {
      if (window.entry.from > entries.until) break;
      Interval safe = entries & window.entry;
      Interval leave;
      if (!runs_.motion().plain()) {
        Clearance clearance = lanes.clearance(window);
        leave = std::exchange(clearance.leave, {-kForever, clearance.leave.until});
        safe = safe & clearance.entries(crossing.least) & Interval{leave.from - crossing.longest_running, kForever};
      }
      if (safe.empty()) continue;
      leave = leave & Interval{safe.from + crossing.least.running, safe.until + crossing.longest_running};
      if (crossing.end == Stop::none()) {
        send(crossing.onward, leave);
      } else {
        arrive(graph_.arrives_at(window, crossing.end), leave.from);
      }
    }
  }
}

void Flood::arrive(sipp::Vertex vertex, Time time) {
  const Stop stop = graph_.stop(vertex);
  std::uint32_t at = last_stay_[stop];
  while (at != kNone && stays_[at].vertex != vertex) at = stays_[at].previous;
  if (at == kNone) {
    stays_.push_back({vertex, time, flowed_until_ + 1, last_stay_[stop]});
    last_stay_[stop] = static_cast<std::uint32_t>(stays_.size() - 1);
  } else if (time < stays_[at].arrival) {
    stays_[at].arrival = time;
  } else {
    return;
  }
  for (const auto& edge : {graph_.reversal(vertex), graph_.exit(vertex)}) {
    if (edge && time <= edge->atf.beta) arrive(edge->to, edge->atf.arrival(time));
  }
}

}  // namespace maeder::rail
