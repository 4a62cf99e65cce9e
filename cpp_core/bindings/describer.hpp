#pragma once

#include <array>

#include "bindings/bindings.hpp"
#include "rail/search/way_finder.hpp"
#include "rail/traffic/traffic.hpp"

namespace maeder::bindings {

/// Makes instances of a frozen dataclass with slots. Its `__init__` would take several times as long.
template <std::size_t Count>
class Maker {
 public:
  /// `fields` are all that the class has, in its own order.
  Maker(py::type type, const std::array<const char*, Count>& fields) : type_(std::move(type)) {
    py::tuple names(Count);
    for (std::size_t index = 0; index < Count; ++index) names[index] = py::str(fields.at(index));
    if (!names.equal(py::getattr(type_, "__slots__", py::none()))) throw py::type_error("the class has other fields");
    for (std::size_t index = 0; index < Count; ++index) slots_.at(index) = type_.attr(fields.at(index));
  }

  py::object operator()(const std::array<py::object, Count>& values) const {
    auto* raw = reinterpret_cast<PyTypeObject*>(type_.ptr());  // NOLINT(*-reinterpret-cast): as the C API requires
    auto made = py::reinterpret_steal<py::object>(raw->tp_alloc(raw, 0));
    if (!made) throw py::error_already_set();
    for (std::size_t index = 0; index < Count; ++index) {
      PyObject* slot = slots_.at(index).ptr();
      if (Py_TYPE(slot)->tp_descr_set(slot, made.ptr(), values.at(index).ptr()) != 0) throw py::error_already_set();
    }
    return made;
  }

 private:
  py::type type_;
  std::array<py::object, Count> slots_;
};

/// Turns plans into the library's values. Done in Python, this took longer than finding the plan.
class Describer {
 public:
  Describer(py::type step, py::type movement, py::tuple actions, py::tuple parts, py::tuple locations,
            py::function switch_position)
      : step_(std::move(step),
              {"action", "part", "at", "wait", "speed", "reserved", "from_stand", "switch_position", "cleared"}),
        movement_(std::move(movement), {"departure", "arrival", "late", "goal", "steps", "origin", "published_goal",
                                        "wrong_line", "service", "empty"}),
        actions_(std::move(actions)),
        parts_(std::move(parts)),
        locations_(std::move(locations)),
        switch_position_(std::move(switch_position)) {}

  /// The finished movements, and the steps after them. `services` has each movement's public name.
  py::tuple describe(const rail::Traffic& traffic, rail::TrainId train, const rail::Plan& plan,
                     const std::vector<Time>& earliest, const py::list& services) const {
    require_valid(plan, traffic.train(train), traffic.graph().layout());
    require_ready_times(earliest, traffic.train(train));
    const std::vector<Time> waits = traffic.waits(train, plan, earliest);
    const Journal journal = follow(traffic, train, plan, waits);
    const auto& published = traffic.published(train).arrivals;
    py::tuple movements(plan.arrivals.size());
    for (std::size_t index = 0; index < plan.arrivals.size(); ++index) {
      const rail::Arrival& arrival = plan.arrivals[index];
      const auto wrong = against_direction(*journal.layout, journal.origins[index], plan.steps_in(index));
      py::tuple wrong_line(wrong.size());
      for (std::size_t at = 0; at < wrong.size(); ++at) wrong_line[at] = item(parts_, wrong[at].number);
      const bool is_empty = traffic.train(train).movements[index].empty;
      const bool has_other_goal = !is_empty && index < published.size() && published[index].goal != arrival.goal;
      movements[index] = movement_(
          {seconds(plan.departure(index)), seconds(arrival.at), seconds(lateness(traffic, train, plan, index)),
           item(locations_, arrival.goal.number), steps(plan, waits, journal, plan.first_step(index), arrival.steps),
           item(locations_, journal.origins[index].number),
           has_other_goal ? item(locations_, published[index].goal.number) : none_, wrong_line,
           is_empty ? no_name_ : py::object(services[index]), py::bool_(is_empty)});
    }
    return py::make_tuple(movements,
                          steps(plan, waits, journal, plan.first_step(plan.arrivals.size()), plan.steps.size()));
  }

