#pragma once

#include "bindings/bindings.hpp"
#include "rail/recovery/traffic.hpp"

namespace maeder::bindings {

/// Turns plans into the library's named tuples. Done in Python, this took longer than finding the plan.
class Describer {
 public:
  Describer(py::type step, py::type movement, py::tuple actions, py::tuple parts, py::tuple locations)
      : step_(tuple_type(std::move(step))),
        movement_(tuple_type(std::move(movement))),
        actions_(std::move(actions)),
        parts_(std::move(parts)),
        locations_(std::move(locations)) {}

  /// The finished movements, and the steps after them.
  py::tuple describe(const rail::Traffic& traffic, rail::TrainId train, const rail::Plan& plan,
                     const std::vector<Time>& earliest) const {
    require_valid(plan, traffic.train(train), traffic.graph().layout());
    require_ready_times(earliest, traffic.train(train));
    const std::vector<Time> waits = traffic.waits(train, plan, earliest);
    const std::vector<Driving> driving = driving_of(traffic, train, plan, waits);
    const auto& published = traffic.published(train).arrivals;
    py::tuple movements(plan.arrivals.size());
    for (std::size_t index = 0; index < plan.arrivals.size(); ++index) {
      const rail::Arrival& arrival = plan.arrivals[index];
      movements[index] = make(movement_, seconds(plan.departure(index)), seconds(arrival.at),
                              seconds(index < published.size() ? arrival.at - published[index].at : 0),
                              item(locations_, arrival.goal.number),
                              steps(plan, waits, driving, plan.first_step(index), arrival.steps));
    }
    return py::make_tuple(movements,
                          steps(plan, waits, driving, plan.first_step(plan.arrivals.size()), plan.steps.size()));
  }

 private:
  struct Driving {
    double speed;
    Time reserved;
    bool from_stand;
  };

  /// Empty for the paper's train, whose steps say no more than they always did.
  static std::vector<Driving> driving_of(const rail::Traffic& traffic, rail::TrainId train, const rail::Plan& plan,
                                         const std::vector<Time>& waits) {
    std::vector<Driving> driving;
    const rail::Motion& motion = traffic.motion(train);
    if (motion.plain()) return driving;
    rail::Drive driven = traffic.drive(train);
    for (std::size_t index = 0; index < plan.steps.size(); ++index) {
      const bool could_stand = driven.can_stand() && !driven.stand(0).outside;
      const bool must_stand = index == plan.first_step(plan.movements_within(index)) || waits[index] > 0 ||
                              plan.steps[index].action == rail::Action::kReverse ||
                              plan.steps[index - 1].action == rail::Action::kReverse;
      const bool from_stand = could_stand && (motion.has_inertia() || must_stand);
      driven.advance(plan, index + 1);
      driving.push_back({from_stand ? 0 : driven.speed(), plan.steps[index].at - driven.lead(), from_stand});
    }
    return driving;
  }

  static py::type tuple_type(py::type type) {
    if (PyObject_IsSubclass(type.ptr(), py::type::of(py::tuple()).ptr()) != 1) throw py::type_error("not a tuple type");
    return type;
  }

  static py::object seconds(Time time) { return py::float_(static_cast<double>(time) / 1e6); }
  static py::object item(const py::tuple& names, std::size_t index) { return names[index]; }

  template <typename... Fields>
  static py::object make(const py::type& type, Fields... fields) {
    auto* raw = reinterpret_cast<PyTypeObject*>(type.ptr());  // NOLINT(*-reinterpret-cast): as the C API requires
    auto made = py::reinterpret_steal<py::object>(raw->tp_alloc(raw, sizeof...(fields)));
    if (!made) throw py::error_already_set();
    Py_ssize_t index = 0;
    (PyTuple_SET_ITEM(made.ptr(), index++, fields.release().ptr()), ...);
    return made;
  }

  py::object steps(const rail::Plan& plan, const std::vector<Time>& waits, const std::vector<Driving>& driving,
                   std::size_t first, std::size_t end) const {
    py::tuple made(end - first);
    for (std::size_t index = first; index < end; ++index) {
      const rail::Step& step = plan.steps[index];
      made[index - first] =
          make(step_, item(actions_, static_cast<std::size_t>(step.action)), item(parts_, step.part.number),
               seconds(step.at), waits[index] == 0 ? no_wait_ : seconds(waits[index]));
      if (driving.empty()) continue;
      const py::object described = made[index - first];
      described.attr("speed") = driving[index].speed;
      described.attr("from_stand") = driving[index].from_stand;
      if (step.action == rail::Action::kEnter) described.attr("reserved") = seconds(driving[index].reserved);
    }
    return made;
  }

  py::type step_;
  py::type movement_;
  py::tuple actions_;
  py::tuple parts_;
  py::tuple locations_;
  py::object no_wait_ = py::float_(0.0);
};

}  // namespace maeder::bindings
