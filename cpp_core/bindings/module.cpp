#include "bindings/bindings.hpp"

PYBIND11_MODULE(_core, module) {
  module.attr("FOREVER") = maeder::kForever;
  maeder::bindings::bind_model(module);
  maeder::bindings::bind_tables(module);
  maeder::bindings::bind_traffic(module);
  maeder::bindings::bind_dispatch(module);
  maeder::bindings::bind_displib(module);
}
