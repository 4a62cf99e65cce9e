#pragma once

#include <deque>

#include "rail/model/spans.hpp"
#include "rail/search/memory.hpp"
#include "rail/search/train_tables.hpp"

namespace maeder::rail {

/// Every train's tables, as far as they are current. A table is dropped as soon as a commit could alter it,
/// so whatever is found here answers exactly as a search would.
class TableStore {
 public:
  using Version = std::uint64_t;

  explicit TableStore(Version version) : version_(version), remembered_from_(version) {}

  Version version() const { return version_; }
  const TrainTables* find(TrainId train) const { return tables_.has(train) ? tables_[train].get() : nullptr; }

  /// Moves on to `version`, dropping the tables that `change` outdates.
  void advance(Version version, Change change);

  /// Whether the train has current tables for delays up to `window`.
  bool covers(TrainId train, Time window) const;
  /// The trains that have not, those due to leave soonest first.
  std::vector<TrainId> outdated(const HubGraph& hub, Time window) const;
  /// A store with the same tables. It remembers nothing of how they came about.
  TableStore shared() const;
  /// From a store of the same hub at the same version, the tables that this one lacks, or has for shorter delays.
  void take_missing(const TableStore& other);

  /// Runs RePEAT for these trains, on all cores.
  void compute(const HubGraph& hub, const std::vector<TrainId>& trains, Time window);

  /// Takes tables that were computed elsewhere, unless a change since `computed_at` could alter them.
  bool adopt(TrainId train, TrainTables tables, Version computed_at);

  std::size_t piece_count() const { return piece_count_; }
  /// How many trains have current tables.
  std::size_t train_count() const { return train_count_; }

 private:
  struct Remembered {
    Version version;
    Change change;
    Interval span;

    bool outdates(TrainId train, const TrainTables& tables) const;
  };

  void put(TrainId train, std::shared_ptr<const TrainTables> tables);

  Version version_;
  Version remembered_from_;
  std::deque<Remembered> changes_;
  ById<TrainId, std::shared_ptr<const TrainTables>> tables_;
  /// Outdated tables, freed when new ones come. Freeing takes longer than the commit that a caller waits for.
  std::vector<std::shared_ptr<const TrainTables>> retired_;
  Spans reaches_;                   ///< Around each whole footprint.
  ById<TrainId, Memory> memories_;  ///< Of the tables that were computed here. They outlive those tables.
  Spans memory_reaches_;
  std::size_t piece_count_ = 0;
  std::size_t train_count_ = 0;
};

}  // namespace maeder::rail
