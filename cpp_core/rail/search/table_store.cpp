#include "rail/search/table_store.hpp"

#include <atomic>
#include <future>
#include <thread>

#include "rail/search/journey.hpp"

namespace maeder::rail {
namespace {

/// Tables that arrive more commits late than this are refused.
constexpr std::size_t kRememberedChanges = 1024;

constexpr Time kDay = Time{86'400} * 1'000'000;

/// The trains of one kind and day whose tables are to be computed. Lanes that several days shared would have to span
/// them.
struct Kind {
  std::vector<std::size_t> members;  ///< Their places among all those trains.
  std::atomic<std::size_t> next = 0;
};

}  // namespace

bool TableStore::Remembered::outdates(TrainId train, const TrainTables& tables) const {
  return std::ranges::count(change.trains, train) > 0 || tables.touched_by(change);
}

void TableStore::put(TrainId train, std::shared_ptr<const TrainTables> tables) {
  if (!tables_.has(train)) tables_.resize(train.number + 1);
  if (tables_[train]) piece_count_ -= tables_[train]->piece_count();
  if (tables) piece_count_ += tables->piece_count();
  train_count_ = train_count_ + (tables ? 1U : 0U) - (tables_[train] ? 1U : 0U);
  reaches_.set(train, tables ? tables->footprint.span | span_of(tables->footprint.tracks) : kNever);
  if (tables) {
    retired_.clear();
  } else if (tables_[train]) {
    retired_.push_back(std::move(tables_[train]));
  }
  tables_[train] = std::move(tables);
}

void TableStore::advance(Version version, Change change) {
  const Interval span = span_of(change.taken) | span_of(change.freed);
  const Remembered& latest = changes_.emplace_back(Remembered{version, std::move(change), span});
  for (const TrainId train : latest.change.trains) {
    put(train, nullptr);
    if (memories_.has(train)) memories_[train] = {};
  }
  for (const TrainId train : memory_reaches_.during(span)) memories_[train].forget(latest.change, span);
  for (const TrainId train : reaches_.during(span)) {
    if (latest.outdates(train, *tables_[train])) put(train, nullptr);
  }
  version_ = version;
  if (changes_.size() > kRememberedChanges) {
    remembered_from_ = changes_.front().version;
    changes_.pop_front();
  }
}

bool TableStore::covers(TrainId train, Time window) const {
  const TrainTables* tables = find(train);
  return tables != nullptr && std::ranges::all_of(tables->roots, [&](const TrainTables::Root& root) {
           return root.covers.until >= saturate(root.covers.from + std::min(window, kForever));
         });
}

TableStore TableStore::shared() const {
  TableStore other(version_);
  other.tables_ = tables_;
  other.reaches_ = reaches_;
  other.piece_count_ = piece_count_;
  other.train_count_ = train_count_;
  return other;
}

void TableStore::take_missing(const TableStore& other) {
  const auto reach = [](const TrainTables& tables) {
    return tables.roots.empty() ? 0 : tables.roots.front().covers.until;
  };
  for (const TrainId train : other.tables_.ids()) {
    const TrainTables* own = find(train);
    const std::shared_ptr<const TrainTables>& theirs = other.tables_[train];
    if (theirs && theirs.get() != own && (own == nullptr || reach(*own) < reach(*theirs))) put(train, theirs);
  }
}

std::vector<TrainId> TableStore::outdated(const HubGraph& hub, Time window) const {
  std::vector<TrainId> trains;
  for (const TrainId train : hub.trains()) {
    if (!covers(train, window)) trains.push_back(train);
  }
  std::ranges::stable_sort(trains, {}, [&](TrainId train) { return hub.itinerary(train).movements.front().start; });
  return trains;
}

void TableStore::compute(const HubGraph& hub, const std::vector<TrainId>& trains, Time window) {
  if (window != kForever) require_duration(window);
  std::vector<std::shared_ptr<const TrainTables>> computed(trains.size());
  memories_.resize(std::max(memories_.size(), hub.train_count()));
  std::map<std::pair<Stock, Time>, Kind> kinds;
  for (std::size_t index = 0; index < trains.size(); ++index) {
    const Itinerary& itinerary = hub.itinerary(trains[index]);
    kinds[{itinerary.stock, itinerary.movements.front().start / kDay}].members.push_back(index);
  }
  const std::size_t threads =
      trains.size() > 1 ? std::clamp<std::size_t>(std::thread::hardware_concurrency(), 1, trains.size()) : 1;
  // Trains of one kind share their lanes within a thread, so threads begin with different kinds, and then help out.
  const auto work = [&](std::size_t thread) {
    for (std::size_t turn = 0; turn < kinds.size(); ++turn) {
      const std::size_t place = (turn + (thread * kinds.size() / threads)) % kinds.size();
      auto& [key, kind] = *std::next(kinds.begin(), static_cast<std::ptrdiff_t>(place));
      if (kind.next >= kind.members.size()) continue;
      Lanes shared(hub.occupancy(), hub.runs(key.first), kNoTrain);
      for (std::size_t member = kind.next++; member < kind.members.size(); member = kind.next++) {
        const TrainId train = trains[kind.members[member]];
        computed[kind.members[member]] =
            std::make_shared<const TrainTables>(compute_tables(hub, train, window, memories_.at(train), shared));
      }
    }
  };
  std::vector<std::future<void>> others;
  for (std::size_t thread = 1; thread < threads; ++thread) {
    others.push_back(std::async(std::launch::async, work, thread));
  }
  work(0);
  for (auto& other : others) other.get();
  for (std::size_t index = 0; index < trains.size(); ++index) {
    put(trains[index], std::move(computed[index]));
    memory_reaches_.set(trains[index], memories_[trains[index]].reach());
  }
}

bool TableStore::adopt(TrainId train, TrainTables tables, Version computed_at) {
  if (computed_at < remembered_from_ || computed_at > version_) return false;
  for (auto since = changes_.rbegin(); since != changes_.rend() && since->version > computed_at; ++since) {
    if (since->outdates(train, tables)) return false;
  }
  put(train, std::make_shared<const TrainTables>(std::move(tables)));
  return true;
}

}  // namespace maeder::rail
