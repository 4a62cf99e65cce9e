#pragma once

#include "rail/model/plan.hpp"

namespace maeder::rail {

/// A plan as the ledger keeps it: the lists of `StoredPlan` in storage.proto.
struct StoredPlan {
  std::vector<std::int64_t> steps;
  std::vector<std::int64_t> arrivals;
  std::vector<double> limits{};
};

StoredPlan encode_plan(const Plan& plan);
/// Throws std::invalid_argument on a number out of range.
Plan decode_plan(const StoredPlan& stored);

}  // namespace maeder::rail
