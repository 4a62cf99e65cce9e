#pragma once

#include <optional>
#include <tuple>
#include <vector>

#include "sipp/graph.hpp"

namespace maeder::sipp {

/// Safe interval path planning (Phillips and Likhachev, 2011): A* on earliest arrival.
///
/// A label that arrives later but at a lower cost is kept, because a wait further on may level the two.
/// So the search can go on after the earliest path to later, cheaper ones, which RePEAT needs.
template <Graph G>
class Sipp {
  static constexpr std::uint32_t kNone = ~std::uint32_t{0};

 public:
  struct Label {
    Edge edge;  ///< The edge that led here.
    Time arrival;
    Cost cost;
    std::uint32_t parent;
    std::uint32_t rival = kNone;  ///< The next label of the same vertex that is not dominated.
    bool dominated = false;
  };

  explicit Sipp(G& graph) : graph_(graph) {}

  /// The earliest arrival at the goal and, of those, the cheapest.
  std::optional<Label> earliest(Vertex origin, Time start) {
    ++generation_;
    labels_.clear();
    open_.clear();
    cost_limit_ = kUnreachable;
    time_limit_ = kForever / 2;
    reached_ = -kForever;
    graph_.set_out(origin, start);
    labels_.push_back({{.atf = {}, .to = origin}, start, {}, 0});
    seen(origin).labels = 0;
    push(0, start, graph_.estimate(origin), false);
    time_limit_ = std::min(time_limit_, graph_.last_chance());
    const std::optional<Label> found = run();
    if (!found) remember_failure();
    return found;
  }

  /// Continues the last search: the earliest path that is cheaper than `cost` and arrives by `deadline`.
  std::optional<Label> earliest_cheaper(Cost cost, Time deadline) {
    cost_limit_ = cost;
    time_limit_ = std::min(time_limit_, deadline);
    return run();
  }

  /// The path to a label of the last search, from the origin on.
  void trace(const Label& goal, std::vector<Edge>& path) const {
    path.clear();
    for (const Label* label = &goal; label->cost != Cost{}; label = &labels_[label->parent]) {
      path.push_back(label->edge);
    }
    std::ranges::reverse(path);
  }

 private:
  struct Entry {
    Time bound;  ///< On the arrival at the goal.
    Cost cost;   ///< Bound on the cost at the goal.
    Time from;   ///< Which batch of the label's edges is due.
    std::uint32_t label;
    bool resumed;
    std::uint8_t tier;

    bool operator<(const Entry& other) const { return std::tie(other.bound, other.cost) < std::tie(bound, cost); }
  };

  struct Seen {
    Time hopeless_from = kForever;  ///< Outlives a search: the goal is the same for all of them.
    std::uint32_t generation = 0;
    std::uint32_t labels = kNone;  ///< The first of those that are not dominated.
  };

  Seen& seen(Vertex vertex) {
    if (!seen_.has(vertex)) seen_.resize((2 * std::size_t{vertex.number}) + 64);
    Seen& state = seen_[vertex];
    if (state.generation != generation_) state = {state.hopeless_from, generation_, kNone};
    return state;
  }

  bool promising(Time time, Cost cost, Cost estimate) const {
    return time + estimate.moving <= time_limit_ && cost + estimate < cost_limit_;
  }

  void push(std::uint32_t label, Time from, Cost estimate, bool resumed, std::uint8_t tier = 0) {
    const Cost cost = labels_[label].cost;
    if (!promising(from, cost, estimate)) return;
    enqueue({std::max(reached_, from + estimate.moving), cost + estimate, from, label, resumed, tier});
  }

  void enqueue(const Entry& entry) {
    open_.push_back(entry);
    std::push_heap(open_.begin(), open_.end());
  }

  std::optional<Label> run() {
    while (!open_.empty()) {
      std::pop_heap(open_.begin(), open_.end());
      Entry entry = open_.back();
      open_.pop_back();
      const bool is_first = entry.label == 0 && !entry.resumed;
      if (entry.bound > time_limit_ && !is_first) break;
      if (entry.cost >= cost_limit_ || labels_[entry.label].dominated) continue;
      const Label label = labels_[entry.label];
      const Seen& state = seen(label.edge.to);
      // A cheaper label that is there by then takes the later edges itself.
      if (entry.resumed ? has_better(state, entry.from, label.cost) : label.arrival >= state.hopeless_from) continue;
      reached_ = entry.bound;
      entry.bound = graph_.soonest_arrival(label.edge.to, entry.bound);
      if (entry.bound > reached_) {
        enqueue(entry);
      } else if (!entry.resumed &&
                 graph_.last_goal_arrival(label.edge.to, {label.arrival, label.arrival}) == label.arrival) {
        return label;
      } else {
        expand(entry, label);
      }
    }
    return std::nullopt;
  }

  bool has_better(const Seen& state, Time arrival, Cost cost) const {
    for (std::uint32_t at = state.labels; at != kNone; at = labels_[at].rival) {
      if (labels_[at].arrival <= arrival && labels_[at].cost < cost) return true;
    }
    return false;
  }

  /// Whether no label of the vertex is as good. Those that this one beats are then taken off its list.
  bool make_room(Seen& state, Time arrival, Cost cost) {
    for (std::uint32_t* link = &state.labels; *link != kNone;) {
      Label& other = labels_[*link];
      if (other.arrival <= arrival && other.cost <= cost) return false;
      other.dominated = arrival <= other.arrival && cost <= other.cost;
      if (other.dominated) {
        *link = other.rival;
      } else {
        link = &other.rival;
      }
    }
    return true;
  }

  void expand(const Entry& entry, const Label& label) {
    const Batch batch = graph_.edges(label.edge.to, entry.from, entry.tier);
    const bool later_batch = entry.from > label.arrival;
    for (const Edge& edge : batch.edges) {
      if (edge.atf.beta < label.arrival || (later_batch && edge.atf.alpha < entry.from)) continue;
      const Time arrival = std::max(label.arrival, edge.atf.alpha) + edge.atf.delta;
      const Cost cost = label.cost + Cost{edge.atf.delta, edge.rank};
      const Cost estimate = graph_.estimate(edge.to);
      if (!promising(arrival, cost, estimate)) continue;
      Seen& state = seen(edge.to);
      if (!make_room(state, arrival, cost)) continue;
      labels_.push_back({edge, arrival, cost, entry.label, state.labels});
      state.labels = static_cast<std::uint32_t>(labels_.size() - 1);
      push(state.labels, arrival, estimate, false);
    }
    const Cost to_go{entry.cost.moving - label.cost.moving, entry.cost.rank - label.cost.rank};
    if (is_finite(batch.next)) push(entry.label, batch.next, to_go, true, entry.tier);
    if (batch.next_tier != 0 && !later_batch) {
      push(entry.label, entry.from, {graph_.estimate(label.edge.to).moving + batch.next_detour, 0}, true,
           batch.next_tier);
    }
  }

  void remember_failure() {
    for (const Label& label : labels_) {
      Time& hopeless_from = seen(label.edge.to).hopeless_from;
      hopeless_from = std::min(hopeless_from, label.arrival);
      graph_.dead_end(label.edge.to);
    }
  }

  G& graph_;
  std::vector<Label> labels_;
  std::vector<Entry> open_;
  ById<Vertex, Seen> seen_;
  std::uint32_t generation_ = 0;
  Time reached_ = -kForever;  ///< The bound of the entry in hand, which holds for all that follows from it.
  Cost cost_limit_ = kUnreachable;
  Time time_limit_ = kForever;
};

}  // namespace maeder::sipp
