#pragma once

#include <map>

#include "check/dependencies.hpp"

namespace maeder::check {

struct Conflict {
  std::string
      rule;  ///< "occupancy", "headway", "reversal", "reservation", "closure", "restriction", "portion", or a fault.
  std::optional<rail::TrainId> other;
  rail::PartId part;
  Interval own;     ///< When the train is on the part, front in to rear out.
  Interval theirs;  ///< The same for the other train, or the closure.
  rail::TrainId train{};
  /// The step with which the train leaves the part, which tells a conflict in its past from a new one.
  std::size_t ended_by_step = ~std::size_t{0};
  // How many steps a train has taken once it has made the move that breaks the rule, or has entered the part.
  std::size_t move = 0;
  std::size_t own_entry = 0;
  std::size_t their_entry = 0;
  bool collides = false;  ///< The move takes the train into the other one or into the closure, not merely too near.
  Time over_at = kForever;
};

Conflict conflict_of(const char* rule, const Stay& own, const Stay* other, Interval theirs);

/// Holds every train's stays, and compares them pair by pair against the safety rules.
class Checker {
 public:
  Checker(const rail::Layout& layout, const rail::Rules& rules, Time tolerance);

  /// `id` may be the next free number, which adds the train. Whether the `driven_steps` of a plan could be driven
  /// is not judged, as they have been. Their conflicts are judged like any others.
  void set(rail::TrainId id, const rail::Train& train, const rail::Plan& plan, const std::vector<Time>& earliest,
           std::size_t driven_steps);
  void remove_last();
  void set_closures(const std::vector<rail::Closure>& closures, const std::vector<rail::Restriction>& restrictions);

  void set_dependencies(const std::vector<rail::Dependency>& dependencies);

  /// Those to or from these trains whose passengers cannot change. That is allowed, and so no conflict.
  std::vector<rail::Dependency> broken_connections(const std::vector<rail::TrainId>& trains) const;
  /// All conflicts among the plans that are not over at `now`, each from the side of the train that makes the move.
  std::vector<Conflict> ahead(Time now) const;
  /// The same for people. Where a host meets another train on its track, so do its portions.
  std::vector<Conflict> listed(Time now) const;
  /// Those in which a train runs into another, or into a closure, that is still there at `now`. They may be over.
  std::vector<Conflict> collisions(Time now) const;
  /// While this stays the same, so do those three lists and the plans of the trains in them.
  std::pair<std::uint64_t, std::ptrdiff_t> revision(Time now) const;
  /// What would be wrong with this plan among the other trains' plans, from its side, and once for each stay of theirs.
  std::vector<Conflict> conflicts(rail::TrainId id, const rail::Train& train, const rail::Plan& plan,
                                  const std::vector<Time>& earliest, std::size_t driven_steps) const;

 private:
  using Index = std::multimap<Time, const Stay*>;

  struct Spans {
    std::vector<rail::Closure> closures;
    std::vector<rail::Restriction> restrictions;

    bool operator==(const Spans&) const = default;
  };

  struct Breach {
    const char* rule;
    const Stay* by;
    const Passage* move;
    Time over_at;
    bool collides = false;
  };
  using Breaches = std::vector<Breach>;

  Index& index_of(const Stay& stay);
  void forget(rail::TrainId id);
  Time tolerance_between(const Stay& one, const Stay& other) const;
  bool too_close(const std::optional<Passage>& ahead, const std::optional<Passage>& behind, Time tolerance) const;
  Breaches in_a_queue(const Stay& first, const Stay& second) const;
  Breaches on_one_track(const Stay& first, const Stay& second, const Passage& entry) const;
  Breaches on_shared_track(const Stay& first, const Stay& second) const;
  static Breaches after_dividing(const Stay& portion, const Stay& earlier);
  Breaches among_portions(const Stay& first, const Stay& second) const;
  Breaches between(const Stay& one, const Stay& other) const;
  template <typename Visitor>
  void for_each_near(const Stay& own, Visitor visit) const;
  template <typename Visitor>
  void for_each_near(const Stay& own, rail::PartId part, Visitor visit) const;
  void judge(const rail::Dependency& dependency);
  void require_host(rail::TrainId id);
  void compare_restrictions(const Stay& own, std::vector<Conflict>& found) const;
  void compare_closures(const Stay& own, std::vector<Conflict>& found) const;

  Railway railway_;
  Time tolerance_;
  ById<rail::TrainId, std::vector<Stay>> stays_;
  ById<rail::PartId, Index> short_stays_;  ///< By part and time of claim. Only nearby ones can conflict.
  ById<rail::PartId, Time> longest_short_stays_;
  ById<rail::PartId, Index> long_stays_;
  ById<rail::PartId, std::vector<rail::PartId>> overlaps_;
  ById<rail::TrainId, Calls> calls_;
  std::multimap<rail::TrainId, rail::Dependency> dependencies_;  ///< Each is here under both of its trains.
  ById<rail::PartId, Spans> spans_;
  std::vector<Conflict> conflicts_;  ///< Among all that has been set, past or not.
  std::uint64_t revision_ = 0;
};

}  // namespace maeder::check
