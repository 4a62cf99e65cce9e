// The search for the least delay over all trains.
#include "bindings/bindings.hpp"
#include "rail/dispatch/least_delay.hpp"
#include "rail/dispatch/waits.hpp"

namespace maeder::bindings {

void bind_dispatch(py::module_& module) {
  using namespace rail;  // NOLINT(google-build-using-namespace)
  py::class_<Situation>(module, "Situation")
      .def(py::init<Time, std::map<TrainId, Cut>, Plans, std::vector<TrainId>, Interval, bool, bool>(), "now"_a,
           "cuts"_a, "answers"_a, "stranded"_a, "freed"_a, "cause_gone"_a, "only_these"_a);
  py::class_<Dispatch>(module, "Dispatch")
      .def_readonly("plans", &Dispatch::plans)
      .def_readonly("stranded", &Dispatch::stranded)
      .def_readonly("searched", &Dispatch::searched);
  py::class_<Wait>(module, "Wait")
      .def_readonly("movement", &Wait::movement)
      .def_readonly("place", &Wait::place)
      .def_readonly("start", &Wait::start)
      .def_readonly("duration", &Wait::duration)
      .def_readonly("other", &Wait::other)
      .def_readonly("part", &Wait::part);
  module.def("least_delay", &least_delay, "traffic"_a, "situation"_a, "effort"_a, WithoutGil());
  module.def("explain_waits", &explain_waits, "traffic"_a, "train"_a, "now"_a);
}

}  // namespace maeder::bindings
