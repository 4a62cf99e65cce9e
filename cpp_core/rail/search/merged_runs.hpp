#pragma once

#include "rail/search/runs.hpp"

namespace maeder::rail {

/// All runs of one kind of train, merged wherever they pass the same part. A way through this graph may begin as one
/// run and end as another, and a driven train may take as long over a part as any run does. So it allows all that the
/// runs allow and a little more, and it is far smaller.
struct MergedRuns {
  using Index = Id<struct MergedKind>;

  struct Crossing {
    Move move;
    Passage least;  ///< Of all runs that pass here, field by field.
    Time longest_running = 0;
    Stop end = Stop::none();
    std::vector<Index> onward;
  };

  MergedRuns(const Layout& layout, const Runs& runs);

  ById<Index, Crossing> crossings;  ///< Each comes before those onward from it, except on a loop.
  ById<Stop, std::vector<Index>> first;
};

}  // namespace maeder::rail
