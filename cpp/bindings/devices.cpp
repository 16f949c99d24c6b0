#include <memory>

#include "../engine/replay.hpp"
#include "schema.hpp"
#include "sending.hpp"

namespace bindings {
namespace {

using DeviceSender = ouremote::DeviceSender<double, ouremote::most_fields, double>;
using Radio = ouremote::LoRa<double>;
using DeviceReceiver = ouremote::Internals::AnyDeviceReceiver;

struct SizedSender final : SendingEndOf<DeviceSender> {
  std::size_t count;
  std::unique_ptr<AnyHistory> history;

  SizedSender(const Schema& schema, const ouremote::DeviceSettings<double>& settings,
              const LinkOptions& options)
      : SizedSender(
            schema, settings, options,
            schema.history() > 0 ? std::make_unique<AnyHistory>(schema.history()) : nullptr) {}
  SizedSender(const Schema& schema, const ouremote::DeviceSettings<double>& settings,
              const LinkOptions& options, std::unique_ptr<AnyHistory> made)
      : SendingEndOf(schema.fields().data(), schema.size(), settings, options, made.get()),
        count(schema.size()),
        history(std::move(made)) {}
  void not_sent() override { core.not_sent(); }

  std::optional<py::bytes> observe(double t, const std::vector<double>& readings) {
    if (readings.size() != count) throw py::value_error("each field needs one reading");
    if (!core.observe(t, readings.data())) return std::nullopt;
    std::uint8_t bytes[AnyHistory::most_packet_size];
    return bytes_of(bytes, core.packet(bytes, sizeof bytes));
  }
};

struct SizedReceiver {
  DeviceReceiver core;
  std::vector<double> values;

  // The receipt, and the times, values and bounds of the rows.
  std::tuple<int, Array, Array, Array> receive_rows(double t, std::string_view bytes) {
    thread_local engine::RowArrays rows(ouremote::most_fields);
    const auto receipt = core.receive(t, data_of(bytes), bytes.size(), rows.room(), rows.count);
    for (std::size_t i = 0; i < rows.count; ++i) rows.ages[i] = t - rows.ages[i];
    const std::vector<std::size_t> shape{rows.count, values.size()};
    return {static_cast<int>(receipt),
            Array(static_cast<py::ssize_t>(rows.count), rows.ages.data()),
            Array(shape, rows.values.data()), Array(shape, rows.within.data())};
  }
};

void bind_schema(py::module_& module) {
  py::class_<Schema>(module, "Schema")
      .def(py::init<std::vector<FieldSpec>, double>(), "fields"_a, "history"_a)
      .def("kept_rows",
           [](const Schema& schema) {
             return ouremote::whole_device::RowBuffer::capacity_for(schema.size(),
                                                                    schema.codec().readings_size());
           })
      .def("largest_size", [](const Schema& schema) { return schema.codec().largest_size(); })
      .def("readings_size", [](const Schema& schema) { return schema.codec().readings_size(); })
      .def("plain_size", [](const Schema& schema) { return schema.codec().plain_size(); })
      .def("fingerprint", [](const Schema& schema) { return schema.codec().fingerprint(); })
      .def("layout", [](const Schema& schema, std::size_t k) {
        const ouremote::whole_device::Decimals decimals(schema.fields().at(k));
        const auto quantizer = schema.quantizer(k);
        return std::tuple(quantizer.width(), quantizer.top(), decimals.first, decimals.step,
                          decimals.tens);
      });
  module.attr("newest_packet_version") = ouremote::newest_packet_version;
  module.attr("message_size") = ouremote::message_size;
  module.def(
      "packet_version",
      [](std::string_view bytes) { return ouremote::packet_version(data_of(bytes), bytes.size()); },
      "data"_a);
  module.def(
      "airtime", [](const Radio& radio, std::size_t size) { return radio.airtime(size); },
      "radio"_a, "size"_a);
  module.def(
      "radio_limits",
      [](const Radio& radio) { return std::pair(radio.payload_limit(), radio.duty_limit()); },
      "radio"_a);
}

void bind_device_sender(py::module_& module) {
  py::class_<SizedSender, SendingEnd>(module, "DeviceSender")
      .def(py::init<Schema&, ouremote::DeviceSettings<double>, LinkOptions>(), "schema"_a,
           "settings"_a, "options"_a)
      .def("observe", &SizedSender::observe)
      .def("clipped", [](SizedSender& s, std::size_t k) { return s.core.clipped(k); })
      .def("set_radio", [](SizedSender& s, const Radio& radio) { check(s.core.set_radio(radio)); })
      .def("set_budget", [](SizedSender& s, double f_max,
                            double airtime) { check(s.core.set_budget(f_max, airtime)); })
      .def("budget",
           [](const SizedSender& s) { return std::pair(s.core.f_max(), s.core.airtime()); })
      .def("radio", [](const SizedSender& s) { return s.core.radio(); });
}

void bind_device_receiver(py::module_& module) {
  using ouremote::Internals;
  py::class_<SizedReceiver>(module, "DeviceReceiver")
      .def(py::init([](const Schema& schema, double expire_after) {
             return SizedReceiver{
                 {schema.fields().data(), schema.size(), 1, expire_after, schema.history()},
                 std::vector<double>(schema.size())};
           }),
           "schema"_a, "expire_after"_a)
      .def("receive", &SizedReceiver::receive_rows)
      .def("readings",
           [](SizedReceiver& r) {
             r.core.readings(r.values.data());
             return r.values;
           })
      .def("estimate",
           [](SizedReceiver& r, double t) {
             r.core.estimate(t, r.values.data());
             return r.values;
           })
      .def("age", [](SizedReceiver& r, double t) { return r.core.age(t); })
      .def("snapshot", [](SizedReceiver& r) { return Internals::snapshot(r.core); })
      .def("restore", [](SizedReceiver& r, const Internals::Numbers& numbers) {
        Internals::restore(r.core, numbers);
      });
}

}  // namespace

void bind_devices(py::module_& module) {
  bind_schema(module);
  bind_device_sender(module);
  bind_device_receiver(module);
}

}  // namespace bindings
