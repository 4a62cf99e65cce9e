#include "rail/search/train_tables.hpp"

namespace maeder::rail {

bool Footprint::touched_by(const Change& change, Interval change_span) const {
  if (span.overlaps(change_span) &&
      std::ranges::any_of(change.touches, [&](const Touch& touch) { return span.overlaps(touch.during); })) {
    return true;
  }
  return std::ranges::any_of(tracks, [&](const Touch& track) {
    return track.during.overlaps(change_span) && std::ranges::any_of(change.touches, [&](const Touch& touch) {
             return touch.part == track.part && touch.during.overlaps(track.during);
           });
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
