#pragma once

#include "bindings/bindings.hpp"
#include "rail/search/way_finder.hpp"
#include "rail/traffic/traffic.hpp"

namespace maeder::bindings {

/// Turns plans into the library's named tuples. Done in Python, this took longer than finding the plan.
class Describer {
 public:
  Describer(py::type step, py::type movement, py::tuple actions, py::tuple parts, py::tuple locations,
            py::function switch_position)
      : step_(tuple_type(std::move(step))),
        movement_(tuple_type(std::move(movement))),
        actions_(std::move(actions)),
        parts_(std::move(parts)),
        locations_(std::move(locations)),
        switch_position_(std::move(switch_position)) {}

  /// The finished movements, and the steps after them.
  py::tuple describe(const rail::Traffic& traffic, rail::TrainId train, const rail::Plan& plan,
                     const std::vector<Time>& earliest) const {
    require_valid(plan, traffic.train(train), traffic.graph().layout());
    require_ready_times(earliest, traffic.train(train));
    const std::vector<Time> waits = traffic.waits(train, plan, earliest);
    const Journal journal = follow(traffic, train, plan, waits);
    const auto& published = traffic.published(train).arrivals;
    py::tuple movements(plan.arrivals.size());
    for (std::size_t index = 0; index < plan.arrivals.size(); ++index) {
      const rail::Arrival& arrival = plan.arrivals[index];
      movements[index] = make(movement_, seconds(plan.departure(index)), seconds(arrival.at),
                              seconds(index < published.size() ? arrival.at - published[index].at : 0),
                              item(locations_, arrival.goal.number),
                              steps(plan, waits, journal, plan.first_step(index), arrival.steps));
      const py::object described = movements[index];
      py::setattr(described, origin_, item(locations_, journal.origins[index].number));
      py::setattr(described, behind_, seconds(behind_timetable(traffic, train, plan, index)));
      if (const auto wrong = against_direction(*journal.layout, journal.origins[index], plan.steps_in(index));
          !wrong.empty()) {
        py::list names;
        for (const rail::PartId part : wrong) names.append(item(parts_, part.number));
        py::setattr(described, wrong_line_, py::tuple(names));
      }
      if (index < published.size() && published[index].goal != arrival.goal) {
        py::setattr(described, published_goal_, item(locations_, published[index].goal.number));
      }
    }
    return py::make_tuple(movements,
                          steps(plan, waits, journal, plan.first_step(plan.arrivals.size()), plan.steps.size()));
  }

 private:
  struct Driving {
    double speed;
    Time reserved;
    bool from_stand;
  };

  /// What following the train through its plan shows.
  struct Journal {
    const rail::Layout* layout = nullptr;
    std::vector<rail::Visit> visits;
    std::vector<std::size_t> visits_begun;  ///< By step, once it is taken.
    std::vector<rail::Location> origins;    ///< By movement. After a changed goal it is not the timetable's.
    std::vector<Driving> driving;           ///< By step. Empty for the paper's train.
  };

  static Journal follow(const rail::Traffic& traffic, rail::TrainId train, const rail::Plan& plan,
                        const std::vector<Time>& waits) {
    Journal journal;
    journal.layout = &traffic.graph().layout();
    journal.visits_begun.reserve(plan.steps.size());
    const rail::Motion& motion = traffic.motion(train);
    rail::Drive driven = traffic.drive(train);
    for (std::size_t index = 0;; ++index) {
      while (journal.origins.size() < plan.arrivals.size() && plan.first_step(journal.origins.size()) == index) {
        journal.origins.push_back(driven.stand(journal.origins.size()).at);
      }
      if (index == plan.steps.size()) break;
      const bool could_stand = !motion.plain() && driven.can_stand() && !driven.stand(0).outside;
      driven.advance(plan, index + 1);
      journal.visits_begun.push_back(driven.visits().size());
      if (motion.plain()) continue;
      const bool must_stand = index == plan.first_step(plan.movements_within(index)) || waits[index] > 0 ||
                              plan.steps[index].action == rail::Action::kReverse ||
                              plan.steps[index - 1].action == rail::Action::kReverse;
      const bool from_stand = could_stand && (motion.has_inertia() || must_stand);
      journal.driving.push_back({from_stand ? 0 : driven.speed(), plan.steps[index].at - driven.lead(), from_stand});
    }
    journal.visits = std::move(driven.visits());
    return journal;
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

  py::object steps(const rail::Plan& plan, const std::vector<Time>& waits, const Journal& journal, std::size_t first,
                   std::size_t end) const {
    py::tuple made(end - first);
    for (std::size_t index = first; index < end; ++index) {
      const rail::Step& step = plan.steps[index];
      made[index - first] =
          make(step_, item(actions_, static_cast<std::size_t>(step.action)), item(parts_, step.part.number),
               seconds(step.at), waits[index] == 0 ? no_wait_ : seconds(waits[index]));
      const py::object described = made[index - first];
      add_visit(described, step, journal, journal.visits_begun[index]);
      if (journal.driving.empty()) continue;
      const Driving& driving = journal.driving[index];
      py::setattr(described, speed_, py::float_(driving.speed));
      py::setattr(described, from_stand_, py::bool_(driving.from_stand));
      if (step.action == rail::Action::kEnter) py::setattr(described, reserved_, seconds(driving.reserved));
    }
    return made;
  }

  /// What the step's visit says of its part: when it is clear again, and how a switch must lie.
  void add_visit(const py::object& described, const rail::Step& step, const Journal& journal, std::size_t begun) const {
    if (begun == 0) return;
    const rail::Visit& visit = journal.visits[begun - 1];
    if (visit.leave == kForever) return;
    py::setattr(described, cleared_, seconds(visit.leave + visit.passing));
    const rail::PartKind kind = (*journal.layout)[visit.part].kind;
    const bool has_blades = kind == rail::PartKind::kSwitch || kind == rail::PartKind::kHalfSlip;
    const bool runs_through = begun > 1 && begun < journal.visits.size() && visit.out_side != rail::kNoSide;
    if (step.action != rail::Action::kEnter || !has_blades || !runs_through) return;
    py::setattr(
        described, switch_,
        switch_position_(visit.part.number, journal.visits[begun - 2].part.number, journal.visits[begun].part.number));
  }

  static py::object interned(const char* name) {
    auto made = py::reinterpret_steal<py::object>(PyUnicode_InternFromString(name));
    if (!made) throw py::error_already_set();
    return made;
  }

  py::type step_;
  py::type movement_;
  py::tuple actions_;
  py::tuple parts_;
  py::tuple locations_;
  py::function switch_position_;
  py::object speed_ = interned("speed");
  py::object reserved_ = interned("reserved");
  py::object from_stand_ = interned("from_stand");
  py::object cleared_ = interned("cleared");
  py::object switch_ = interned("switch_position");
  py::object origin_ = interned("origin");
  py::object published_goal_ = interned("published_goal");
  py::object behind_ = interned("behind");
  py::object wrong_line_ = interned("wrong_line");
  py::object no_wait_ = py::float_(0.0);
};

}  // namespace maeder::bindings
