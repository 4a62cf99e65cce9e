#pragma once

#include "rail/recovery/knock_on.hpp"
#include "rail/recovery/replan.hpp"

namespace maeder::rail {

/// Lays plans on the graph in place of the committed ones, and puts those back when it is destroyed.
class TentativePlans {
 public:
  /// How long a withdrawn train is taken to keep the track that it stands on.
  enum class Keeps : std::uint8_t { kForGood, kAsCommitted };

  TentativePlans(Traffic& traffic, const Disruption& disruption) : traffic_(traffic), disruption_(disruption) {}
  TentativePlans(const TentativePlans&) = delete;
  TentativePlans& operator=(const TentativePlans&) = delete;
  ~TentativePlans() {
    for (const auto& [train, cut] : cuts_) lay(train, traffic_.state(train).plan);
  }

  const Cut& cut(TrainId train) {
    const auto [known, added] = cuts_.try_emplace(train, disruption_.cut);
    if (added && train != disruption_.train) known->second = traffic_.cut_at(train, disruption_.now);
    return known->second;
  }

  Replan question(TrainId train) {
    return {traffic_, train, cut(train),
            train == disruption_.train ? disruption_.earliest : traffic_.state(train).earliest};
  }

  void lay(TrainId train, const Plan& plan) {
    cut(train);
    traffic_.graph().set_visits(train, traffic_.visits(train, plan));
  }

  /// Leaves only the train's past on the graph. Returns whether it then stands on a track.
  bool withdraw(TrainId train, Keeps keeps) {
    const Plan& committed = traffic_.state(train).plan;
    const Cut& from = cut(train);
    std::vector<Visit> past = traffic_.visits(train, committed.before(from));
    const bool stands = !past.empty() && past.back().leave == kForever;
    if (stands && keeps == Keeps::kAsCommitted) {
      past.back().leave = std::max(leaves_at(train, from), question(train).start().time);
    }
    traffic_.graph().set_visits(train, std::move(past));
    return stands;
  }

  std::vector<Visit> conflicts(TrainId train, const Plan& plan) {
    return traffic_.conflicts(train, plan, cut(train).steps);
  }

  Time delay_to_others(const Plans& plans) const {
    Time sum = 0;
    for (const auto& [train, plan] : plans)
      sum += train == disruption_.train ? 0 : plan.delay_against(traffic_.state(train).plan);
    return sum;
  }

 private:
  Time leaves_at(TrainId train, const Cut& from) const {
    const std::vector<Step>& steps = traffic_.state(train).plan.steps;
    for (std::size_t step = from.steps; step < steps.size(); ++step) {
      if (steps[step].action != Action::kReverse) return steps[step].at;
    }
    return train == disruption_.train ? -kForever : kForever;
  }

  Traffic& traffic_;
  const Disruption& disruption_;
  std::map<TrainId, Cut> cuts_;
};

}  // namespace maeder::rail
