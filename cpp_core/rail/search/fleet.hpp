#pragma once

#include "rail/search/runs.hpp"

namespace maeder::rail {

/// A layout under its rules, with the runs of each kind of train on it. No plan changes any of this, so the copies of a
/// hub share it, and so does the hub that a merge makes.
class Fleet {
 public:
  Fleet(Layout layout, const Rules& rules);

  const Layout& layout() const { return layout_; }
  const Rules& rules() const { return rules_; }
  /// Safe to call from several threads.
  std::shared_ptr<const Runs> runs(const Stock& stock) const;

 private:
  Layout layout_;
  Rules rules_;
  mutable std::mutex mutex_;
  mutable std::map<Stock, std::shared_ptr<const Runs>> runs_;
};

}  // namespace maeder::rail
