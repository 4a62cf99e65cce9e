#pragma once

#include <cmath>
#include <cstdint>
#include <span>
#include <utility>

namespace maeder::schedule {

/// SplitMix64. The standard library's distributions differ between compilers, and a replay must repeat on all of them.
class Random {
 public:
  explicit Random(std::uint64_t seed) : state_(seed) {}

  std::uint64_t next() {
    std::uint64_t value = state_ += 0x9E3779B97F4A7C15U;
    value = (value ^ (value >> 30U)) * 0xBF58476D1CE4E5B9U;
    value = (value ^ (value >> 27U)) * 0x94D049BB133111EBU;
    return value ^ (value >> 31U);
  }
  std::size_t below(std::size_t count) { return next() % count; }
  /// A number above 0 and below 1.
  double share() { return (static_cast<double>(next() >> 12U) + 0.5) / static_cast<double>(std::uint64_t{1} << 52U); }
  bool chance(double likelihood) { return share() < likelihood; }
  /// A number between the two, of which each order of magnitude is equally likely.
  double spread(double least, double most) { return least * std::pow(most / least, share()); }

  /// An index that is drawn in proportion to `weight(index)`.
  template <typename Weight>
  std::size_t weighted(std::size_t count, Weight weight) {
    double left = 0;
    for (std::size_t index = 0; index < count; ++index) left += weight(index);
    left *= share();
    for (std::size_t index = 0; index + 1 < count; ++index) {
      left -= weight(index);
      if (left < 0) return index;
    }
    return count - 1;
  }

  template <typename Item>
  void shuffle(std::span<Item> items) {
    for (std::size_t left = items.size(); left > 1; --left) std::swap(items[left - 1], items[below(left)]);
  }

 private:
  std::uint64_t state_;
};

}  // namespace maeder::schedule
