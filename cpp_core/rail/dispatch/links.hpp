// Dependencies as the solver's links.
//
//   join, division   The host leads the link of the track at which it arrives, and holds those of its other tracks for
//                    good, so the portion can only be where the host is. A link the other way keeps the host there.
//   connection       The passengers are a job of their own. They follow the feeder and lead the departure, or else they
//                    stay behind at the price.
#pragma once

#include "rail/dispatch/resources.hpp"
#include "rail/dispatch/situation.hpp"
#include "schedule/start.hpp"

namespace maeder::rail {

/// Whether the passengers of a connection change trains.
using Boards = std::function<bool(const Dependency&)>;
/// They do if these plans keep the connection, together with the traffic's plans for all other trains.
Boards as_in(const Traffic& traffic, const Plans& plans);

class Links {
 public:
  /// What one operation does, as far as other trains may depend on it. Times count from its start.
  struct Deed {
    std::size_t movement;
    bool sets_out = false;
    bool leaves = false;              ///< It is the first of its movement to leave a track.
    std::optional<PartId> divides{};  ///< The train is a portion that has yet to leave this track of its host.
    Time cleared = 0;                 ///< When its rear has left that.
    std::optional<PartId> joins{};    ///< The train is a portion that comes onto this track of its host.
    Time joined = 0;
    std::optional<PartId> arrives{};  ///< The movement ends on this part, with the operation's duration.
  };

  Links(const Traffic& traffic, const Situation& situation, const std::map<TrainId, Cut>& cuts, Time origin,
        schedule::Problem& problem);

  bool binds(TrainId train) const { return by_train_.contains(train); }
  /// Gives the operation its bounds, and adds to `uses` the links that it leads or follows.
  void bind(TrainId train, const Deed& deed, schedule::Operation& operation, Uses& uses) const;
  /// For the operation in which a train stays for good, after so many movements.
  void bind_ending(TrainId train, std::size_t movements, bool is_with_host, Uses& uses) const;

  /// Adds a job for the passengers of each connection that may be kept. `numbers` has each train's job.
  void add_passengers(schedule::Problem& problem, const std::map<TrainId, schedule::TrainId>& numbers);
  /// Adds their routes to a start.
  void start_passengers(schedule::Start& start, const Boards& boards) const;

 private:
  struct Bond {
    Dependency dependency;
    bool leader_is_open;
    bool follower_is_open;
    Time fixed;         ///< With one end fixed: when the leader lets the follower go, or when that goes.
    PartId fixed_part;  ///< Likewise the track that the two share.
    /// A host has one for each of its tracks. Any other leader has one, under kNoPart.
    std::map<PartId, schedule::Link> led{};
    schedule::Link boarded{};  ///< The passengers of a connection lead this.
    Uses changing{};
    Time soonest = -kForever;  ///< No plan of an open leader lets the follower go before this.
  };

  void add(const Dependency& dependency, schedule::Problem& problem);
  std::optional<Cut> open_cut(TrainId train) const;
  Time soonest(const Dependency& dependency) const;
  bool can_be_kept(const Bond& bond) const;
  void lead(const Bond& bond, const Deed& deed, schedule::Operation& operation, Uses& uses) const;
  void follow(const Bond& bond, const Deed& deed, schedule::Operation& operation, Uses& uses) const;

  const Traffic& traffic_;
  const Situation& situation_;
  std::map<TrainId, Cut> cuts_;
  Time origin_;
  std::vector<Bond> bonds_;
  std::multimap<TrainId, std::size_t> by_train_;
};

}  // namespace maeder::rail
