#pragma once

#include <pybind11/pybind11.h>
#include <pybind11/stl.h>

#include "rail/model/layout.hpp"
#include "sipp/time.hpp"

namespace maeder::bindings {

/// The named tuple `Location`, which the module makes when it is loaded.
inline pybind11::handle location_type;

}  // namespace maeder::bindings

namespace pybind11::detail {

/// The id of a part or a train is a number in Python.
template <typename Kind>
struct type_caster<maeder::Id<Kind>> {
  PYBIND11_TYPE_CASTER(maeder::Id<Kind>, const_name("int"));

  bool load(handle source, bool convert) {
    make_caster<std::uint32_t> number;
    if (!number.load(source, convert)) return false;
    value = maeder::Id<Kind>{cast_op<std::uint32_t>(number)};
    return true;
  }

  static handle cast(maeder::Id<Kind> id, return_value_policy /*policy*/, handle /*parent*/) {
    return PyLong_FromUnsignedLong(id.number);
  }
};

template <>
struct type_caster<maeder::rail::Location> {
  PYBIND11_TYPE_CASTER(maeder::rail::Location, const_name("Location"));

  bool load(handle source, bool convert) {
    using Pair = std::pair<maeder::rail::PartId, maeder::rail::Side>;
    make_caster<Pair> pair;
    if (!pair.load(source, convert)) return false;
    const auto [part, facing] = cast_op<Pair>(std::move(pair));
    value = maeder::rail::location(part, facing);
    return facing < maeder::rail::kNoSide && maeder::rail::part_of(value) == part;
  }

  static handle cast(maeder::rail::Location at, return_value_policy /*policy*/, handle /*parent*/) {
    return maeder::bindings::location_type(maeder::rail::part_of(at), maeder::rail::facing(at)).release();
  }
};

/// An interval is a pair in Python.
template <>
struct type_caster<maeder::Interval> {
  PYBIND11_TYPE_CASTER(maeder::Interval, const_name("tuple[int, int]"));

  bool load(handle source, bool convert) {
    make_caster<std::pair<maeder::Time, maeder::Time>> pair;
    if (!pair.load(source, convert)) return false;
    const auto [from, until] = cast_op<std::pair<maeder::Time, maeder::Time>>(std::move(pair));
    value = {from, until};
    return std::min(from, until) >= -maeder::kForever && std::max(from, until) <= maeder::kForever;
  }

  static handle cast(maeder::Interval interval, return_value_policy /*policy*/, handle /*parent*/) {
    return pybind11::make_tuple(maeder::saturate(interval.from), maeder::saturate(interval.until)).release();
  }
};

}  // namespace pybind11::detail

namespace maeder::bindings {

namespace py = pybind11;
using py::literals::operator""_a;  // NOLINT(misc-unused-using-decls): used by every file that includes this
using WithoutGil = py::call_guard<py::gil_scoped_release>;

void bind_model(py::module_& module);
void bind_traffic(py::module_& module);
void bind_dispatch(py::module_& module);
void bind_displib(py::module_& module);
void bind_tables(py::module_& module);

}  // namespace maeder::bindings
