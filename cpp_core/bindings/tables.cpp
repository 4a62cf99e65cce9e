// Graphs and start-time tables, of a hub or of any SIPP problem.
#include "bindings/bindings.hpp"
#include "rail/codec/graph_codec.hpp"
#include "rail/codec/table_codec.hpp"
#include "rail/search/inspection.hpp"
#include "sipp/explicit_graph.hpp"

namespace maeder::bindings {
namespace {

using namespace rail;  // NOLINT(google-build-using-namespace)

template <typename Encode>
py::bytes encoded(Encode encode) {
  std::string bytes;
  {
    const py::gil_scoped_release released;
    bytes = encode();
  }
  return bytes;
}

void bind_sipp(py::module_& module) {
  using sipp::ExplicitGraph;
  py::class_<sipp::Piece>(module, "Piece")
      .def_readonly("starts", &sipp::Piece::starts)
      .def_readonly("alpha", &sipp::Piece::alpha)
      .def_readonly("delta", &sipp::Piece::delta)
      .def_readonly("path", &sipp::Piece::path);
  py::class_<sipp::Table>(module, "Table")
      .def_property_readonly("pieces", &sipp::Table::pieces, py::return_value_policy::copy)
      .def("lookup", &sipp::Table::lookup, "start"_a, py::return_value_policy::copy);
  py::class_<ExplicitGraph::Link>(module, "Link")
      .def(py::init<ExplicitGraph::Place, ExplicitGraph::Place, Time, std::vector<Interval>>(), "source"_a, "target"_a,
           "duration"_a, "departures"_a);
  py::class_<ExplicitGraph>(module, "ExplicitGraph")
      .def(py::init<const std::vector<std::vector<Interval>>&, const std::vector<ExplicitGraph::Link>&>(), "places"_a,
           "links"_a)
      .def(
          "solve",
          [](const ExplicitGraph& graph, ExplicitGraph::Place origin, ExplicitGraph::Place goal, Interval starts) {
            ExplicitGraph::Solution solution = graph.solve(origin, goal, starts);
            return std::pair(std::move(solution.table), std::move(solution.paths));
          },
          "origin"_a, "goal"_a, "starts"_a, WithoutGil());
}

void bind_graph(py::module_& module) {
  py::class_<Change>(module, "Change").def_readonly("trains", &Change::trains);
  py::class_<UnsafeSide>(module, "UnsafeSide")
      .def_readonly("train", &UnsafeSide::train)
      .def_readonly("side", &UnsafeSide::side)
      .def_readonly("following", &UnsafeSide::following)
      .def_readonly("crossing", &UnsafeSide::crossing);
  py::class_<HubGraph>(module, "Graph")
      .def(py::init<Layout, const Rules&>(), "layout"_a, "rules"_a)
      .def_static("decode", &decode_graph, "data"_a, WithoutGil())
      .def("encode", [](const HubGraph& hub) { return encoded([&] { return encode_graph(hub); }); })
      .def(
          "encode_update",
          [](const HubGraph& hub, const std::vector<TrainId>& trains) { return py::bytes(encode_update(hub, trains)); },
          "trains"_a)
      .def("apply_update", &apply_update, "data"_a)
      .def_property_readonly("train_count", &HubGraph::train_count)
      .def(
          "set_bounding",
          [](HubGraph& hub, std::int32_t after_steps, std::uint32_t flood_from) {
            hub.set_bounding({after_steps, flood_from});
          },
          "after_steps"_a, "flood_from_nodes_a_stop"_a)
      .def("unsafe_intervals", &unsafe_intervals, "part"_a)
      .def("trains_on", &trains_on, "part"_a, "during"_a)
      .def("speed_curve", &speed_curve, "stock"_a, "origin"_a, "way"_a, "exits"_a)
      .def("speed_limits", &speed_limits, "stock"_a, "origin"_a, "way"_a)
      .def("can_stand", &can_stand, "stock"_a, "at"_a)
      .def(
          "is_bounded", [](const HubGraph& hub, const Stock& stock) { return hub.runs(stock)->bounded(); }, "stock"_a,
          WithoutGil())
      .def("free_running", &free_running, "stock"_a, "origin"_a, "from_outside"_a, "goal"_a, WithoutGil());
}

py::object root_of(const TableStore& store, TrainId train, std::size_t movement) {
  const TrainTables* tables = store.find(train);
  if (tables == nullptr || movement >= tables->roots.size()) return py::none();
  const TrainTables::Root& root = tables->roots[movement];
  return py::make_tuple(root.covers, root.last_ready, sipp::Table(tables->movements[movement].tables[root.table]));
}

void bind_store(py::module_& module) {
  using Trains = const std::vector<TrainId>&;
  py::class_<TableStore>(module, "TableStore")
      .def(py::init<TableStore::Version>(), "version"_a)
      .def_property_readonly("piece_count", &TableStore::piece_count)
      .def_property_readonly("train_count", &TableStore::train_count)
      .def("advance", &TableStore::advance, "version"_a, "change"_a)
      .def("shared", &TableStore::shared)
      .def("take_missing", &TableStore::take_missing, "other"_a)
      .def("covers", &TableStore::covers, "train"_a, "window"_a)
      .def("outdated", &TableStore::outdated, "graph"_a, "window"_a = 0)
      .def("compute", &TableStore::compute, "graph"_a, "trains"_a, "window"_a, WithoutGil())
      .def(
          "encode",
          [](const TableStore& store, Trains trains) { return encoded([&] { return encode_tables(store, trains); }); },
          "trains"_a)
      .def("adopt", &adopt_tables, "graph"_a, "data"_a, WithoutGil())
      .def("root", &root_of, "train"_a, "movement"_a)
      .def("time_lookups", &time_lookups, "trains"_a, "lookups"_a, "mixed"_a, "seed"_a, WithoutGil());
}

}  // namespace

void bind_tables(py::module_& module) {
  bind_sipp(module);
  bind_graph(module);
  bind_store(module);
}

}  // namespace maeder::bindings
