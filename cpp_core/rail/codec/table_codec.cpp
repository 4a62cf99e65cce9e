#include "rail/codec/table_codec.hpp"

#include "rail/codec/varint.hpp"

namespace maeder::rail {
namespace {

constexpr std::int64_t kFormat = 2;

/// kReverse and kExit wrap round to 1 and 0, which keeps every move short.
constexpr std::uint32_t kMoveShift = 2;

void put(VarintWriter& out, const MovementTables& movement) {
  out.put(movement.paths.size());
  for (const MovementTables::Path& path : movement.paths) {
    out.put(path.next_table);
    out.put(path.route.size());
    for (const Move move : path.route) out.put(move.number + kMoveShift);
  }
  out.put(movement.tables.size());
  for (const sipp::Table& table : movement.tables) {
    out.put(table.pieces().size());
    Time previous = 0;
    for (const sipp::Piece& piece : table.pieces()) {
      out.put(piece.starts.from - previous);
      out.put(piece.starts.until - piece.starts.from);
      out.put(piece.alpha - piece.starts.from);
      out.put(piece.delta);
      out.put(piece.path);
      previous = piece.starts.until;
    }
  }
}

void put(VarintWriter& out, const TrainTables& tables) {
  out.put(tables.movements.size());
  for (const MovementTables& movement : tables.movements) put(out, movement);
  out.put(tables.roots.size());
  for (const TrainTables::Root& root : tables.roots) {
    out.put(root.table);
    out.put(root.covers);
    out.put(root.last_ready);
  }
  out.put(tables.footprint.span);
  out.put(tables.footprint.tracks.size());
  for (const Touch& track : tables.footprint.tracks) {
    out.put(track.part);
    out.put(track.during);
  }
}

sipp::Table read_table(VarintReader& in, std::size_t paths) {
  std::vector<sipp::Piece> pieces(in.count());
  Time previous = 0;
  for (sipp::Piece& piece : pieces) {
    const Time from = previous + in.within(&piece == pieces.data() ? -kForever : 1, kForever);
    require_time(from);
    previous = from + in.within(0, kForever - from);
    piece = {{from, previous}, from + in.within(0, kForever / 8), in.within(0, kForever / 8), in.below(paths)};
  }
  return sipp::Table(std::move(pieces));
}

MovementTables read_movement(VarintReader& in, std::size_t parts) {
  MovementTables movement;
  movement.paths.resize(in.count());
  for (MovementTables::Path& path : movement.paths) {
    path.next_table = in.below(Runs::kNone);
    path.route.resize(in.count());
    for (Move& move : path.route) move = Move{in.below((4 * parts) + kMoveShift) - kMoveShift};
  }
  movement.tables.resize(in.count());
  for (sipp::Table& table : movement.tables) table = read_table(in, movement.paths.size());
  return movement;
}

TrainTables read_train(VarintReader& in, std::size_t parts) {
  TrainTables tables;
  tables.movements.resize(in.below(kMostMovements + 1));
  for (std::size_t index = 0; index < tables.movements.size(); ++index) {
    tables.movements[index] = read_movement(in, parts);
    if (index == 0) continue;
    for (const MovementTables::Path& path : tables.movements[index - 1].paths) {
      VarintReader::require(path.next_table < tables.movements[index].tables.size());
    }
  }
  tables.roots.resize(in.below(tables.movements.size() + 1));
  for (std::size_t index = 0; index < tables.roots.size(); ++index) {
    tables.roots[index] = {in.below(tables.movements[index].tables.size()), in.interval(), in.time()};
  }
  tables.footprint.span = in.interval();
  tables.footprint.tracks.resize(in.count());
  for (Touch& track : tables.footprint.tracks) track = {in.id<PartId>(parts), in.interval()};
  return tables;
}

}  // namespace

std::string encode_tables(const TableStore& store, const std::vector<TrainId>& trains) {
  VarintWriter out;
  out.put(kFormat);
  out.put(store.version());
  out.put(std::ranges::count_if(trains, [&](TrainId train) { return store.find(train) != nullptr; }));
  for (const TrainId train : trains) {
    if (const TrainTables* tables = store.find(train)) {
      out.put(train);
      put(out, *tables);
    }
  }
  return out.take();
}

std::size_t adopt_tables(TableStore& store, const HubGraph& hub, std::string_view bytes) {
  VarintReader in(bytes);
  VarintReader::require(in.integer() == kFormat);
  const auto version = static_cast<TableStore::Version>(in.within(0, kForever));
  std::vector<std::pair<TrainId, TrainTables>> decoded;
  for (std::size_t left = in.count(); left > 0; --left) {
    const auto train = in.id<TrainId>(hub.train_count());
    TrainTables tables = read_train(in, hub.layout().size());
    VarintReader::require(tables.roots.empty() || tables.movements.size() == hub.itinerary(train).movements.size());
    decoded.emplace_back(train, std::move(tables));
  }
  in.end();
  std::size_t adopted = 0;
  for (auto& [train, tables] : decoded) adopted += store.adopt(train, std::move(tables), version) ? 1U : 0U;
  return adopted;
}

}  // namespace maeder::rail
