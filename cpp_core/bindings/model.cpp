// The plain data of a hub, and the checker that needs nothing more.
#include <pybind11/native_enum.h>

#include "bindings/bindings.hpp"
#include "check/checker.hpp"
#include "rail/codec/plan_codec.hpp"
#include "rail/traffic/restrictions.hpp"

namespace maeder::bindings {
namespace {

using namespace rail;  // NOLINT(google-build-using-namespace)

Plan plan_of(std::vector<Step> steps, std::vector<Arrival> arrivals) {
  Plan plan{std::move(steps), std::move(arrivals)};
  require_in_range(plan);
  return plan;
}

std::size_t first_step(const Plan& plan, std::size_t movement) {
  if (movement > plan.arrivals.size()) throw py::index_error("the plan does not get to that movement");
  return plan.first_step(movement);
}

/// The checker trusts its input, so it is validated here.
class GuardedChecker {
 public:
  GuardedChecker(const Layout& layout, const Rules& rules, Time tolerance)
      : layout_(layout), checker_(layout, rules, tolerance) {}

  void set(TrainId id, const Train& train, const Plan& plan, const std::vector<Time>& earliest,
           std::size_t driven_steps) {
    validate(train, plan, earliest);
    checker_.set(id, train, plan, earliest, driven_steps);
  }

  auto conflicts(TrainId id, const Train& train, const Plan& plan, const std::vector<Time>& earliest,
                 std::size_t driven_steps) const {
    validate(train, plan, earliest);
    return checker_.conflicts(id, train, plan, earliest, driven_steps);
  }

  void set_closures(const std::vector<Closure>& closures, const std::vector<Restriction>& restrictions) {
    for (const Closure& closure : closures) require_valid(closure, layout_);
    for (const Restriction& each : restrictions) require_valid(each, layout_);
    checker_.set_closures(closures, restrictions);
  }

  void set_dependencies(const std::vector<Dependency>& dependencies) { checker_.set_dependencies(dependencies); }
  auto broken_connections(const std::vector<TrainId>& trains) const { return checker_.broken_connections(trains); }
  void remove_last() { checker_.remove_last(); }
  auto ahead(Time now) const { return checker_.ahead(now); }
  auto listed(Time now) const { return checker_.listed(now); }
  auto revision(Time now) const { return checker_.revision(now); }
  auto collisions(Time now) const { return checker_.collisions(now); }

 private:
  void validate(const Train& train, const Plan& plan, const std::vector<Time>& earliest) const {
    require_valid(train, layout_);
    require_valid(plan, train, layout_);
    require_ready_times(earliest, train);
  }

