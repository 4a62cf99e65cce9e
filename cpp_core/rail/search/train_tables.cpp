#include "rail/search/train_tables.hpp"

namespace maeder::rail {

namespace {

bool uses(const TrainTables& tables, PartId part) {
  for (const MovementTables& movement : tables.movements) {
    for (const MovementTables::Path& path : movement.paths) {
      if (enters(path.route, part)) return true;
    }
  }
  return std::ranges::count(tables.footprint.tracks, part, &Touch::part) > 0;
}

}  // namespace

/// What is freed may open a better way anywhere. What is taken matters only on the ways that the tables give.
bool TrainTables::touched_by(const Change& change) const {
  const auto in_span = [&](const Touch& touch) { return footprint.span.overlaps(touch.during); };
  return std::ranges::any_of(change.freed, in_span) || meet(footprint.tracks, change.freed) ||
         meet(footprint.tracks, change.taken) || std::ranges::any_of(change.taken, [&](const Touch& touch) {
           return in_span(touch) && uses(*this, touch.part);
         });
}

std::optional<std::vector<Choice>> TrainTables::look_up(std::span<const Movement> asked, std::size_t first,
                                                        std::uint32_t table, Time start) const {
  std::vector<Choice> choices;
  choices.reserve(movements.size() - first);
  for (std::size_t movement = first; movement < movements.size(); ++movement) {
    if (movement > first) start = asked[movement].start_after(choices.back().arrival);
    const sipp::Piece* piece = movements[movement].tables[table].lookup(start);
    if (piece == nullptr) return std::nullopt;
    const MovementTables::Path& path = movements[movement].paths[piece->path];
    choices.push_back({piece->arrival(start), &path.route});
    table = path.next_table;
  }
  return choices;
}

std::size_t TrainTables::piece_count() const {
  std::size_t count = 0;
  for (const MovementTables& movement : movements) {
    for (const sipp::Table& table : movement.tables) count += table.pieces().size();
  }
  return count;
}

}  // namespace maeder::rail
