#pragma once

#include <span>

#include "rail/model/train.hpp"

namespace maeder::rail {

/// A span of time for each train. Trains with near numbers mostly run on the same day, so a question about one hour
/// passes over the other days in blocks.
class Spans {
 public:
  Interval at(TrainId train) const { return spans_.at(train); }

  /// A train that has never been set has an empty span.
  void set(TrainId train, Interval span) {
    const std::size_t block = train.number / kBlock;
    if (!spans_.has(train)) {
      spans_.resize((block + 1) * kBlock, kNever);
      hulls_.resize(block + 1, kNever);
    }
    spans_[train] = span.empty() ? kNever : span;
    hulls_[block] = kNever;
    for (const Interval each : std::span(spans_).subspan(block * kBlock, kBlock)) hulls_[block] = hulls_[block] | each;
  }

  /// In order of number.
  std::vector<TrainId> during(Interval during) const {
    std::vector<TrainId> trains;
    for (std::size_t block = 0; block < hulls_.size(); ++block) {
      if (!hulls_[block].overlaps(during)) continue;
      for (TrainId train{block * kBlock}; train.number < (block + 1) * kBlock; ++train) {
        if (spans_[train].overlaps(during) && !spans_[train].empty()) trains.push_back(train);
      }
    }
    return trains;
  }

 private:
  static constexpr std::size_t kBlock = 32;

  ById<TrainId, Interval> spans_;
  std::vector<Interval> hulls_;
};

}  // namespace maeder::rail
