// The moves of the large neighbourhood search. Each lifts stretches of a few trains, and inserts them again in turn.
#pragma once

#include <array>
#include <string_view>
#include <vector>

#include "schedule/insertion.hpp"
#include "schedule/random.hpp"
#include "schedule/schedule.hpp"

namespace maeder::schedule {

enum class Neighbourhood : std::uint8_t {
  kReinsert,       ///< One train looks for a better route or gap.
  kReorder,        ///< A waiting train goes in before those that it waits for.
  kReroute,        ///< A train must leave the operation at which it holds up another.
  kRegroup,        ///< Trains that follow each other on some resources go in again in any order.
  kBreakDeadlock,  ///< A train that has no place goes in before those that are in its way.
};
constexpr std::array<std::string_view, 5> kNeighbourhoodNames{"reinsert", "reorder", "reroute", "regroup",
                                                              "break a deadlock"};

struct MoveCount {
  std::int64_t tried = 0;
  std::int64_t improved = 0;
};
using MoveCounts = std::array<MoveCount, kNeighbourhoodNames.size()>;

class Neighbourhoods {
 public:
  Neighbourhoods(Schedule& schedule, Random& random, MoveCounts& counts);

  /// Inserts each lifted train, the first to set out first.
  void insert_lifted();
  /// Inserts this train anew, if that costs no more.
  void reinsert(TrainId train);
  /// Tries one move, and keeps it if no more trains are left lifted and the cost stays within `limit`.
  void move(Cost limit);

  /// What the trains lose against having the resources to themselves, for those that lose anything.
  std::vector<Cost> losses() const;

 private:
  struct Member {
    TrainId train;
    Event* focus;  ///< The stretch that is lifted lies around this.
    OperationId avoids = OperationId::none();
    Resource shuns = Resource::none();
  };

  /// A train waits at `event` for `leader`.
  struct Wait {
    Event* event;
    Event* leader;
    Time length;
  };

  Cost loss(TrainId train) const { return schedule_.cost(train) - schedule_.problem().least_cost(train); }
  bool is_fixed(const Event& event) const;
  TrainId pick_loser();
  Event* pick_event(TrainId train);
  std::optional<Wait> pick_wait(Event* last);
  void add(Event* focus);
  void add_neighbours(std::size_t size);
  void add_those_in_the_way(TrainId train);
  /// Each member is followed by the trains that it is tied to.
  void add_tied();
  void choose_group(Neighbourhood neighbourhood);
  bool is_mediator(TrainId train) const;
  /// Returns false if it leaves the choice to the other neighbourhoods.
  bool choose_linked();
  void add_mediators();
  void choose_around_mediator();
  void choose_many();
  void send_elsewhere(Member& member);
  void lift(const Member& member, Time reach);
  Manner manner_for(const Member& member);
  bool insert_anyhow(TrainId train);
  bool try_group(Time reach, Cost limit);

  Schedule& schedule_;
  Random& random_;
  MoveCounts& counts_;
  Insertion insertion_;
  ById<TrainId, Event*> last_fixed_;
  std::vector<TrainId> movable_;
  double pace_ = 1;                    ///< The mean duration of an operation, which is the scale for all spans of time.
  std::vector<double> summed_losses_;  ///< By movable train. It is empty when it must be worked out again.
  std::vector<Member> group_;
  std::vector<Wait> waits_;
};

}  // namespace maeder::schedule
