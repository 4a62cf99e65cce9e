#pragma once

#include <optional>

#include "check/railway.hpp"
#include "rail/model/plan.hpp"

// The checker shares only plain data with the search (parts, trains, plans), so that one mistake cannot hide in both.
namespace maeder::check {

/// A train's front passing one side of a part.
struct Passage {
  rail::Side side;
  bool inbound;
  Time at;
  Time rear_at;
  std::size_t steps;  ///< How many steps the train has then taken.
  bool fact;
};

/// A train is moving on a part, and is timed for at most this speed. That is 0 if it makes no such move.
struct Pace {
  Interval during;
  double speed = 0;
  std::size_t steps = 0;  ///< How many steps it has taken once it has begun to.
};

struct Stay {
  rail::TrainId train;
  rail::PartId part;
  Time from = -kForever;
  Time until = kForever;         ///< When its front leaves.
  Time rear_lag = 0;             ///< How much later its rear leaves.
  std::optional<Time> reserved;  ///< From when the part is kept for it, where that is a rule.
  Time rounding = 0;             ///< How far the search may have rounded these times otherwise.
  Time walked_by = -kForever;
  Time there_since = -kForever;  ///< Of a train that starts here.
  Time queued_for = 0;           ///< The train's first planned start.
  rail::Side faced_first = 0;
  bool stands = true;        ///< It does not run through.
  bool passes_host = false;  ///< It is a portion that leaves by the end at which its host stands.
  bool hosted = false;       ///< The train is a portion of another here.
  std::size_t ended_by_step = ~std::size_t{0};
  std::optional<Passage> in;
  std::optional<Passage> out;
  Pace coming_in;  ///< Until it stands, or its rear has left.
  Pace drawing_up;
  Pace leaving;  ///< From a stand.

  bool entered_in_fact() const { return !in || in->fact; }
};

/// From its front entering until its rear has left.
inline Interval held(const Stay& stay) { return {stay.from, saturate(stay.until + stay.rear_lag)}; }

inline std::size_t steps_to_enter(const Stay& stay) { return stay.in ? stay.in->steps : 0; }

/// A route that no train could drive, whatever the other trains do.
struct Undrivable {
  std::string why;
  rail::PartId part;
  Time at;
};

struct Driven {
  std::vector<Stay> stays;
  std::optional<Undrivable> fault;
};

/// The `driven_steps` have happened, so their route and timing are not judged.
Driven drive(const Railway& railway, rail::TrainId id, const rail::Train& train, const rail::Plan& plan,
             const std::vector<Time>& earliest, std::size_t driven_steps, Time tolerance);

}  // namespace maeder::check