  Layout layout_;
  check::Checker checker_;
};

void bind_hub(py::module_& module) {
  using Sides = std::array<bool, 2>;
  using Legs = std::array<std::vector<PartId>, 2>;
  const py::object named_tuple = py::module_::import("collections").attr("namedtuple");
  location_type = named_tuple("Location", "part facing", "module"_a = "maeder._core").release();
  module.attr("Location") = location_type;
  module.attr("NO_PART") = kNoPart;
  py::class_<Part>(module, "Part")
      .def(py::init([](std::uint8_t kind, double length, bool reversible, bool parking, Legs legs, Sides opens,
                       double max_speed, double turn_speed, bool double_slip, Sides signalled, Sides passable,
                       bool electrified, Sides normal, std::uint32_t island, std::vector<PartId> overlaps) {
             return Part{static_cast<PartKind>(kind),
                         length,
                         reversible,
                         parking,
                         std::move(legs),
                         opens,
                         max_speed,
                         turn_speed,
                         double_slip,
                         signalled,
                         passable,
                         electrified,
                         normal,
                         island,
                         std::move(overlaps)};
           }),
           "kind"_a, "length"_a, "reversible"_a, "parking"_a, "legs"_a, "opens_outside"_a, "max_speed"_a = kUnlimited,
           "turn_speed"_a = kUnlimited, "double_slip"_a = false, "signalled"_a = Sides{true, true},
           "passable"_a = Sides{true, true}, "electrified"_a = false, "normal"_a = Sides{true, true}, "island"_a = 0,
           "overlaps"_a = std::vector<PartId>());
  py::class_<Layout>(module, "Layout").def(py::init<std::vector<Part>>(), "parts"_a);
  py::class_<Rules>(module, "Rules")
      .def(py::init<Time, Time, double, bool, std::optional<Time>>(), "following"_a, "crossing"_a, "walking_speed"_a,
           "overlength"_a, "signal_margin"_a = py::none());
  py::class_<Stock>(module, "Stock")
      .def(py::init<double, double, double, double, bool, bool, std::vector<std::pair<PartId, double>>>(), "length"_a,
           "speed"_a, "acceleration"_a = kUnlimited, "braking"_a = kUnlimited, "needs_electricity"_a = false,
           "keeps_direction"_a = false, "restrictions"_a = py::tuple());
  py::class_<Movement>(module, "Movement")
      .def(py::init<Location, Location, Time, Time, std::vector<Location>, std::vector<PartId>, std::optional<Time>,
                    std::optional<Time>, bool>(),
           "origin"_a, "goal"_a, "start"_a, "dwell"_a, "alternatives"_a, "via"_a, "due_arrival"_a = py::none(),
           "due_departure"_a = py::none(), "empty"_a = false);
  py::class_<Portion>(module, "Portion")
      .def(py::init<bool, std::vector<Location>, double>(), "joins"_a, "places"_a, "speed"_a);
  py::native_enum<Dependency::Kind>(module, "DependencyKind", "enum.Enum")
      .value("connection", Dependency::Kind::kConnection)
      .value("joining", Dependency::Kind::kJoining)
      .value("coupling", Dependency::Kind::kCoupling)
      .value("dividing", Dependency::Kind::kDividing)
      .value("clearing", Dependency::Kind::kClearing)
      .finalize();
  using End = std::pair<TrainId, std::size_t>;
  py::class_<Dependency>(module, "Dependency")
      .def(py::init([](Dependency::Kind kind, End from, End to, Time lag, Time latest, Time price) {
             return Dependency{kind, {from.first, from.second}, {to.first, to.second}, lag, latest, price};
           }),
           "kind"_a, "leader"_a, "follower"_a, "lag"_a = 0, "latest"_a = kForever, "price_to_break"_a = 0)
      .def_property_readonly("kind", [](const Dependency& each) { return each.kind; })
      .def_property_readonly("leader", [](const Dependency& each) { return End{each.from.train, each.from.movement}; })
      .def_property_readonly("follower", [](const Dependency& each) { return End{each.to.train, each.to.movement}; })
      .def_readonly("lag", &Dependency::lag)
      .def_readonly("latest", &Dependency::latest);
  py::class_<Train>(module, "Train")
      .def(py::init<Stock, std::vector<Movement>, double, std::optional<Portion>, Time>(), "stock"_a, "movements"_a,
           "priority"_a, "portion"_a = py::none(), "there_since"_a = -kForever);
  py::class_<Closure>(module, "Closure").def(py::init<PartId, Interval, Time>(), "part"_a, "during"_a, "known_at"_a);
  py::class_<Restriction>(module, "Restriction")
      .def(py::init<PartId, Interval, double>(), "part"_a, "during"_a, "speed"_a);
}

void bind_plan(py::module_& module) {
  py::class_<Cut>(module, "Cut")
      .def(py::init<std::size_t, std::size_t, Time>(), "steps"_a, "movements"_a, "not_before"_a)
      .def_readonly("steps", &Cut::steps)
      .def_readonly("movements", &Cut::movements)
      .def_readonly("not_before", &Cut::not_before)
      .def_property_readonly("rolls", [](const Cut& cut) { return cut.rolls_from.has_value(); });
  py::native_enum<Action>(module, "Action", "enum.Enum")
      .value("enter", Action::kEnter)
      .value("reverse", Action::kReverse)
      .value("exit", Action::kExit)
      .value("gone", Action::kGone)
      .finalize();
  py::class_<Step>(module, "Step")
      .def(py::init<Time, PartId, Action, bool>(), "at"_a, "part"_a, "action"_a, "passes"_a = false)
      .def_readonly("passes", &Step::passes)
      .def_readonly("at", &Step::at)
      .def_readonly("part", &Step::part)
      .def_property_readonly("action", [](const Step& step) { return step.action; });
  py::class_<Arrival>(module, "Arrival")
      .def(py::init<std::size_t, Time, Location>(), "steps"_a, "at"_a, "goal"_a)
      .def_readonly("steps", &Arrival::steps)
      .def_readonly("at", &Arrival::at)
      .def_readonly("goal", &Arrival::goal);
  py::class_<Plan>(module, "Plan")
      .def(py::init(&plan_of), "steps"_a, "arrivals"_a)
      .def_static(
          "decode",
          [](std::vector<Time> steps, std::vector<Time> arrivals, std::vector<double> limits) {
            return decode_plan({std::move(steps), std::move(arrivals), std::move(limits)});
          },
          "steps"_a, "arrivals"_a, "limits"_a = py::tuple())
      .def("encode",
           [](const Plan& plan) {
             StoredPlan stored = encode_plan(plan);
             return std::tuple(std::move(stored.steps), std::move(stored.arrivals), std::move(stored.limits));
           })
      .def_property_readonly("steps", [](const Plan& plan) { return plan.steps; })
      .def_property_readonly("arrivals", [](const Plan& plan) { return plan.arrivals; })
      .def_readonly("origin", &Plan::origin)
      .def(
          "limited",
          [](Plan plan, PartId origin, const std::vector<std::pair<PartId, double>>& limits) {
            set_limits(plan, 0, origin, limits);
            require_in_range(plan);
            return plan;
          },
          "origin"_a, "limits"_a)
      .def("first_step", &first_step, "movement"_a)
      .def_property_readonly("step_count", [](const Plan& plan) { return plan.steps.size(); })
      .def_property_readonly("movement_count", [](const Plan& plan) { return plan.arrivals.size(); })
      .def(
          "step_time", [](const Plan& plan, std::size_t step) { return plan.steps.at(step).at; }, "step"_a)
      .def_property_readonly("strayed", &Plan::strayed)
      .def("movements_within", &Plan::movements_within, "steps"_a)
      .def("departure", &Plan::departure, "movement"_a)
      .def("before", &Plan::before, "cut"_a)
      .def("shifted", &Plan::shifted, "from_step"_a, "delay"_a)
      .def("steps_in_common", &Plan::steps_in_common, "other"_a)
      .def("routes_given_up_for", &Plan::routes_given_up_for, "other"_a)
      .def("same_route", &Plan::same_route, "other"_a)
      .def("delay_against", &Plan::delay_against, "reference"_a)
      .def("__eq__", [](const Plan& plan, const Plan& other) { return plan == other; }, py::is_operator());
}

void bind_checker(py::module_& module) {
  py::class_<check::Conflict>(module, "Conflict")
      .def_readonly("rule", &check::Conflict::rule)
      .def_readonly("other", &check::Conflict::other)
      .def_readonly("part", &check::Conflict::part)
      .def_readonly("own", &check::Conflict::own)
      .def_readonly("theirs", &check::Conflict::theirs)
      .def_readonly("train", &check::Conflict::train)
      .def_readonly("collides", &check::Conflict::collides)
      .def_readonly("over_at", &check::Conflict::over_at)
      .def_readonly("move", &check::Conflict::move)
      .def_readonly("own_entry", &check::Conflict::own_entry)
      .def_readonly("their_entry", &check::Conflict::their_entry)
      .def_readonly("ended_by_step", &check::Conflict::ended_by_step);
  py::class_<GuardedChecker>(module, "Checker")
      .def(py::init<const Layout&, const Rules&, Time>(), "layout"_a, "rules"_a, "tolerance"_a)
      .def("set", &GuardedChecker::set, "number"_a, "train"_a, "plan"_a, "earliest"_a, "driven_steps"_a = 0)
      .def("remove_last", &GuardedChecker::remove_last)
      .def("set_dependencies", &GuardedChecker::set_dependencies, "dependencies"_a)
      .def("broken_connections", &GuardedChecker::broken_connections, "trains"_a)
      .def("ahead", &GuardedChecker::ahead, "now"_a)
      .def("listed", &GuardedChecker::listed, "now"_a)
      .def("revision", &GuardedChecker::revision, "now"_a)
      .def("collisions", &GuardedChecker::collisions, "now"_a)
      .def("set_closures", &GuardedChecker::set_closures, "closures"_a, "restrictions"_a = py::tuple())
      .def("conflicts", &GuardedChecker::conflicts, "number"_a, "train"_a, "plan"_a, "earliest"_a,
           "driven_steps"_a = 0);
}

}  // namespace

void bind_model(py::module_& module) {
  bind_hub(module);
  bind_plan(module);
  bind_checker(module);
}

}  // namespace maeder::bindings
