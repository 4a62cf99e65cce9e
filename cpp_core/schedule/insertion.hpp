#pragma once

#include <array>
#include <vector>

#include "schedule/schedule.hpp"

namespace maeder::schedule {

/// How a train treats the others while it looks for a route.
struct Manner {
  /// It may go before a train that would have a resource this much sooner.
  Time overtakes_by = 0;
  /// What a delay to another train counts, against the same cost of its own.
  double regard = 1;
  OperationId avoids = OperationId::none();
  Resource shuns = Resource::none();  ///< It waits nowhere that needs this.
  std::uint64_t seed = 0;             ///< It decides between equally good routes.
};

/// Finds a route for a lifted stretch, and its place in each order, by A* over operations and the gaps between claims.
///
/// This is safe interval path planning, except that a gap need not be long enough: the train may push the one behind
/// it, at what that costs the other train. The cost further down the line is not known until the stretch is laid.
class Insertion {
 public:
  explicit Insertion(Schedule& schedule) : schedule_(schedule) {}

  /// Lays the best stretch found in the train's opening. Returns false if it finds none within `limit`, which is on
  /// the cost of the whole schedule.
  bool insert(TrainId train, const Manner& manner, Cost limit);

 private:
  static constexpr std::uint32_t kNone = ~std::uint32_t{0};

  /// A follower that is pushed on several resources in turn is delayed only once.
  struct Paid {
    TrainId train = TrainId::none();
    Cost cost = 0;
  };

  struct Label {
    OperationId operation;
    std::uint32_t parent = kNone;
    std::uint32_t followers = kNone;  ///< Where its followers begin in `followers_`, once they have been looked up.
    std::uint32_t rival = kNone;      ///< The label of the same operation that was expanded before it.
    bool fitted = false;              ///< Until then, its start and cost are only lower bounds.
    Time start = 0;
    /// The last event that the train has waited for. Pushing an earlier one could make trains wait in a circle.
    Time behind = -kForever;
    Cost cost = 0;  ///< Without that of its own operation.
    std::array<Paid, 4> paid;
  };

  struct Entry {
    Cost bound;
    Time tie;
    std::uint32_t label;

    bool operator<(const Entry& other) const { return std::tie(other.bound, other.tie) < std::tie(bound, tie); }
  };

  void set_out();
  void push(const Label& label);
  void enqueue(std::uint32_t index);
  void expand(std::uint32_t index);
  void look_up_followers(Label& label);
  bool fit(std::uint32_t index);
  /// Each returns false if the follower cannot be pushed that far.
  bool push_follower(Label& label, const Use& use, const Claim& follower, Time start) const;
  bool leave_parent(Label& label) const;
  void try_next_gap(const Label& label, std::size_t use);
  bool is_dominated(const Label& label) const;
  bool lay(std::uint32_t last, Cost limit);
  Claim* rival_from(Claim* claim, const Use& use) const;

  Schedule& schedule_;
  TrainId train_;
  const Routes* routes_ = nullptr;
  Manner manner_;
  Schedule::Opening opening_;
  Cost most_ = 0;

  std::vector<Label> labels_;
  std::vector<Claim*> followers_;
  std::vector<char> fixed_;  ///< By use of the label in hand: whether it goes on from the operation before.
  std::vector<Entry> open_;
  ById<OperationId, std::uint32_t> expanded_;
  Stretch stretch_;
};

}  // namespace maeder::schedule
