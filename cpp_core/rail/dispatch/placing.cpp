#include "rail/dispatch/placing.hpp"

#include <algorithm>

#include "rail/dispatch/model.hpp"
#include "schedule/postponing.hpp"
#include "schedule/search.hpp"

namespace maeder::rail {
namespace {

constexpr std::size_t kThreads = 2;
constexpr Time kSecond = 1'000'000;
/// No train reserves its entrance longer than this before it starts.
constexpr Time kLongestLead = 1800 * kSecond;
constexpr Cost kNegligible = 30 * kSecond;
/// Each train that is late is worth this share of the effort.
constexpr std::int64_t kLateTrainsForAllEffort = 8;
/// A short search places most stretches as well as a long one, but may leave one train that loses this much.
constexpr Cost kFarOff = 900 * kSecond;
constexpr std::int64_t kMoreEffortIfFarOff = 4;
constexpr int kTidyingPasses = 3;

}  // namespace

Plans place(const Traffic& traffic, Placing placing, std::int64_t effort) {
  if (placing.entrances.empty()) return {};
  require_duration(placing.most_early);
  Situation situation;
  situation.objective = Objective::kTimetable;
  situation.now = kForever;
  for (const auto& [train, entrances] : placing.entrances) {
    situation.now = std::min(situation.now, traffic.train(train).movements[0].start - kLongestLead);
    for (const Location entrance : entrances) traffic.graph().layout().require(entrance);
  }
  situation.placing = std::move(placing);
  std::map<TrainId, Cut> cuts;
  for (const TrainId train : traffic.trains_during({situation.now, kForever})) {
    const Plan& plan = traffic.state(train).plan;
    cuts[train] = {plan.steps.size(), plan.arrivals.size(), kForever};
  }
  for (const auto& [train, entrances] : situation.placing.entrances) cuts[train] = {0, 0, situation.now};

  Model model(traffic, situation, cuts);
  std::vector<schedule::TrainId> open;
  for (std::size_t at = 0; at < model.trains().size(); ++at) {
    model.trains()[at].add_all_ways({});
    if (model.trains()[at].can_change()) open.emplace_back(at);
  }
  schedule::Problem& problem = model.make_problem(std::vector<std::optional<Cost>>(cuts.size()));
  problem.set_negligible(kNegligible);
  schedule::Search search(problem, 0, kThreads);
  search.start_from({});
  const std::int64_t late =
      std::min((search.best().cost - search.lower_bound()) / kNegligible, kLateTrainsForAllEffort);
  if (effort > 0)
    search.run({.effort = effort / (kLateTrainsForAllEffort + 1) * (late + 1), .time = {}, .interrupted = {}});
  if (search.best().cost == schedule::kNoLimit) return {};
  const auto is_far_off = [&](schedule::TrainId train) {
    return problem.loss(train, search.best().routes[train]) >= kFarOff;
  };
  if (effort > 0 && std::ranges::any_of(open, is_far_off))
    search.run({.effort = kMoreEffortIfFarOff * effort, .time = {}, .interrupted = {}});
  // A short search leaves trains on detours that it was only trying out, and those would be in the way all day.
  search.start_from(search.best().routes);
  for (int pass = 0; effort > 0 && pass < kTidyingPasses; ++pass) search.reinsert(open);
  // The solver starts each train as early as it may. It had better come when it is due.
  return model.changed_plans(schedule::postponed(problem, search.best(), open, kSecond));
}

}  // namespace maeder::rail
