#pragma once

#include <compare>
#include <cstdint>
#include <vector>

namespace maeder {

/// A number that counts things of one kind, and cannot be taken for one of another kind.
template <typename Kind>
struct Id {
  std::uint32_t number = 0;

  constexpr Id() = default;
  constexpr explicit Id(std::size_t value) : number(static_cast<std::uint32_t>(value)) {}

  static constexpr Id none() { return Id{~std::uint32_t{0}}; }
  constexpr auto operator<=>(const Id&) const = default;
  constexpr Id& operator++() {
    ++number;
    return *this;
  }
};

/// The ids from 0 to `count` - 1, for a range-based loop.
template <typename Key>
struct Ids {
  struct Iterator {
    Key id;

    constexpr Key operator*() const { return id; }
    constexpr void operator++() { ++id; }
    constexpr bool operator==(const Iterator&) const = default;
  };

  std::size_t count;

  constexpr Iterator begin() const { return {Key{0}}; }
  constexpr Iterator end() const { return {Key{count}}; }
};

/// A vector that takes only one kind of id as its index.
template <typename Key, typename Value>
class ById : public std::vector<Value> {
  using Base = std::vector<Value>;

 public:
  using Base::Base;
  explicit ById(Base values) : Base(std::move(values)) {}

  Value& operator[](Key id) { return Base::operator[](id.number); }
  const Value& operator[](Key id) const { return Base::operator[](id.number); }
  Value& at(Key id) { return Base::at(id.number); }
  const Value& at(Key id) const { return Base::at(id.number); }

  bool has(Key id) const { return id.number < Base::size(); }
  Key next_id() const { return Key{Base::size()}; }
  Ids<Key> ids() const { return {Base::size()}; }
};

}  // namespace maeder
