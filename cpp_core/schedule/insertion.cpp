#include "schedule/insertion.hpp"

#include <algorithm>

namespace maeder::schedule {
namespace {

constexpr std::size_t kMostLabels = 60'000;
/// How many kept events are asked whom the train has waited for.
constexpr int kEventsLookedBack = 3;
/// Labels come roughly in order of time, so one in the same gaps is among the last few.
constexpr int kRivalsCompared = 24;

std::uint64_t mixed(std::uint64_t value) {
  value *= 0x9E3779B97F4A7C15U;
  return (value ^ (value >> 29U)) * 0xBF58476D1CE4E5B9U;
}

/// The time by which a use ends at the soonest, from the start of its operation.
Time least_end(const Operation& operation, const Use& use) {
  if (!use.held) return 0;
  return operation.successors.empty() ? kForever : operation.duration;
}

}  // namespace

bool Insertion::insert(TrainId train, const Manner& manner, Cost limit) {
  const Problem& problem = schedule_.problem();
  train_ = train;
  routes_ = &problem.all_routes(train);
  manner_ = manner;
  opening_ = schedule_.opening(train);
  most_ = std::min(limit - schedule_.cost() + problem.least_cost(train), kNoLimit - 1);
  set_out();
  while (!open_.empty() && labels_.size() < kMostLabels) {
    std::ranges::pop_heap(open_, std::less());
    const Entry entry = open_.back();
    open_.pop_back();
    if (!labels_[entry.label].fitted) {
      if (!fit(entry.label)) continue;
      const Label& label = labels_[entry.label];
      if (label.cost + routes_->estimate(label.operation, label.start) > entry.bound) {
        enqueue(entry.label);
        continue;
      }
    }
    const Label& label = labels_[entry.label];
    const bool rejoins = opening_.after != nullptr && label.operation == opening_.after->id;
    if (rejoins || (*routes_)[label.operation].successors.empty()) return lay(entry.label, limit);
    if (!is_dominated(label)) expand(entry.label);
  }
  return false;
}

void Insertion::set_out() {
  labels_.clear();
  followers_.clear();
  open_.clear();
  expanded_.assign(routes_->size(), kNone);
  const Event* kept = opening_.before;
  if (kept == nullptr) {
    push({.operation = OperationId{0}, .start = (*routes_)[OperationId{0}].earliest, .paid = {}});
    return;
  }
  Label root{.operation = kept->id, .followers = 0, .fitted = true, .start = kept->start, .paid = {}};
  for (const Claim& claim : kept->claims) followers_.push_back(claim.next);
  int looked_back = 0;
  for (const Event* event = kept; event != nullptr; event = event->previous) {
    if (event != kept) root.cost += event->cost;
    if (looked_back++ >= kEventsLookedBack) continue;
    for (const Claim& claim : event->claims) {
      for_each_leader(claim,
                      [&](const Claim& leader) { root.behind = std::max(root.behind, leader.ending_event()->start); });
    }
  }
  labels_.push_back(root);
  expand(0);
}

void Insertion::push(const Label& label) {
  if (label.start > routes_->latest(label.operation)) return;
  labels_.push_back(label);
  enqueue(static_cast<std::uint32_t>(labels_.size() - 1));
}

void Insertion::enqueue(std::uint32_t index) {
  const Label& label = labels_[index];
  const Cost bound = label.cost + routes_->estimate(label.operation, label.start);
  if (bound > most_) return;
  // Among equally cheap labels, the one nearest the end goes first, unless it has waited long to get there.
  const Time whim = (*routes_)[label.operation].duration / 64 *
                    static_cast<Time>(mixed(manner_.seed + label.operation.number) >> 58U);
  open_.push_back({bound, label.start + (2 * routes_->remaining(label.operation)) + whim, index});
  std::ranges::push_heap(open_, std::less());
  schedule_.effort += 2;
}

void Insertion::expand(std::uint32_t index) {
  labels_[index].rival = std::exchange(expanded_[labels_[index].operation], index);
  const Label parent = labels_[index];
  const Operation& operation = (*routes_)[parent.operation];
  const Cost cost = parent.cost + operation.cost(parent.start, schedule_.problem().tick());
  for (const OperationId next : operation.successors) {
    const Event* after = opening_.after;
    const bool misses = after != nullptr && next != after->id &&
                        (routes_->rank(next) > routes_->rank(after->id) || (*routes_)[next].successors.empty());
    const auto is_shunned = [&](const Use& use) { return use.held && use.resource == manner_.shuns; };
    if (misses || next == manner_.avoids) continue;
    if (manner_.shuns != Resource::none() && std::ranges::any_of((*routes_)[next].uses, is_shunned)) continue;
    push({.operation = next,
          .parent = index,
          .start = std::max(parent.start + operation.duration, (*routes_)[next].earliest),
          .behind = parent.behind,
          .cost = cost,
          .paid = parent.paid});
  }
}

bool Insertion::is_dominated(const Label& label) const {
  const std::span<const Use> uses = (*routes_)[label.operation].uses;
  int left = kRivalsCompared;
  for (std::uint32_t at = expanded_[label.operation]; at != kNone && left-- > 0; at = labels_[at].rival) {
    const Label& other = labels_[at];
    bool dominates = other.start <= label.start && other.cost <= label.cost;
    for (std::size_t use = 0; dominates && use < uses.size(); ++use) {
      dominates = !uses[use].held || followers_[other.followers + use] == followers_[label.followers + use];
    }
    if (dominates) return true;
  }
  return false;
}

Claim* Insertion::rival_from(Claim* claim, const Use& use) const {
  while (!claim->is_head() && !claim->excludes(train_, use)) claim = claim->next;
  return claim;
}

/// Gives each use its first gap, and notes which uses have no other.
void Insertion::look_up_followers(Label& label) {
  const std::span<const Use> uses = (*routes_)[label.operation].uses;
  const bool first_time = label.followers == kNone;
  const bool rejoins = opening_.after != nullptr && label.operation == opening_.after->id;
  if (first_time) {
    label.followers = static_cast<std::uint32_t>(followers_.size());
    followers_.resize(followers_.size() + uses.size());
  }
  fixed_.assign(uses.size(), rejoins ? 1 : 0);
  if (label.parent != kNone && !rejoins) {
    const Label& parent = labels_[label.parent];
    const std::span<const Use> before = (*routes_)[parent.operation].uses;
    for (std::size_t held = 0; held < before.size(); ++held) {
      if (!before[held].held) continue;
      const auto same = std::ranges::find(uses, before[held].resource, &Use::resource);
      if (same == uses.end()) continue;
      const auto use = static_cast<std::size_t>(same - uses.begin());
      fixed_[use] = 1;
      followers_[label.followers + use] = followers_[parent.followers + held];
    }
  }
  for (std::size_t use = 0; first_time && use < uses.size(); ++use) {
    Claim*& follower = followers_[label.followers + use];
    if (rejoins) {
      follower = opening_.after->claims[use].next;
    } else if (fixed_[use] == 0) {
      const Time sooner = uses[use].granted ? 0 : manner_.overtakes_by;
      follower = schedule_.first_from(uses[use].resource, label.start + uses[use].from - sooner);
    }
  }
}

bool Insertion::push_follower(Label& label, const Use& use, const Claim& follower, Time start) const {
  // The leader of a link has no later gap to take, so it pushes in any case.
  if (follower.event->start <= label.behind && is_finite(use.from)) return false;
  const Cost delay = is_finite(start) ? schedule_.cost_of_delay(*follower.event, start) : kNoLimit;
  if (delay == kNoLimit) return false;
  const auto cost = static_cast<Cost>(manner_.regard * static_cast<double>(delay));
  auto* paid = std::ranges::find(label.paid, follower.train, &Paid::train);
  if (paid == label.paid.end()) {
    if (cost == 0) return true;
    std::ranges::rotate(label.paid, label.paid.end() - 1);
    *(paid = label.paid.begin()) = {follower.train, 0};
  }
  label.cost += std::max<Cost>(0, cost - paid->cost);
  paid->cost = std::max(paid->cost, cost);
  return true;
}

bool Insertion::leave_parent(Label& label) const {
  if (label.parent == kNone) return true;
  const Label& parent = labels_[label.parent];
  const std::span<const Use> uses = (*routes_)[parent.operation].uses;
  for (std::size_t at = 0; at < uses.size(); ++at) {
    const Use& use = uses[at];
    if (!use.held) continue;
    const Claim* follower = rival_from(followers_[parent.followers + at], use);
    if (follower->is_head()) continue;
    const Time start = label.start + use.release_for(follower->use) - follower->use.from;
    if (start > follower->event->start && !push_follower(label, use, *follower, start)) return false;
  }
  return true;
}

/// Moves the label on to the first gaps in which its operation can be done, and queues the next choice of gaps.
bool Insertion::fit(std::uint32_t index) {
  look_up_followers(labels_[index]);
  Label unpaid = labels_[index];
  const Operation& operation = (*routes_)[unpaid.operation];
  const std::span<const Use> uses = operation.uses;
  const std::span<Claim*> followers = std::span(followers_).subspan(unpaid.followers, uses.size());
  const auto wait_for_leaders = [&](std::size_t use) {
    for_each_neighbour<&Claim::previous>(followers[use]->previous, train_, uses[use], [&](const Claim& leader) {
      unpaid.start = std::max(unpaid.start, start_behind(leader, uses[use]));
      if (const Event* ending = leader.ending_event()) unpaid.behind = std::max(unpaid.behind, ending->start);
    });
  };
  for (std::size_t use = 0; use < uses.size(); ++use) wait_for_leaders(use);

  for (bool moved = true; moved;) {
    schedule_.effort += 2 + std::ssize(uses);
    if (unpaid.start > routes_->latest(unpaid.operation) || !is_finite(unpaid.start)) return false;
    Label label = unpaid;
    if (!leave_parent(label) || label.cost + routes_->estimate(label.operation, label.start) > most_) return false;
    moved = false;
    // The next choice gives way to the follower that is pushed most, or else waits for a later gap to stand in.
    std::size_t tightest = uses.size();
    Time least_room = kForever;
    for (std::size_t use = 0; use < uses.size(); ++use) {
      for (Claim* follower = rival_from(followers[use], uses[use]); !follower->is_head();
           follower = rival_from(followers[use], uses[use])) {
        const Time start =
            unpaid.start + least_end(operation, uses[use]) + uses[use].release_for(follower->use) - follower->use.from;
        const Time room = follower->event->start - start;
        const bool too_far =
            fixed_[use] == 0 && follower->begins() < unpaid.start + uses[use].from - manner_.overtakes_by;
        if (room >= 0 || (!too_far && push_follower(label, uses[use], *follower, start))) {
          if (fixed_[use] == 0 && (room < 0 || uses[use].held) && room < least_room) {
            least_room = room;
            tightest = use;
          }
          break;
        }
        if (fixed_[use] != 0) return false;
        followers[use] = follower->next;
        wait_for_leaders(use);
        moved = true;
      }
    }
    if (moved) continue;
    label.fitted = true;
    labels_[index] = label;
    if (tightest < uses.size()) try_next_gap(unpaid, tightest);
  }
  return true;
}

void Insertion::try_next_gap(const Label& label, std::size_t use) {
  const std::span<const Use> uses = (*routes_)[label.operation].uses;
  const Claim* leader = rival_from(followers_[label.followers + use], uses[use]);
  Label later = label;
  later.start = std::max(label.start, start_behind(*leader, uses[use]));
  if (!is_finite(later.start)) return;
  later.followers = static_cast<std::uint32_t>(followers_.size());
  for (std::size_t at = 0; at < uses.size(); ++at) followers_.push_back(followers_[label.followers + at]);
  followers_[later.followers + use] = leader->next;
  push(later);
}

bool Insertion::lay(std::uint32_t last, Cost limit) {
  stretch_.clear();
  if (opening_.after != nullptr) last = labels_[last].parent;
  const std::uint32_t kept = opening_.before != nullptr ? 0 : kNone;
  for (; last != kept; last = labels_[last].parent) {
    const Label& label = labels_[last];
    const Operation& operation = (*routes_)[label.operation];
    stretch_.operations.push_back(label.operation);
    stretch_.starts.push_back(label.start);
    for (std::size_t use = operation.uses.size(); use-- > 0;) {
      stretch_.followers.push_back(followers_[label.followers + use]);
    }
  }
  std::ranges::reverse(stretch_.operations);
  std::ranges::reverse(stretch_.starts);
  std::ranges::reverse(stretch_.followers);
  return schedule_.lay(train_, *routes_, stretch_, limit);
}

}  // namespace maeder::schedule
