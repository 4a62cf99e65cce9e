// The solver on a DISPLIB problem.
#include <atomic>

#include "bindings/bindings.hpp"
#include "displib/instance.hpp"
#include "schedule/search.hpp"

namespace maeder::bindings {
namespace {

/// One thread runs it, and another may watch its cost and stop it.
class DisplibSearch {
 public:
  DisplibSearch(const std::vector<displib::Train>& trains, const std::vector<displib::Link>& links, std::uint64_t seed,
                std::size_t threads)
      : instance_(trains, links),
        search_(instance_.problem(), seed, threads, [this](const schedule::Solution& best) { cost_ = best.cost; }) {}

  void run(std::optional<double> seconds, std::optional<std::int64_t> effort) {
    schedule::Budget budget{.time = {}, .interrupted = [this] { return stopped_.load(); }};
    if (seconds) budget.time = std::chrono::duration<double>(*seconds);
    if (effort) budget.effort = *effort;
    search_.run(budget);
  }
  void stop() { stopped_ = true; }
  std::optional<schedule::Cost> cost() const { return known(cost_); }
  std::optional<schedule::Cost> lower_bound() const { return known(search_.lower_bound()); }
  std::vector<displib::Event> events() const { return displib::events_of(search_.best()); }

  std::map<std::string_view, std::pair<std::int64_t, std::int64_t>> moves() const {
    std::map<std::string_view, std::pair<std::int64_t, std::int64_t>> named;
    const schedule::MoveCounts counts = search_.move_counts();
    for (std::size_t at = 0; at < counts.size(); ++at) {
      named[schedule::kNeighbourhoodNames[at]] = {counts[at].tried, counts[at].improved};
    }
    return named;
  }

 private:
  static std::optional<schedule::Cost> known(schedule::Cost cost) {
    return cost < schedule::kNoLimit ? std::optional(cost) : std::nullopt;
  }

  displib::Instance instance_;
  std::atomic<schedule::Cost> cost_ = schedule::kNoLimit;
  std::atomic<bool> stopped_ = false;
  schedule::Search search_;
};

}  // namespace

void bind_displib(py::module_& module) {
  using displib::Operation;
  using Place = std::pair<std::size_t, std::size_t>;
  py::class_<Operation>(module, "DisplibOperation")
      .def(py::init<std::int64_t, std::optional<std::int64_t>, std::int64_t, decltype(Operation::resources),
                    decltype(Operation::successors), decltype(Operation::terms)>(),
           "start_lb"_a, "start_ub"_a, "min_duration"_a, "resources"_a, "successors"_a, "terms"_a);
  py::class_<displib::Link>(module, "DisplibLink")
      .def(py::init<Place, Place, std::int64_t>(), "leader"_a, "follower"_a, "lag"_a);
  py::class_<DisplibSearch>(module, "DisplibSearch")
      .def(
          py::init<const std::vector<displib::Train>&, const std::vector<displib::Link>&, std::uint64_t, std::size_t>(),
          "trains"_a, "links"_a, "seed"_a, "threads"_a)
      .def("run", &DisplibSearch::run, "seconds"_a = py::none(), "effort"_a = py::none(), WithoutGil())
      .def("stop", &DisplibSearch::stop)
      .def("events", &DisplibSearch::events)
      .def("moves", &DisplibSearch::moves)
      .def_property_readonly("cost", &DisplibSearch::cost)
      .def_property_readonly("lower_bound", &DisplibSearch::lower_bound);
}

}  // namespace maeder::bindings
