#include "internals.hpp"

namespace bindings {

void bind_receivers(py::module_& module) {
  using ouremote::Internals;
  using Estimator = ouremote::Estimator<double, double>;
  using Message = ouremote::Message<double>;
  using Receiver = ouremote::Receiver<double, double>;

  py::class_<Estimator>(module, "Estimator")
      .def(py::init<const Process&>(), "process"_a)
      .def("receive", py::overload_cast<double, double>(&Estimator::receive))
      .def("receive_numbered",
           py::overload_cast<double, double, std::uint16_t>(&Estimator::receive))
      .def("estimate", &Estimator::estimate)
      .def("sensor_failed", &Estimator::sensor_failed)
      .def("reset", &Estimator::reset)
      .def("snapshot", Internals::snapshot<Estimator>)
      .def("restore", Internals::restore<Estimator>);

  py::class_<Receiver>(module, "Receiver")
      .def(py::init([](double expire_after) { return Receiver(1, expire_after); }),
           "expire_after"_a)
      .def("receive",
           [](Receiver& receiver, double t, std::string_view bytes) {
             return static_cast<int>(receiver.receive(t, data_of(bytes), bytes.size()));
           })
      .def("estimate", &Receiver::estimate)
      .def("age", &Receiver::age)
      .def("sensor_failed", &Receiver::sensor_failed)
      .def("snapshot", Internals::snapshot<Receiver>)
      .def("restore", Internals::restore<Receiver>);

  module.def(
      "decode",
      [](std::string_view bytes) -> std::optional<std::tuple<double, double, double, int>> {
        Message message;
        if (!Message::from_bytes(data_of(bytes), bytes.size(), message)) return std::nullopt;
        return std::tuple(message.value, message.target(), message.time_constant, message.sequence);
      },
      "data"_a);
}

}  // namespace bindings
