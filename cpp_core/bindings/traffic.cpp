// Committed plans, and the questions that decisions ask about them.
#include <pybind11/native_enum.h>

#include "bindings/describer.hpp"
#include "rail/observe/habits.hpp"
#include "rail/observe/retiming.hpp"
#include "rail/observe/sighting.hpp"
#include "rail/observe/silence.hpp"
#include "rail/search/table_store.hpp"
#include "rail/traffic/dependencies.hpp"
#include "rail/traffic/replan.hpp"
#include "rail/traffic/restrictions.hpp"
#include "rail/traffic/rolling.hpp"
#include "rail/traffic/stranded.hpp"

namespace maeder::bindings {
namespace {

using namespace rail;  // NOLINT(google-build-using-namespace)
using Times = const std::vector<Time>&;

void bind_answers(py::module_& module) {
  py::class_<Answer>(module, "Answer")
      .def_readonly("plan", &Answer::plan)
      .def_readonly("from_table", &Answer::from_table)
      .def_readonly("latest_ready", &Answer::latest_ready);
  py::native_enum<Sighting::Kind>(module, "SightingKind", "enum.Enum")
      .value("agrees", Sighting::Kind::kAgrees)
      .value("moved", Sighting::Kind::kMoved)
      .value("repeated", Sighting::Kind::kRepeated)
      .value("still_there", Sighting::Kind::kStillThere)
      .value("outdated", Sighting::Kind::kOutdated)
      .value("impossible", Sighting::Kind::kImpossible)
      .finalize();
  py::class_<Sighting>(module, "Sighting")
      .def_property_readonly("kind", [](const Sighting& sighting) { return sighting.kind; })
      .def_readonly("plan", &Sighting::plan)
      .def_readonly("seen", &Sighting::seen)
      .def_readonly("strays_to", &Sighting::strays_to)
      .def_readonly("on_route", &Sighting::on_route)
      .def_readonly("movement", &Sighting::movement);
  py::class_<Heard>(module, "Heard")
      .def(py::init<std::vector<std::size_t>, Time, std::size_t, std::optional<Time>>(), "steps"_a, "lag"_a,
           "halted_after"_a, "expected"_a);
  py::class_<Awaited>(module, "Awaited")
      .def_readonly("train", &Awaited::train)
      .def_readonly("known", &Awaited::known)
      .def_readonly("step", &Awaited::step)
      .def_readonly("is_overdue", &Awaited::is_overdue);
  py::class_<Unmet>(module, "Unmet").def_readonly("dependency", &Unmet::dependency).def_readonly("step", &Unmet::step);
  py::class_<Describer>(module, "Describer")
      .def(py::init<py::type, py::type, py::tuple, py::tuple, py::tuple, py::function>(), "step"_a, "movement"_a,
           "actions"_a, "parts"_a, "locations"_a, "switch_position"_a)
      .def("describe", &Describer::describe, "traffic"_a, "train"_a, "plan"_a, "earliest"_a, "services"_a);
}

py::list visits_of(const Traffic& traffic, TrainId train, const Plan& plan) {
  require_valid(plan, traffic.train(train), traffic.graph().layout());
  py::list visits;
  for (const Visit& visit : traffic.visits(train, plan)) {
    visits.append(py::make_tuple(visit.part, Interval{visit.enter, visit.leave + visit.passing}));
  }
  return visits;
}

std::vector<Time> reservations(const Traffic& traffic, TrainId train, const Plan& plan) {
  require_valid(plan, traffic.train(train), traffic.graph().layout());
  Drive driven = traffic.drive(train);
  std::vector<Time> times(driven.visits().size(), -kForever);
  for (std::size_t index = 0; index < plan.steps.size(); ++index) {
    driven.advance(plan, index + 1);
    if (plan.steps[index].action == Action::kEnter) times.push_back(plan.steps[index].at - driven.lead());
  }
  return times;
}

std::optional<Time> free_at(const Traffic& traffic, TrainId train, const Plan& plan) {
  require_valid(plan, traffic.train(train), traffic.graph().layout());
  Drive driven = traffic.drive(train);
  driven.advance(plan, plan.steps.size());
  return driven.stand(0).outside ? std::nullopt : std::optional(driven.free_at());
}

}  // namespace

void bind_traffic(py::module_& module) {
  bind_answers(module);
  py::class_<Traffic>(module, "Traffic")
      .def(py::init<Layout, const Rules&>(), "layout"_a, "rules"_a)
      .def("without_trains", [](const Traffic& traffic) { return Traffic(traffic.graph().fleet()); })
      .def_property_readonly("graph", py::overload_cast<>(&Traffic::graph))
      .def("add", &Traffic::add, "train"_a, WithoutGil())
      .def("remove_last", &Traffic::remove_last)
      .def(
          "set",
          [](Traffic& traffic, TrainId train, Plan plan, std::vector<Time> earliest, Cut halt,
             std::optional<std::size_t> cancelled_from, std::size_t seen, std::optional<Heard> heard) {
            traffic.set(train, {std::move(plan), std::move(earliest), halt, cancelled_from, seen,
                                std::move(heard).value_or(Heard{})});
          },
          "train"_a, "plan"_a, "earliest"_a, "halt"_a, "cancelled_from"_a, "seen"_a = 0, "heard"_a = py::none())
      .def("amend", &Traffic::amend, "train"_a, "amended"_a)
      .def("set_former_routes", &Traffic::set_former_routes, "train"_a, "digests"_a)
      .def("set_published", &Traffic::set_published, "train"_a, "plan"_a)
      .def("set_closures", &Traffic::set_closures, "closures"_a, "restrictions"_a = py::tuple())
      .def("set_dependencies", &Traffic::set_dependencies, "dependencies"_a)
      .def(
          "dependencies", [](const Traffic& traffic, TrainId train) { return traffic.dependencies(train); }, "train"_a)
      .def("upset_by_dependencies", &upset_by_dependencies, "trains"_a, "changed"_a, "now"_a)
      .def("unmet_couplings", &unmet_couplings, "trains"_a)
      .def("might_go_on", &might_go_on, "stranded"_a, "now"_a, "in_doubt"_a, WithoutGil())
      .def("as_far_as", &search_as_far_as, "train"_a, "cut"_a, "movement"_a, WithoutGil())
      .def("kept_to_restrictions", &kept_to_restrictions, "train"_a, "now"_a, "first_new"_a)
      .def("take_change", &Traffic::take_change)
      .def("visits", &visits_of, "train"_a, "plan"_a)
      .def("reservations", &reservations, "train"_a, "plan"_a)
      .def("with_stops", &with_stops, "train"_a, "plan"_a)
      .def("standing_until", &standing_until, "train"_a, "steps"_a, "until"_a)
      .def("held_before", &held_before, "train"_a, "step"_a, "settled"_a, "now"_a)
      .def("kept_plan", &kept_plan, "train"_a, "cut"_a)
      .def("free_at", &free_at, "train"_a, "plan"_a)
      .def(
          "ends_late",
          [](const Traffic& traffic, TrainId train) {
            const Plan& plan = traffic.state(train).plan;
            return plan.arrivals.empty() ? 0 : lateness(traffic, train, plan, plan.arrivals.size() - 1);
          },
          "train"_a)
      .def("revision", &Traffic::revision, "train"_a)
      .def("trains_during", &Traffic::trains_during, "during"_a)
      .def("holds", &Traffic::holds, "train"_a, "part"_a)
      .def("cut_at", &Traffic::cut_at, "train"_a, "now"_a)
      .def("replay_late", &replay_late, "train"_a, "step"_a, "ready"_a, "now"_a)
      .def("sight", &sight, "train"_a, "part"_a, "time"_a, "likely_past"_a = 0)
      .def("awaited_positions", &awaited_positions, "since"_a, "now"_a)
      .def("hears_positions", &hears_positions, "now"_a)
      .def("not_there_yet", &not_there_yet, "train"_a, "known"_a, "step"_a, "now"_a)
      .def(
          "retimed_to",
          [](const Traffic& traffic, TrainId train, std::size_t step, Time time) {
            return retimed_to(traffic, train, traffic.state(train).plan, step, time);
          },
          "train"_a, "step"_a, "time"_a)
      .def(
          "answer",
          [](const Traffic& traffic, TrainId train, const Cut& cut, Times earliest, Time now,
             const TableStore* tables) {
            return answer(traffic, {train, cut, earliest, now}, tables != nullptr ? tables->find(train) : nullptr);
          },
          "train"_a, "cut"_a, "earliest"_a, "now"_a, "tables"_a, WithoutGil())
      .def(
          "search",
          [](const Traffic& traffic, TrainId train, const Cut& cut, Times earliest) {
            return search(traffic, {train, cut, earliest});
          },
          "train"_a, "cut"_a, "earliest"_a, WithoutGil())
      .def(
          "search_unheld",
          [](const Traffic& traffic, TrainId train, const Cut& cut, Times earliest) {
            return search_unheld(traffic, {train, cut, earliest});
          },
          "train"_a, "cut"_a, "earliest"_a, WithoutGil())
      .def(
          "alone",
          [](const Traffic& traffic, TrainId train, const Cut& cut, Times earliest) {
            return search_alone(traffic, {train, cut, earliest});
          },
          "train"_a, "cut"_a, "earliest"_a, WithoutGil());
}

}  // namespace maeder::bindings
