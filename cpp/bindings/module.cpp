#include <ouremote/version.hpp>

#include "../engine/interrupt.hpp"
#include "common.hpp"

PYBIND11_MODULE(_core, module) {
  using namespace bindings;
  module.doc() = "The compiled part of ouremote. It is private, and trusts its input.";

  // The engine throws this for a bad argument. Python raises the same class for its own checks.
  py::register_local_exception<std::invalid_argument>(module, "InputError", PyExc_ValueError);
  engine::set_interrupt_check([] {
    // PyGILState_Check would say yes on any thread once a program has a second interpreter.
    const PyThreadState* const thread = PyGILState_GetThisThreadState();
    const bool has_gil = thread != nullptr && thread == py::detail::get_thread_state_unchecked();
    if (has_gil && PyErr_CheckSignals() != 0) throw py::error_already_set();
  });
  module.attr("version") = OUREMOTE_VERSION;
  module.def("kernel", [] { return engine::chosen_kernel().name; });
  module.def("kernels", [] {
    std::vector<std::string> names;
    for (const engine::Kernel* kernel : engine::usable_kernels()) names.emplace_back(kernel->name);
    return names;
  });
  py::native_enum<engine::Method>(module, "Method", "enum.Enum")
      .value("frame", engine::Method::frame)
      .value("bridge", engine::Method::bridge)
      .value("poll", engine::Method::poll)
      .finalize();

  bind_arrays(module);
  bind_delays(module);
  bind_solver(module);
  bind_passage(module);
  bind_fleet(module);
  bind_receivers(module);
  bind_sensors(module);
  bind_devices(module);
  bind_packet_reader(module);
  bind_replay(module);
  bind_simulate(module);
}
