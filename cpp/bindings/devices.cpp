#include <ouremote/ouremote_device.h>

#include <memory>

#include "../engine/replay.hpp"
#include "schema.hpp"
#include "sending.hpp"

namespace bindings {
namespace {

using Radio = ouremote::LoRa<double>;
using DeviceReceiver = ouremote::Internals::AnyDeviceReceiver;

struct SizedSender final : engine::DeviceParts, SendingEndOf<engine::DeviceParts::Sender> {
  std::size_t count;

  SizedSender(const Schema& schema, const engine::DeviceSpec& settings, const LinkOptions& options)
      : DeviceParts(schema.fields(), schema.history(), settings),
        SendingEndOf(schema.fields().data(), schema.size(), settings, options, history(), alarms(),
                     log()),
        count(schema.size()) {
    if (settings.max_payload > 0) check(core.set_max_payload(settings.max_payload));
  }
  void not_sent() override { core.not_sent(); }
  [[nodiscard]] std::size_t size_of_parts() const override { return suspended_size(); }

  std::optional<py::bytes> observe(double t, const std::vector<double>& readings) {
    if (readings.size() != count) throw py::value_error("each field needs one reading");
    std::uint8_t bytes[most_packet_size];
    const std::size_t size = DeviceParts::observe(core, t, readings.data(), bytes);
    return size > 0 ? std::optional(bytes_of(bytes, size)) : std::nullopt;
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

using AlarmLevels = ouremote::whole_device::AlarmLevels;

std::vector<AlarmLevels> alarms_of(const Schema& schema) {
  std::vector<AlarmLevels> alarms;
  for (std::size_t k = 0; k < schema.size(); ++k) {
    ouremote::whole_device::each_alarm(k, schema.fields()[k],
                                       [&](auto found) { alarms.push_back(found); });
  }
  return alarms;
}

// The field of each alarm, and the codes that raise it and end it.
std::vector<std::array<std::int64_t, 3>> alarm_levels(const Schema& schema) {
  std::vector<std::array<std::int64_t, 3>> levels;
  for (const AlarmLevels& alarm : alarms_of(schema)) {
    levels.push_back({static_cast<std::int64_t>(alarm.field), alarm.raised_at, alarm.cleared_at});
  }
  return levels;
}

// The bytes of RAM, of a suspended state and of stack that the C sender needs at most, as the file
// schema.h of `tune` sets it up.
std::array<std::size_t, 3> firmware_sizes(const Schema& schema, bool is_plain, std::size_t rows,
                                          std::size_t log) {
  const std::size_t count = schema.size(), alarms = alarms_of(schema).size();
  const std::size_t bits = 8 * schema.codec().readings_size();
  std::size_t words = 0, ram = sizeof(ouremote_device_sender), saved = 0;
  if (is_plain) {
    ram += count * sizeof(ouremote_plain_field);
    words = rows > 0 ? OUREMOTE_ROWS_WORDS(count, bits, rows) : 0;
    saved = OUREMOTE_PLAIN_SUSPENDED_SIZE(count) +
            (rows > 0 ? OUREMOTE_ROWS_SUSPENDED_SIZE(count, bits, rows) : 0);
  } else {
    ram += count * sizeof(ouremote_sender_field);
    words = rows > 0 ? OUREMOTE_HISTORY_WORDS(count) : 0;
    saved =
        rows > 0 ? OUREMOTE_HISTORY_SUSPENDED_SIZE(count) : OUREMOTE_DEVICE_SUSPENDED_SIZE(count);
  }
  words +=
      (alarms > 0 ? OUREMOTE_ALARM_WORDS(alarms) : 0) + (log > 0 ? OUREMOTE_LOG_WORDS(log) : 0);
  saved += (alarms > 0 ? OUREMOTE_ALARM_SUSPENDED_SIZE(alarms) : 0) +
           (log > 0 ? OUREMOTE_LOG_SUSPENDED_SIZE(log) : 0);
  return {ram + 8 * words, saved, rows > 0 ? OUREMOTE_HISTORY_STACK_SIZE : OUREMOTE_STACK_SIZE};
}

// Rows by alarms: 1 where the alarm is raised after that row of readings.
Array alarm_states(const Schema& schema, const Array& values, const std::vector<double>& before) {
  const std::vector<AlarmLevels> alarms = alarms_of(schema);
  const std::size_t rows = size_of(values) / schema.size();
  Array states({rows, alarms.size()});
  for (std::size_t i = 0; i < alarms.size(); ++i) {
    const auto quantizer = schema.quantizer(alarms[i].field);
    bool is_raised = i < before.size() && before[i] > 0;
    for (std::size_t row = 0; row < rows; ++row) {
      const double value = values.data()[row * schema.size() + alarms[i].field];
      is_raised = alarms[i].after(is_raised, quantizer.quantize(value).code);
      states.mutable_data()[row * alarms.size() + i] = is_raised ? 1 : 0;
    }
  }
  return states;
}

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
      .def("plain_size", [](const Schema& schema,
                            bool is_bounded) { return schema.codec(is_bounded).plain_size(); })
      .def("fingerprint", [](const Schema& schema) { return schema.codec().fingerprint(); })
      .def("constants",
           [](const Schema& schema, std::size_t k) {
             const auto c = ouremote::packing::FieldConstants<float>::of(schema.fields().at(k));
             return std::tuple(c.low, c.per_step, c.steps, c.short_by, c.tolerance, c.slack);
           })
      .def("alarms", alarm_levels)
      .def("firmware_sizes", firmware_sizes)
      .def("alarm_states", alarm_states)
      .def("layout", [](const Schema& schema, std::size_t k) {
        const ouremote::whole_device::Decimals decimals(schema.fields().at(k));
        const auto quantizer = schema.quantizer(k);
        return std::tuple(quantizer.width(), quantizer.top(), decimals.first, decimals.step,
                          decimals.tens);
      });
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
      .def(py::init<Schema&, engine::DeviceSpec, LinkOptions>(), "schema"_a, "settings"_a,
           "options"_a)
      .def("observe", &SizedSender::observe)
      .def("send_now", [](SizedSender& s) { s.core.send_now(); })
      .def("backfill",
           [](SizedSender& s, std::string_view bytes) {
             return s.core.backfill(data_of(bytes), bytes.size());
           })
      .def("shortfalls",
           [](SizedSender& s) {
             return std::array{s.core.late_rows(), s.core.dropped_rows(), s.core.late_alarms()};
           })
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
      .def("request",
           [](SizedReceiver& r, double t) {
             std::uint8_t bytes[ouremote::backfill_request_size];
             return bytes_of(bytes, r.core.backfill_request(t, bytes));
           })
      .def("gaps",
           [](SizedReceiver& r) {
             return std::pair(r.core.missing_packets(), r.core.lost_packets());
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
