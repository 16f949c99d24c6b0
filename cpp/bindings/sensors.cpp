#include <memory>
#include <ouremote/detail/sensor/hold_timer.hpp>

#include "../engine/registry.hpp"
#include "sending.hpp"

namespace bindings {
namespace {

// A Sender, or a Sampler whose policy is chosen at run time.
struct Sensor : SendingEnd {
  virtual bool observe(double t, double value) = 0;
  [[nodiscard]] virtual py::bytes message() const = 0;
  [[nodiscard]] virtual std::optional<double> threshold() const = 0;

  // Only a Sender has these.
  virtual void set_budget(double /*f_max*/) {}
  [[nodiscard]] virtual double budget() const { return 0; }

  // Only a Sampler has these.
  [[nodiscard]] virtual py::bytes save() const { return {}; }
  virtual int load(std::string_view /*bytes*/) { return 0; }
  virtual void restore_format_1(const std::array<double, 15>& /*numbers*/) {}
};

template <class Core>
struct SensorOf : SendingEndOf<Core, Sensor> {
  using SendingEndOf<Core, Sensor>::SendingEndOf;
  using SendingEndOf<Core, Sensor>::core;

  bool observe(double t, double value) final { return core.observe(t, value); }
  [[nodiscard]] py::bytes message() const final {
    std::uint8_t bytes[ouremote::message_size];
    core.message().to_bytes(bytes);
    return bytes_of(bytes, sizeof bytes);
  }
  [[nodiscard]] std::optional<double> threshold() const override { return core.threshold(); }
};

struct Sender final : SensorOf<ouremote::Sender<double, double>> {
  using SensorOf::SensorOf;
  void not_sent() override { core.not_sent(); }
  void set_budget(double f_max) override { check(core.set_budget(f_max)); }
  [[nodiscard]] double budget() const override { return core.f_max(); }
};

template <class Policy, class Core = ouremote::Sampler<Policy, double>>
struct SamplerOf final : SensorOf<Core> {
  using SensorOf<Core>::SensorOf;
  using SensorOf<Core>::core;

  [[nodiscard]] std::optional<double> threshold() const override {
    return Policy::by_age ? std::nullopt : std::optional(core.threshold());
  }
  [[nodiscard]] py::bytes save() const override {
    std::uint8_t bytes[Core::saved_size];
    return bytes_of(bytes, core.save(bytes, sizeof bytes));
  }
  int load(std::string_view bytes) override {
    return static_cast<int>(core.load(data_of(bytes), bytes.size()));
  }
  void restore_format_1(const std::array<double, 15>& numbers) override {
    ouremote::Internals::restore_format_1(core, numbers);
  }
};

// pybind11's dispatch costs five times the work of a reading, so two plain numbers bypass it.
// `context` holds the sensor's address, the sensor, and the function that takes any other call.
PyObject* observe_quickly(PyObject* context, PyObject* const* arguments, Py_ssize_t count,
                          PyObject* keywords) {
  const auto is_plain = [](PyObject* x) { return PyFloat_Check(x) || PyLong_CheckExact(x); };
  if (count == 2 && keywords == nullptr && is_plain(arguments[0]) && is_plain(arguments[1])) {
    const double t = PyFloat_AsDouble(arguments[0]);
    const double value = PyFloat_AsDouble(arguments[1]);
    if (ouremote::is_finite(t) && ((t != -1 && value != -1) || PyErr_Occurred() == nullptr)) {
      auto* sensor =
          static_cast<Sensor*>(PyCapsule_GetPointer(PyTuple_GET_ITEM(context, 0), nullptr));
      return PyBool_FromLong(static_cast<long>(sensor->observe(t, value)));
    }
    PyErr_Clear();
  }
  return PyObject_Vectorcall(PyTuple_GET_ITEM(context, 2), arguments,
                             static_cast<std::size_t>(count), keywords);
}

py::object quick_observe(const py::object& sensor, const py::function& otherwise) {
  static PyMethodDef method{
      "observe", reinterpret_cast<PyCFunction>(reinterpret_cast<void (*)()>(observe_quickly)),
      METH_FASTCALL | METH_KEYWORDS, "observe(t, x)\n--\n\nSee Sampler.observe."};
  const py::tuple context = py::make_tuple(py::capsule(sensor.cast<Sensor*>()), sensor, otherwise);
  return py::reinterpret_steal<py::object>(PyCFunction_New(&method, context.ptr()));
}

std::unique_ptr<Sensor> make_sampler(const Process& process, const engine::PolicySpec& policy,
                                     const LinkOptions& options) {
  std::unique_ptr<Sensor> made;
  ouremote::with_policy(policy, [&](const auto& chosen) {
    using Policy = std::decay_t<decltype(chosen)>;
    made = std::make_unique<SamplerOf<Policy>>(process, chosen, options);
  });
  return made;
}

std::unique_ptr<Sensor> make_sender(const ouremote::SenderSettings<double>& settings,
                                    const LinkOptions& options) {
  return std::make_unique<Sender>(settings, options);
}

}  // namespace

void bind_sensors(py::module_& module) {
  py::class_<SendingEnd>(module, "SendingEnd")
      .def("ack", &SendingEnd::ack)
      .def("not_sent", &SendingEnd::not_sent)
      .def("force_next", &SendingEnd::force_next)
      .def("sequence", &SendingEnd::sequence)
      .def("has_sent", &SendingEnd::has_sent)
      .def("now", &SendingEnd::now)
      .def("suspend", &SendingEnd::suspend)
      .def("resume", &SendingEnd::resume);
  py::class_<Sensor, SendingEnd>(module, "Sensor")
      .def("observe", &Sensor::observe)
      .def("quick_observe", quick_observe, "otherwise"_a)
      .def("message", &Sensor::message)
      .def("threshold", &Sensor::threshold)
      .def("set_budget", &Sensor::set_budget)
      .def("budget", &Sensor::budget)
      .def("save", &Sensor::save)
      .def("load", &Sensor::load)
      .def("restore_format_1", &Sensor::restore_format_1);
  using HoldTimer = ouremote::HoldTimer<double>;
  py::class_<HoldTimer>(module, "HoldTimer")
      .def(py::init(
               [](double f_max, const LinkOptions& options) { return HoldTimer(f_max, options); }),
           "f_max"_a, "options"_a)
      .def("step", &HoldTimer::step)
      .def("after_reading", &HoldTimer::after_reading);
  module.def("sampler", make_sampler, "process"_a, "policy"_a, "options"_a);
  module.def("sender", make_sender, "settings"_a, "options"_a);
}

}  // namespace bindings
