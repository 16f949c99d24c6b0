#include <memory>

#include "../engine/device_replay.hpp"
#include "internals.hpp"

namespace bindings {
namespace {

using FieldTuple = std::tuple<std::string, double, double, double, int, double>;
using RadioTuple = std::tuple<unsigned, double, unsigned, double>;
using DeviceTuple = std::tuple<double, double, RadioTuple, double, bool>;
using DeviceSender = ouremote::DeviceSender<double, ouremote::most_fields, double>;
using DeviceReceiver = ouremote::Internals::AnyDeviceReceiver;

// It owns the names that its fields point to.
class Schema {
 public:
  explicit Schema(std::vector<FieldTuple> given) : given_(std::move(given)) {
    for (const auto& [name, low, high, resolution, kind, tolerance] : given_) {
      fields_.push_back(
          {name.c_str(), low, high, resolution, static_cast<ouremote::FieldKind>(kind), tolerance});
    }
  }
  Schema(const Schema&) = delete;

  [[nodiscard]] const std::vector<ouremote::Field>& fields() const { return fields_; }
  [[nodiscard]] std::size_t size() const { return fields_.size(); }
  [[nodiscard]] auto ruler(std::size_t k) const {
    return ouremote::packing::Ruler<double>(fields_.at(k));
  }

  [[nodiscard]] std::size_t rows_of(const Array& table) const {
    if (table.ndim() != 2 || static_cast<std::size_t>(table.shape(1)) != size()) {
      throw py::value_error("a table needs one column for each field");
    }
    return static_cast<std::size_t>(table.shape(0));
  }

 private:
  std::vector<FieldTuple> given_;
  std::vector<ouremote::Field> fields_;
};

struct SizedSender : DeviceSender {
  std::size_t count;

  SizedSender(const Schema& schema, const ouremote::DeviceSettings<double>& settings,
              const OptionsTuple& options)
      : DeviceSender(schema.fields().data(), schema.size(), settings, link_options(options)),
        count(schema.size()) {}
};

struct SizedReceiver {
  DeviceReceiver core;
  std::vector<double> values;
};

ouremote::LoRa<double> radio_of(const RadioTuple& radio) {
  return std::apply([](auto... each) { return ouremote::LoRa<double>{each...}; }, radio);
}

ouremote::DeviceSettings<double> device_settings(const DeviceTuple& settings) {
  const auto& [f_max, airtime, radio, loss, forecast] = settings;
  return {f_max, airtime, radio_of(radio), loss, forecast};
}

std::optional<py::bytes> observe_device(SizedSender& sender, double t,
                                        const std::vector<double>& readings) {
  if (readings.size() != sender.count) throw py::value_error("each field needs one reading");
  if (!sender.observe(t, readings.data())) return std::nullopt;
  std::uint8_t bytes[DeviceSender::packet_size];
  return py::bytes(reinterpret_cast<const char*>(bytes), sender.packet(bytes, sizeof bytes));
}

std::pair<Array, py::array_t<std::uint16_t>> replay_device(const Schema& schema, const Array& times,
                                                           const Array& values, const DelayLaw& law,
                                                           const std::optional<Array>& row_delays,
                                                           double loss, std::uint64_t seed,
                                                           const DeviceTuple& settings,
                                                           const OptionsTuple& options) {
  const std::size_t rows = schema.rows_of(values);
  if (rows != size_of(times) || rows < 2) throw py::value_error("each row needs one time");
  Array estimates({rows, schema.size()});
  py::array_t<std::uint16_t> sizes(times.size());
  const engine::DeviceReplayJob job{&engine::chosen_kernel(),
                                    schema.fields(),
                                    {times.data(), values.data(), rows},
                                    replay_link(law, row_delays, times, loss, seed),
                                    device_settings(settings),
                                    link_options(options),
                                    estimates.mutable_data(),
                                    sizes.mutable_data()};
  {
    const py::gil_scoped_release released;
    engine::replay_device(job);
  }
  return {estimates, sizes};
}

void bind_schema(py::module_& module) {
  namespace packing = ouremote::packing;
  py::class_<Schema>(module, "Schema")
      .def(py::init<std::vector<FieldTuple>>(), "fields"_a)
      .def("plain_bits", packing::plain_bits<Schema>)
      .def("fingerprint",
           [](const Schema& schema) {
             return packing::fingerprint_of(schema.fields().data(), schema);
           })
      .def("marks",
           [](const Schema& schema, std::size_t k) {
             const ouremote::whole_device::Decimals decimals(schema.fields().at(k));
             const auto ruler = schema.ruler(k);
             return std::tuple(ruler.width(), ruler.top(), decimals.first, decimals.step,
                               decimals.tens);
           })
      .def("mean_errors", [](const Schema& schema, const Array& values, const Array& estimates) {
        const std::size_t rows = std::min(schema.rows_of(values), schema.rows_of(estimates));
        return engine::mean_errors(schema.fields(), values.data(), estimates.data(), rows);
      });
  module.def(
      "airtime",
      [](const RadioTuple& radio, std::size_t size) { return radio_of(radio).airtime(size); },
      "radio"_a, "size"_a);
  module.def("replay_device", replay_device, "schema"_a, "times"_a, "values"_a, "law"_a,
             "row_delays"_a, "loss"_a, "seed"_a, "settings"_a, "options"_a);
}

void bind_device_sender(py::module_& module) {
  py::class_<SizedSender>(module, "DeviceSender")
      .def(py::init([](const Schema& schema, const DeviceTuple& settings,
                       const OptionsTuple& options) {
             auto made = std::make_unique<SizedSender>(schema, device_settings(settings), options);
             if (made->status() != ouremote::Status::ok)
               throw py::value_error("the core refused a setting");
             return made;
           }),
           "schema"_a, "settings"_a, "options"_a)
      .def("observe", observe_device)
      .def("not_sent", &DeviceSender::not_sent)
      .def("insist", [](SizedSender& sender) { ouremote::Internals::insist<DeviceSender>(sender); })
      .def("set_radio",
           [](SizedSender& sender, const RadioTuple& radio) { sender.set_radio(radio_of(radio)); })
      .def("radio",
           [](const SizedSender& sender) {
             const auto& [spreading_factor, bandwidth, max_payload, duty_cycle] = sender.radio();
             return RadioTuple(spreading_factor, bandwidth, max_payload, duty_cycle);
           })
      .def("clipped", &DeviceSender::clipped)
      .def("ack", py::overload_cast<double, std::uint16_t>(&DeviceSender::ack))
      .def("sequence", &DeviceSender::sequence)
      .def("now",
           [](const SizedSender& sender) {
             return ouremote::Internals::link_of<DeviceSender>(sender).now();
           })
      .def("suspend", suspended<SizedSender>)
      .def("resume", resume_from<SizedSender>);
}

void bind_device_receiver(py::module_& module) {
  using ouremote::Internals;
  py::class_<SizedReceiver>(module, "DeviceReceiver")
      .def(py::init([](const Schema& schema, double expire_after) {
             return SizedReceiver{{schema.fields().data(), schema.size(), 1, expire_after},
                                  std::vector<double>(schema.size())};
           }),
           "schema"_a, "expire_after"_a)
      .def("receive",
           [](SizedReceiver& r, double t, std::string_view bytes) {
             return static_cast<int>(r.core.receive(t, data_of(bytes), bytes.size()));
           })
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
