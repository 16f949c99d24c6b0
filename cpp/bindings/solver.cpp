#include "../engine/solver/limits.hpp"
#include "common.hpp"

namespace bindings {
namespace {

void bind_link(py::module_& module) {
  using engine::Link;
  py::class_<engine::FlightRule>(module, "Flights").doc() = "A quadrature rule for round trips.";
  py::class_<Link>(module, "Link")
      .def(py::init<const Delay&, const std::optional<Delay>&>(), "delay"_a, "ack_delay"_a)
      .def("under", &Link::under)
      .def("for_finite_mse", &Link::for_finite_mse)
      .def("mean", &Link::mean)
      .def("erases", &Link::erases)
      .def("is_independent", &Link::is_independent)
      .def("has_variance", &Link::has_variance)
      .def("need_independence", &Link::need_independence)
      .def("need_variance", &Link::need_variance)
      .def("need_delay", &Link::need_delay)
      .def("frames_to_forget", &Link::frames_to_forget)
      .def("flights", [](const Link& link) { return link.flights().thinned(); });
}

void bind_limits(py::module_& module) {
  module.def("check_process", py::overload_cast<const Process&>(engine::check_process));
  module.def("check_linear_process",
             py::overload_cast<const engine::LinearProcess&>(engine::check_process));
  module.def("check_semidefinite", engine::check_semidefinite);
  module.def("highest_threshold", engine::highest_threshold);
  module.def("longest_span", engine::longest_span);
  module.def("check_threshold", engine::check_threshold);
  module.def("check_span", engine::check_span);
  module.def("check_path_length", engine::check_path_length);
  module.def("check_step", engine::check_step);
  module.def("need_theta", engine::need_theta);
}

}  // namespace

void bind_solver(py::module_& module) {
  using Kind = engine::PolicyKind;
  py::native_enum<Kind>(module, "PolicyKind", "enum.Enum")
      .value("Threshold", Kind::threshold)
      .value("AgeThreshold", Kind::age_threshold)
      .value("FrequencyConservative", Kind::frequency_conservative)
      .value("Online", Kind::online)
      .value("SelfTuning", Kind::self_tuning)
      .value("ZeroWait", Kind::zero_wait)
      .value("Optimal", Kind::optimal)
      .value("AoIOptimal", Kind::aoi_optimal)
      .value("BestAge", Kind::best_age)
      .finalize();
  bind_link(module);
  bind_limits(module);
  module.def("check_policy", engine::check_settings);
  module.def("planned_rule",
             [](const engine::PolicySpec& policy, const Process& process,
                const engine::Link* link) { return engine::plan_of(policy, process, link).rule; });
  module.def("solve", [](const engine::Signal& signal, const engine::Link& link, double f_max,
                         double price, std::size_t threads) {
    return engine::solve(signal, link, {f_max, price}, workers_for(threads));
  });
  module.def("evaluate", [](const engine::Signal& signal, const engine::Link& link,
                            const engine::PolicySpec& policy, const ouremote::Matrix& trigger) {
    return engine::evaluate(signal, link, policy, trigger);
  });
}

}  // namespace bindings
