#pragma once

#include <optional>

#include "rail/search/train_tables.hpp"
#include "rail/traffic/traffic.hpp"

namespace maeder::rail {

/// The question of one train: how to go on from a cut in its plan, while all other trains stay as they are.
/// It waits for the trains that it depends on.
struct Question {
  TrainId train;
  Cut cut;
  std::vector<Time> earliest;              ///< By movement.
  Time now = -kForever;                    ///< What has begun before this has happened, whatever the rules say.
  std::size_t movements = kMostMovements;  ///< It asks for no more than so many.
};

struct Answer {
  std::optional<Plan> plan;  ///< The whole plan, or nothing if none is safe.
  bool from_table = false;
  std::optional<Time> latest_ready;  ///< Without a plan: the last ready time that would have worked.
};

/// The earliest plan, from `tables` if they cover the question, and else by search. Both give the same plan.
Answer answer(const Traffic& traffic, Question question, const TrainTables* tables);
/// The same by search, without the last ready time.
std::optional<Plan> search(const Traffic& traffic, Question question);
/// The same, but it waits for no train.
std::optional<Plan> search_unheld(const Traffic& traffic, const Question& question);
/// The same among other visits than the traffic's.
std::optional<Plan> search_among(const Traffic& traffic, const Question& question, const Occupancy& occupancy);
/// The plan that the train would have with the hub to itself.
std::optional<Plan> search_alone(const Traffic& traffic, const Question& question);
/// The same up to the end of one movement, and with the closures in its way.
std::optional<Plan> search_as_far_as(const Traffic& traffic, TrainId train, const Cut& cut, std::size_t movement);

/// The movements that a train has yet to make after `kept`, the first of them as far as it is left, and where and when
/// it can go on with that one.
struct Remainder {
  Remainder(const Traffic& traffic, const Question& question, const Plan& kept);

  std::vector<Movement> movements;  ///< All that it makes, with the goals that its plan has chosen.
  Start start;
  Time on_time = 0;  ///< When it could start were it not delayed.
};

}  // namespace maeder::rail
