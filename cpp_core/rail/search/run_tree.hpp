#pragma once

#include "rail/model/motion.hpp"
#include "rail/model/plan.hpp"

namespace maeder::rail {

/// A step without its time: entering a location, or one of the two below.
using Move = Id<struct MoveKind>;
constexpr Move kReverse = Move::none();
constexpr Move kExit{kReverse.number - 1};
/// `passes` is as in a step.
constexpr Move entering(Location at, bool passes) { return Move{(2 * std::size_t{at.number}) + (passes ? 1U : 0U)}; }
constexpr bool enters(Move move) { return move < kExit; }
constexpr Location entered_by(Move move) { return Location{move.number / 2}; }
constexpr bool passes(Move move) { return enters(move) && move.number % 2 == 1; }
using Route = std::vector<Move>;
inline bool enters(const Route& route, PartId part) {
  return std::ranges::any_of(route, [&](Move move) { return enters(move) && part_of(entered_by(move)) == part; });
}

/// The steps of a route from a location, with no times yet.
std::vector<Step> steps_of(const Route& route, Location from);

/// The runs from one standstill, or from one entrance. Those that begin alike share their branches.
struct RunTree {
  /// Ladders of switches multiply runs. Up to the first signal only this many ways onto each part are kept, the
  /// shortest ones. A run never passes a part twice in the same direction.
  static constexpr std::uint8_t kMostWaysOntoPart = 32;
  /// Beyond that signal, this many, and this many branches in all. A train can still take any other way by stopping.
  static constexpr std::uint8_t kMostWaysPastSignals = 64;
  static constexpr std::size_t kMostBranchesPastSignals = 1500;
  static constexpr std::uint32_t kRoot = ~std::uint32_t{0};

  enum class End : std::uint8_t { kNone, kStands, kExits };

  struct Branch {
    Passage passage;
    Move move;
    std::uint32_t parent = kRoot;
    std::int32_t rank = 0;  ///< Summed over the parts so far.
    End end = End::kNone;
    bool joins = false;  ///< Other runs come onto this location too, with the same ways onward.
    Time late_off = 0;   ///< Only of a first branch.
  };

  /// From a stand at `at`, or by `at` from outside.
  RunTree(const Layout& layout, const Motion& motion, Location at, bool from_outside);

  std::vector<Branch> branches;  ///< A parent comes before its children.
  bool bounded = false;          ///< Some ways were left out.
};

}  // namespace maeder::rail
