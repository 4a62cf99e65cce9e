#pragma once

#include <bit>
#include <stdexcept>
#include <string>
#include <string_view>

#include "sipp/id.hpp"
#include "sipp/time.hpp"

namespace maeder::rail {

/// Writes whole numbers as protobuf writes a packed sint64 field. Tables have tens of thousands of them, too many to
/// pass through Python objects on every commit.
class VarintWriter {
 public:
  template <typename Number>
  void put(Number number) {
    const auto value = static_cast<std::int64_t>(number);
    auto bits = (static_cast<std::uint64_t>(value) << 1U) ^ (value < 0 ? ~std::uint64_t{0} : 0);
    for (; bits >= 0x80U; bits >>= 7U) bytes_.push_back(static_cast<char>(bits | 0x80U));
    bytes_.push_back(static_cast<char>(bits));
  }
  template <typename Kind>
  void put(Id<Kind> id) {
    put(id.number);
  }
  void put(double number) { put(std::bit_cast<std::int64_t>(number)); }
  void put(Interval interval) {
    put(saturate(interval.from));
    put(saturate(interval.until));
  }

  std::string take() { return std::move(bytes_); }

 private:
  std::string bytes_;
};

/// Reads what VarintWriter wrote. Throws std::invalid_argument on anything out of range.
class VarintReader {
 public:
  explicit VarintReader(std::string_view bytes) : bytes_(bytes) {}

  static void require(bool holds) {
    if (!holds) throw std::invalid_argument("the graph or table data is damaged, or of another format");
  }

  std::int64_t integer() {
    std::uint64_t bits = 0;
    for (unsigned shift = 0;; shift += 7) {
      require(position_ < bytes_.size() && shift < 64);
      const auto byte = static_cast<std::uint8_t>(bytes_[position_++]);
      bits |= std::uint64_t{byte & 0x7FU} << shift;
      if (byte < 0x80U) return static_cast<std::int64_t>((bits >> 1U) ^ (0 - (bits & 1U)));
    }
  }

  std::int64_t within(std::int64_t least, std::int64_t most) {
    const std::int64_t value = integer();
    require(least <= value && value <= most);
    return value;
  }

  std::uint32_t below(std::size_t limit) {
    return static_cast<std::uint32_t>(within(0, static_cast<std::int64_t>(limit) - 1));
  }
  template <typename Key>
  Key id(std::size_t count) {
    return Key{below(count)};
  }
  /// Every item takes a byte at least, so a false count cannot exhaust memory.
  std::size_t count() { return below(bytes_.size() - position_ + 1); }
  bool flag() { return below(2) == 1; }
  double real() { return std::bit_cast<double>(integer()); }
  Time time() { return within(-kForever, kForever); }
  Interval interval() { return {time(), time()}; }
  void end() const { require(position_ == bytes_.size()); }

 private:
  std::string_view bytes_;
  std::size_t position_ = 0;
};

}  // namespace maeder::rail