 private:
  struct Driving {
    double speed;
    Time reserved;
    bool from_stand;
    bool is_told;  ///< The paper's train has a speed only where it is under a speed restriction.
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
    driven.advance(plan, 0);
    for (std::size_t index = 0;; ++index) {
      while (journal.origins.size() < plan.arrivals.size() && plan.first_step(journal.origins.size()) == index) {
        journal.origins.push_back(driven.stand(journal.origins.size()).at);
      }
      if (index == plan.steps.size()) break;
      const bool could_stand = !driven.is_plain() && driven.can_stand() && !driven.stand(0).outside;
      driven.advance(plan, index + 1);
      journal.visits_begun.push_back(driven.visits().size());
      if (driven.is_plain()) continue;
      const rail::Step& step = plan.steps[index];
      const bool is_told = !motion.plain() || (step.action != rail::Action::kReverse && step.is_limited());
      const bool must_stand = index == plan.first_step(plan.movements_within(index)) || waits[index] > 0 ||
                              step.action == rail::Action::kReverse ||
                              plan.steps[index - 1].action == rail::Action::kReverse;
      const bool from_stand = could_stand && (motion.has_inertia() || must_stand);
      journal.driving.push_back({from_stand ? 0 : driven.speed(), step.at - driven.lead(), from_stand, is_told});
    }
    journal.visits = std::move(driven.visits());
    return journal;
  }

  static py::object seconds(Time time) { return py::float_(static_cast<double>(time) / 1e6); }
  static py::object item(const py::tuple& names, std::size_t index) { return names[index]; }

  py::object steps(const rail::Plan& plan, const std::vector<Time>& waits, const Journal& journal, std::size_t first,
                   std::size_t end) const {
    py::tuple made(end - first);
    for (std::size_t index = first; index < end; ++index) {
      const rail::Step& step = plan.steps[index];
      const Driving* driving =
          journal.driving.empty() || !journal.driving[index].is_told ? nullptr : &journal.driving[index];
      const bool enters = step.action == rail::Action::kEnter;
      const std::size_t begun = journal.visits_begun[index];
      const rail::Visit* left =
          begun > 0 && journal.visits[begun - 1].leave != kForever ? &journal.visits[begun - 1] : nullptr;
      made[index - first] =
          step_({item(actions_, static_cast<std::size_t>(step.action)), item(parts_, step.part.number),
                 seconds(step.at), waits[index] == 0 ? no_wait_ : seconds(waits[index]),
                 driving != nullptr ? py::float_(driving->speed) : none_,
                 driving != nullptr && enters ? seconds(driving->reserved) : none_,
                 py::bool_(driving != nullptr && driving->from_stand),
                 left != nullptr && enters ? switch_position(journal, begun - 1) : none_,
                 left != nullptr ? seconds(left->leave + left->passing) : none_});
    }
    return made;
  }

  /// How the part of a visit must lie, or None if it has no blades or the train does not run through it.
  py::object switch_position(const Journal& journal, std::size_t number) const {
    const rail::Visit& visit = journal.visits[number];
    const rail::PartKind kind = (*journal.layout)[visit.part].kind;
    const bool has_blades = kind == rail::PartKind::kSwitch || kind == rail::PartKind::kHalfSlip;
    const bool runs_through = number > 0 && number + 1 < journal.visits.size() && visit.out_side != rail::kNoSide;
    if (!has_blades || !runs_through) return none_;
    return switch_position_(visit.part.number, journal.visits[number - 1].part.number,
                            journal.visits[number + 1].part.number);
  }

  Maker<9> step_;
  Maker<10> movement_;
  py::tuple actions_;
  py::tuple parts_;
  py::tuple locations_;
  py::function switch_position_;
  py::object none_ = py::none();
  py::object no_name_ = py::str("");
  py::object no_wait_ = py::float_(0.0);
};

}  // namespace maeder::bindings
