#include "rail/dispatch/encounter.hpp"

#include "rail/intervals/occupancy.hpp"

namespace maeder::rail {
namespace {

using Use = Course::Use;
constexpr Course::RunNumber kPast = Course::kPast;

void require(Order& order, Course::RunNumber from, Course::RunNumber to, Time lag) {
  if (lag < -kForever / 2) return;
  order.possible = order.possible && is_finite(lag);
  const auto known =
      std::ranges::find_if(order.lags, [&](const Lag& each) { return each.from == from && each.to == to; });
  if (known == order.lags.end()) {
    order.lags.push_back({from, to, lag});
  } else {
    known->lag = std::max(known->lag, lag);
  }
}

/// The three events of a visit may belong to three runs, so each is put to the safety rules alone.
Visit only(const Visit& visit, Time Visit::* event) {
  Visit alone = visit;
  alone.enter = alone.leave = alone.walk_end = -kForever;
  alone.*event = visit.*event;
  return alone;
}

/// `behind` is the gap that one event of the first train leaves, counted from the start of its run `from`.
void fit_into(Order& order, const Gap& behind, Course::RunNumber from, const Use& second) {
  const Visit& visit = second.visit;
  if (!visit.from_the_start()) {
    require(order, from, second.enter, behind.earliest_entry(visit) - visit.enter);
  }
  if (visit.out_side != kNoSide) require(order, from, second.leave, behind.leave[visit.out_side].from - visit.leave);
}

bool is_over(const Use& use) {
  return use.leave == kPast && use.visit.leave != kForever && use.visit.train != kClosure;
}

bool sits_out(const Use& use, const Visit& closure) { return use.enter == kPast && may_sit_out(use.visit, closure); }

/// Both have entered in fact, whatever the rules say, so all that is open is who leaves first.
void leave_before(Order& order, const Use& first, const Use& second, const Rules& rules) {
  const bool gone = first.visit.left_in_fact || (is_over(first) && first.visit.cleared() <= second.visit.enter);
  const bool passes_through = !gone && first.visit.out_side == side_towards(first.visit, second.visit);
  order.possible = order.possible && !passes_through && !is_over(second);
  for (const auto& [event, run] : {std::pair(&Visit::enter, first.enter), std::pair(&Visit::leave, first.leave)}) {
    Gap behind;
    behind.leave_after(only(first.visit, event), side_towards(second.visit, first.visit), rules);
    fit_into(order, behind, run, second);
  }
}

void put_before(Order& order, const Use& first, const Use& second, const Course& following, const Rules& rules) {
  if (first.visit.train == kClosure && sits_out(second, first.visit)) {
    if (second.visit.leave != kForever) require(order, kPast, kPast + 1, first.visit.leave);
    return;
  }
  if (first.visit.is_fact() && second.visit.is_fact() &&
      !(first.visit.from_the_start() && second.visit.from_the_start())) {
    leave_before(order, first, second, rules);
    return;
  }
  if (second.visit.from_the_start()) {
    const auto turn = [](const Visit& visit) { return std::pair(visit.since, visit.train); };
    order.possible = order.possible && first.visit.from_the_start() &&
                     (first.visit.left_in_fact || turn(first.visit) < turn(second.visit));
    if (!order.possible) return;
    Gap behind;
    behind.follow_in_queue(first.visit, rules);
    fit_into(order, behind, first.leave, second);
    return;
  }
  for (const auto& [event, run] : {std::pair(&Visit::enter, first.enter), std::pair(&Visit::leave, first.leave),
                                   std::pair(&Visit::walk_end, first.walk)}) {
    if (event == &Visit::walk_end && following.train == kClosure) continue;
    Visit alone = only(first.visit, event);
    if (following.train == kClosure) alone.in_side = alone.out_side = kNoSide;
    Gap behind;
    behind.follow(alone, rules);
    fit_into(order, behind, run, second);
  }
}

/// A cancelled train keeps its last track only until it is taken away. So it is not held for all who need that track.
bool would_outwait(const Course& leading, const Use& first, const Course& following, const Use& second) {
  constexpr Time kLongestWait = 900'000'000;
  return following.cancelled && second.enter != kPast && leading.moves() && second.visit.leave == kForever &&
         leading.proposed[first.enter] + first.visit.enter >
             following.proposed[second.enter] + second.visit.enter + kLongestWait;
}

}  // namespace

std::vector<Encounter> find_encounters(const Course& one, const Course& other, const Rules& rules) {
  std::vector<Encounter> found;
  if (!one.moves() && !other.moves()) return found;
  const std::size_t columns = other.uses.size();
  std::vector<bool> taken(one.uses.size() * columns);
  std::vector<std::pair<std::size_t, std::size_t>> open;
  const auto reach = [&](std::size_t row, std::size_t column) {
    const Use& own = one.uses[row];
    const Use& theirs = other.uses[column];
    if (own.visit.part != theirs.visit.part || taken[(row * columns) + column]) return;
    taken[(row * columns) + column] = true;
    // Nothing can be done about what one has behind it, unless the other can still give way.
    const bool settled = (is_over(own) && (is_over(theirs) || !other.moves())) || (is_over(theirs) && !one.moves());
    if (!settled) open.emplace_back(row, column);
  };
  const auto beside = [](const std::vector<Use>& uses, std::size_t at) {
    return std::array{at > 0 && uses[at].follows_on ? at - 1 : at,
                      at + 1 < uses.size() && uses[at + 1].follows_on ? at + 1 : at};
  };
  for (std::size_t first_row = 0; first_row < one.uses.size(); ++first_row) {
    for (std::size_t first_column = 0; first_column < columns; ++first_column) {
      reach(first_row, first_column);
      if (open.empty()) continue;
      Encounter& encounter = found.emplace_back(Encounter{{}, {&one.uses[first_row], &other.uses[first_column]}});
      while (!open.empty()) {
        const auto [row, column] = open.back();
        open.pop_back();
        encounter.opening[1] = std::min(encounter.opening[1], &other.uses[column]);
        put_before(encounter.orders[0], one.uses[row], other.uses[column], other, rules);
        put_before(encounter.orders[1], other.uses[column], one.uses[row], one, rules);
        if (would_outwait(one, one.uses[row], other, other.uses[column])) encounter.orders[0].possible = false;
        if (would_outwait(other, other.uses[column], one, one.uses[row])) encounter.orders[1].possible = false;
        for (const std::size_t next_row : beside(one.uses, row)) {
          for (const std::size_t next_column : beside(other.uses, column)) reach(next_row, next_column);
        }
      }
    }
  }
  return found;
}

}  // namespace maeder::rail
