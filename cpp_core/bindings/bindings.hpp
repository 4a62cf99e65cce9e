#pragma once

#include <pybind11/pybind11.h>
#include <pybind11/stl.h>

#include "sipp/time.hpp"

namespace pybind11::detail {

/// An interval is a pair in Python.
template <>
struct type_caster<maeder::Interval> {
  PYBIND11_TYPE_CASTER(maeder::Interval, const_name("tuple[int, int]"));

  bool load(handle source, bool convert) {
    make_caster<std::pair<maeder::Time, maeder::Time>> pair;
    if (!pair.load(source, convert)) return false;
    const auto [from, until] = cast_op<std::pair<maeder::Time, maeder::Time>>(std::move(pair));
    value = {from, until};
    return true;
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
void bind_tables(py::module_& module);

}  // namespace maeder::bindings
