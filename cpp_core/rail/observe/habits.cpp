#include "rail/observe/habits.hpp"

#include <algorithm>
#include <map>
#include <ranges>

namespace maeder::rail {
namespace {

constexpr Time kHour = 3'600'000'000;
/// A train that has never been heard is after this long more likely to have no radio than to be that late unannounced.
constexpr Time kLongestWaitForUnheard = kHour / 2;
/// So many of the latest trains, in the hub or on one part, show what is usual.
constexpr int kLookedBack = 12;
/// Fewer reports may be chance, unless the trains report nearly everywhere.
constexpr int kLeastEvidence = 3;
/// So many other tracks show whether a track that no train has tried reports.
constexpr int kAlike = 8;

struct Tally {
  int kept = 0;
  int missed = 0;

  int count() const { return kept + missed; }
  bool is_usual() const { return kept >= 3 * missed; }
};

}  // namespace

Habits::Habits(const Traffic& traffic, Time since, Time now)
    : traffic_(traffic), now_(now), missed_before_(since - kGrace - kLongestLag) {
  std::vector<std::pair<Time, TrainId>> latest;
  for (const TrainId train : traffic.trains_during({since - kHour, now})) {
    const TrainState& state = traffic.state(train);
    if (state.plan.steps.empty()) continue;
    const Time sets_out = state.plan.steps.front().at;
    const bool is_missed = state.heard.expected || sets_out < missed_before_;
    if (is_missed || !state.heard.steps.empty()) latest.emplace_back(sets_out, train);
  }
  std::ranges::sort(latest, std::greater<>());
  Tally trains;
  for (const TrainId train : latest | std::views::take(kLookedBack) | std::views::values) {
    const Heard& heard = traffic.state(train).heard;
    lag_ = std::clamp(heard.lag, lag_, kLongestLag);
    ++(heard.steps.empty() ? trains.missed : trains.kept);
    if (!heard.steps.empty()) heard_.push_back(train);
  }
  all_report_ = trains.kept >= kLeastEvidence && trains.is_usual();
}

bool Habits::reports(TrainId train) const {
  const TrainState& state = traffic_.state(train);
  // A train that has got further than its last position has missed one.
  if (state.seen > 0) return state.heard.has(state.seen - 1);
  return all_report_ && now_ < state.earliest.front() + kLongestWaitForUnheard;
}

bool Habits::reports(PartId part, TrainId train) const {
  const std::vector<Occupancy::Entry>& timeline = traffic_.graph().occupancy().on(part);
  auto entry = std::ranges::upper_bound(timeline, now_, {}, [](const auto& each) { return each.visit.enter; });
  Tally passages;
  while (entry != timeline.begin() && passages.count() < kLookedBack) {
    const Visit& visit = (--entry)->visit;
    if (visit.train == kClosure || visit.train == train) continue;
    const TrainState& state = traffic_.state(visit.train);
    const auto is_it = [&](const Step& step) {
      return step.at == visit.enter && step.part == part && step.action == Action::kEnter;
    };
    const std::vector<Step>& steps = state.plan.steps;
    const auto step = static_cast<std::size_t>(std::ranges::find_if(steps, is_it) - steps.begin());
    if (state.heard.steps.empty() || step == steps.size()) continue;
    if (state.heard.has(step)) {
      ++passages.kept;
    } else if (step < state.seen || visit.enter < missed_before_) {
      ++passages.missed;
    }
  }
  if (passages.count() == 0) return is_like_those_that_report(part);
  return passages.is_usual() && (passages.kept >= kLeastEvidence || is_thorough(traffic_.graph().layout()[part].kind));
}

/// Whether the latest trains have reported nearly all of their ways. For a track, only those that hold them count.
bool Habits::is_thorough(PartKind kind) const {
  Tally parts;
  for (const TrainId train : heard_) {
    const TrainState& state = traffic_.state(train);
    for (std::size_t step = 0; step < state.seen; ++step) {
      const auto [at, part, action, passes, limit, limit_behind] = state.plan.steps[step];
      if (action == Action::kEnter && (kind != PartKind::kTrack || traffic_.holds(train, part)))
        ++(state.heard.has(step) ? parts.kept : parts.missed);
    }
  }
  // One position for each train may be a dispatcher's.
  return parts.kept > std::ssize(heard_) && parts.is_usual();
}

/// Describers report every track from some length on. So a track is expected to report if those that are a little
/// shorter do, and all longer ones.
bool Habits::is_like_those_that_report(PartId part) const {
  const Layout& layout = traffic_.graph().layout();
  if (layout[part].kind != PartKind::kTrack) return false;
  std::map<std::pair<double, PartId>, bool, std::greater<>> tried;
  for (const TrainId train : heard_) {
    const TrainState& state = traffic_.state(train);
    for (std::size_t step = 0; step < state.seen; ++step) {
      const auto [at, passed, action, passes, limit, limit_behind] = state.plan.steps[step];
      if (action == Action::kEnter && layout[passed].kind == PartKind::kTrack)
        tried[{layout[passed].length, passed}] |= state.heard.has(step);
    }
  }
  int shorter = 0;
  for (const auto& [track, has_reported] : tried) {
    if (!has_reported) return false;
    if (track.first <= layout[part].length && ++shorter == kAlike) return true;
  }
  return false;
}

bool hears_positions(const Traffic& traffic, Time now) {
  const auto is_heard = [&](TrainId train) { return !traffic.state(train).heard.steps.empty(); };
  return is_finite(now) && std::ranges::any_of(traffic.trains_during({now - kHour, now + 1}), is_heard);
}

}  // namespace maeder::rail
