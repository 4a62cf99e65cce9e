// The decision for several trains.
#include "rail/dispatch/dispatch.hpp"

#include <pybind11/native_enum.h>

#include "bindings/bindings.hpp"
#include "rail/dispatch/exact_times.hpp"
#include "rail/dispatch/following.hpp"
#include "rail/dispatch/keeping_order.hpp"
#include "rail/dispatch/optimality_gap.hpp"
#include "rail/dispatch/placing.hpp"
#include "rail/dispatch/waits.hpp"

namespace maeder::bindings {

void bind_dispatch(py::module_& module) {
  using namespace rail;  // NOLINT(google-build-using-namespace)
  module.attr("HORIZON") = kHorizon;
  py::native_enum<Objective>(module, "Objective", "enum.Enum")
      .value("earliest", Objective::kEarliest)
      .value("least_shift", Objective::kLeastShift)
      .value("least_delay", Objective::kLeastDelay)
      .finalize();
  py::native_enum<Others>(module, "Others", "enum.Enum")
      .value("stay", Others::kStay)
      .value("change_if_needed", Others::kChangeIfNeeded)
      .value("change", Others::kChange)
      .finalize();
  py::class_<ChangePrices>(module, "ChangePrices")
      .def(py::init<Cost, Cost, Cost, Cost>(), "platform"_a, "route"_a, "reversal"_a, "restlessness"_a = 0);
  py::class_<Situation>(module, "Situation")
      .def(py::init<Time, std::map<TrainId, Cut>, std::set<TrainId>, Plans, Objective, Others, Interval, bool,
                    ChangePrices, bool>(),
           "now"_a, "to_replan"_a, "answered"_a, "committed"_a, "objective"_a, "others"_a, "freed"_a, "cause_gone"_a,
           "prices"_a, "keeps_platforms"_a = false);
  py::class_<Dispatch>(module, "Dispatch")
      .def_readonly("plans", &Dispatch::plans)
      .def_readonly("cuts", &Dispatch::cuts)
      .def_readonly("searched", &Dispatch::searched);
  py::class_<Wait>(module, "Wait")
      .def_readonly("movement", &Wait::movement)
      .def_readonly("place", &Wait::place)
      .def_readonly("start", &Wait::start)
      .def_readonly("duration", &Wait::duration)
      .def_readonly("other", &Wait::other)
      .def_readonly("part", &Wait::part);
  module.def("dispatch", &dispatch, "traffic"_a, "situation"_a, "effort"_a, WithoutGil());
  py::class_<OptimalityGap>(module, "OptimalityGap")
      .def(py::init<ChangePrices>(), "prices"_a)
      .def("at", &OptimalityGap::at, "traffic"_a, "now"_a, WithoutGil());
  py::class_<Followed>(module, "Followed")
      .def_readonly("dispatch", &Followed::dispatch)
      .def_readonly("excess", &Followed::excess);
  module.def("follow", &follow, "traffic"_a, "situation"_a, "choices"_a, WithoutGil());
  py::class_<Retimed>(module, "Retimed")
      .def_readonly("dispatch", &Retimed::dispatch)
      .def_readonly("is_costly", &Retimed::is_costly);
  module.def("keep_order", &keep_order, "traffic"_a, "situation"_a, WithoutGil());
  py::class_<Placing>(module, "Placing")
      .def(py::init<decltype(Placing::entrances), decltype(Placing::empty_runs), Time>(), "entrances"_a, "empty_runs"_a,
           "most_early"_a);
  module.def("place", &place, "traffic"_a, "placing"_a, "effort"_a, WithoutGil());
  module.def("make_exact", &make_exact, "traffic"_a, "given"_a, "rounding"_a, WithoutGil());
  module.def("explain_waits", &explain_waits, "traffic"_a, "train"_a, "now"_a);
}

}  // namespace maeder::bindings
