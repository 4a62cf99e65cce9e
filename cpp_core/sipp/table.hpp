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
  explicit Table(std::vector<Piece> pieces) : pieces_(std::move(pieces)), ends_(pieces_.size()) {
    std::ranges::transform(pieces_, ends_.begin(), [](const Piece& piece) { return piece.starts.until; });
  }

  const std::vector<Piece>& pieces() const { return pieces_; }

  const Piece* lookup(Time start) const {
    const Piece* piece = first_from(start);
    return piece != nullptr && piece->starts.from <= start ? piece : nullptr;
  }

  /// The first piece that ends at or after `start`.
  const Piece* first_from(Time start) const {
    if (ends_.empty() || ends_.back() < start) return nullptr;
    // A binary search without branches: start times are random, so a branch would be mispredicted half the time.
    std::size_t first = 0;
    for (std::size_t count = ends_.size(); count > 1; count -= count / 2) {
      const std::size_t middle = first + (count / 2);
      first = ends_[middle - 1] < start ? middle : first;
    }
    return &pieces_[first];
  }

  /// Adds a piece where there is none yet, joining it to neighbours that say the same.
  void add(const Piece& piece) {
    const Piece* next = first_from(piece.starts.from);
    const std::ptrdiff_t at = next != nullptr ? next - pieces_.data() : std::ssize(pieces_);
    pieces_.insert(pieces_.begin() + at, piece);
    ends_.insert(ends_.begin() + at, piece.starts.until);
    if (at + 1 < std::ssize(pieces_)) join_next(at);
    if (at > 0) join_next(at - 1);
  }

 private:
  void join_next(std::ptrdiff_t at) {
    const auto piece = pieces_.begin() + at;
    const Piece& next = *(piece + 1);
    const Time seam = next.starts.from;
    if (piece->starts.until + 1 != seam || piece->path != next.path) return;
    if (piece->delta != next.delta || piece->arrival(seam) != next.arrival(seam)) return;
    piece->starts.until = next.starts.until;
    pieces_.erase(piece + 1);
    ends_.erase(ends_.begin() + at);
  }

  std::vector<Piece> pieces_;
  std::vector<Time> ends_;  ///< Of the pieces, packed so that a lookup touches few cache lines.
};

}  // namespace maeder::sipp
