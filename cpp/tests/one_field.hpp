// A device of one field that looks like a Sender, and its receiver, so that the same tests serve.
#pragma once

#include <ouremote/ouremote.hpp>
#include <vector>

inline constexpr ouremote::Field one_field{"x", -1e4, 1e4, 0.01};

template <class Real, class Time = std::uint32_t>
struct OneField : ouremote::DeviceSender<Real, 1, Time> {
  using Base = ouremote::DeviceSender<Real, 1, Time>;

  OneField(const ouremote::DeviceSettings<Real>& settings,
           const ouremote::LinkOptions<Real>& options)
      : Base(&one_field, 1, settings, options) {}

  bool observe(Time t, Real value) {
    const auto reading = static_cast<double>(value);
    return Base::observe(t, &reading);
  }
};

template <class Real>
struct OneFieldReceiver : ouremote::DeviceReceiver<Real, 1, double> {
  using Base = ouremote::DeviceReceiver<Real, 1, double>;

  OneFieldReceiver() : Base(&one_field, 1) {}

  double estimate(double t) {
    double value = 0;
    Base::estimate(t, &value);
    return value;
  }
};

template <class Sensor>
std::vector<std::uint8_t> last_bytes(const Sensor& sensor) {
  std::vector<std::uint8_t> bytes(ouremote::message_size);
  sensor.message().to_bytes(bytes.data());
  return bytes;
}

template <class Real, class Time>
std::vector<std::uint8_t> last_bytes(const OneField<Real, Time>& sensor) {
  std::vector<std::uint8_t> bytes(sensor.packet_size);
  bytes.resize(sensor.packet(bytes.data(), bytes.size()));
  return bytes;
}
