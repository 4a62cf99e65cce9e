#include "check/dependencies.hpp"

namespace maeder::check {
namespace {

using Kind = rail::Dependency::Kind;

/// Routes may be published with times rounded this much.
constexpr Time kRoundedChange = 2002;

/// The arrival of a movement that the train makes with its passengers, and so with its portions.
const rail::Arrival* served(const Calls& calls, std::size_t movement) {
  if (movement >= calls.size() || calls[movement].is_empty) return nullptr;
  const std::optional<rail::Arrival>& arrival = calls[movement].arrival;
  return arrival ? &*arrival : nullptr;
}

/// The stay in which the train begins a movement.
const Stay* stay_before(Party train, std::size_t movement) {
  const rail::Arrival* arrival = movement == 0 ? nullptr : served(train.calls, movement - 1);
  if (movement > 0 && arrival == nullptr) return nullptr;
  const Stay* found = nullptr;
  for (const Stay& stay : train.stays) {
    if (!stay.in || (arrival != nullptr && stay.in->steps <= arrival->steps)) found = &stay;
  }
  return found;
}

const Stay* shared_stay(Party portion) {
  const auto found = std::ranges::find_if(portion.stays, &Stay::hosted);
  return found == portion.stays.end() ? nullptr : &*found;
}

/// A portion moves on the track only after its host has arrived there, and while the host has not been taken away.
std::optional<Unkept> without_host(const rail::Dependency& dependency, Party host, Party portion, Time tolerance) {
  const Stay* own = shared_stay(portion);
  if (own == nullptr) return std::nullopt;
  const std::optional<Passage>& passage = own->in ? own->in : own->out;
  const std::optional<Time> begins = own->in ? own->in->at : portion.calls.front().departure;
  if (!begins) return std::nullopt;
  Unkept breach{own,
                {*begins, passage ? passage->rear_at : *begins},
                own->in ? own->in->steps : 1,
                passage ? passage->rear_at : *begins + 1};
  const rail::Arrival* arrival = served(host.calls, dependency.from.movement);
  const Stay* theirs = stay_before(host, dependency.from.movement + 1);
  const bool comes = arrival != nullptr && theirs != nullptr && theirs->part == own->part;
  // A portion that has come in stands there unprotected until its host does.
  if (own->in) breach.over_at = comes ? std::max(breach.over_at, arrival->at) : kForever;
  if (!comes) return breach;
  if (own->passes_host && own->out && theirs->until > own->out->at)
    return Unkept{own, {own->out->at, own->out->rear_at}, own->out->steps, own->out->rear_at};
  tolerance += std::max(own->rounding, theirs->rounding);
  const bool is_gone = !theirs->out && theirs->until + tolerance < breach.during.until;
  return is_gone || *begins + tolerance < arrival->at + dependency.lag ? std::optional(breach) : std::nullopt;
}

/// A train leaves the track only once its portion is coupled to it, or has left the track before it.
std::optional<Unkept> without_portion(const rail::Dependency& dependency, Party portion, Party train, Time tolerance) {
  const Stay* own = stay_before(train, dependency.to.movement);
  const Stay* theirs = shared_stay(portion);
  if (own == nullptr || !own->out || theirs == nullptr) return std::nullopt;
  const rail::Arrival* arrival = served(portion.calls, 0);
  const bool is_coupled = dependency.kind == Kind::kCoupling && arrival != nullptr;
  const Time done = is_coupled ? arrival->at + dependency.lag : theirs->until + theirs->rear_lag;
  const Passage& leaves = *own->out;
  if (leaves.at + tolerance + std::max(own->rounding, theirs->rounding) >= done) return std::nullopt;
  return Unkept{own, {leaves.at, leaves.rear_at}, leaves.steps, leaves.fact ? leaves.at : leaves.at + 1};
}

}  // namespace

Calls calls_of(const rail::Train& train, const rail::Plan& plan) {
  Calls calls(train.movements.size());
  for (std::size_t movement = 0; movement < calls.size() && movement <= plan.arrivals.size(); ++movement) {
    Call& call = calls[movement];
    const std::size_t first = movement == 0 ? 0 : plan.arrivals[movement - 1].steps;
    if (movement < plan.arrivals.size()) call.arrival = plan.arrivals[movement];
    if (first < plan.steps.size() && plan.steps[first].action != rail::Action::kGone)
      call.departure = plan.steps[first].at;
    call.is_empty = train.movements[movement].empty;
  }
  return calls;
}

std::optional<Unkept> breach_of(const rail::Dependency& dependency, Party leader, Party follower, Time tolerance) {
  if (dependency.can_break()) return std::nullopt;
  return dependency.needs_host() ? without_host(dependency, leader, follower, tolerance)
                                 : without_portion(dependency, leader, follower, tolerance);
}

bool is_broken(const rail::Dependency& connection, const Calls& feeder, const Calls& follower) {
  if (served(follower, connection.to.movement) == nullptr) return false;
  const rail::Arrival* arrival = served(feeder, connection.from.movement);
  const std::optional<Time> departure = follower[connection.to.movement].departure;
  return arrival == nullptr || (departure && *departure + kRoundedChange < arrival->at + connection.lag);
}

}  // namespace maeder::check
