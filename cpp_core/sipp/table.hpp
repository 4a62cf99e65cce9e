#pragma once

#include <vector>

#include "sipp/time.hpp"

namespace maeder::sipp {

/// The best path for a range of start times.
struct Piece {
  Interval starts;
  Time alpha = 0;
  Time delta = 0;
  std::uint32_t path = 0;

  Time arrival(Time start) const { return std::max(start, alpha) + delta; }
};

/// An any-start-time plan: pieces in order of start time, not overlapping.
class Table {
 public:
  Table() = default;
  explicit Table(std::vector<Piece> pieces) : pieces_(std::move(pieces)) {}

  const std::vector<Piece>& pieces() const { return pieces_; }

  const Piece* lookup(Time start) const {
    const Piece* piece = first_from(start);
    return piece != nullptr && piece->starts.from <= start ? piece : nullptr;
  }

  /// The first piece that ends at or after `start`.
  const Piece* first_from(Time start) const {
    if (pieces_.empty() || pieces_.back().starts.until < start) return nullptr;
    // A binary search without branches: start times are random, so a branch would be mispredicted half the time.
    const Piece* first = pieces_.data();
    for (std::size_t count = pieces_.size(); count > 1; count -= count / 2) {
      first += static_cast<std::size_t>(first[(count / 2) - 1].starts.until < start) * (count / 2);
    }
    return first;
  }

  /// Adds a piece where there is none yet, joining it to neighbours that say the same.
  void add(const Piece& piece) {
    const Piece* next = first_from(piece.starts.from);
    auto at = pieces_.insert(next != nullptr ? pieces_.begin() + (next - pieces_.data()) : pieces_.end(), piece);
    if (at + 1 != pieces_.end()) join_next(at);
    if (at != pieces_.begin()) join_next(at - 1);
  }

 private:
  void join_next(std::vector<Piece>::iterator piece) {
    const Piece& next = *(piece + 1);
    const Time seam = next.starts.from;
    if (piece->starts.until + 1 != seam || piece->path != next.path) return;
    if (piece->delta != next.delta || piece->arrival(seam) != next.arrival(seam)) return;
    piece->starts.until = next.starts.until;
    pieces_.erase(piece + 1);
  }

  std::vector<Piece> pieces_;
};

}  // namespace maeder::sipp
