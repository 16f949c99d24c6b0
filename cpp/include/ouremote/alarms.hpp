// The alarms of a device's fields.
#pragma once

#include "detail/sensor/device/alarm_watch.hpp"

namespace ouremote {

// Has a DeviceSender send a reading at once when it crosses `alarm_below` or `alarm_above`, and
// when it comes back past the hysteresis. Give it to the constructor of one sender, which keeps a
// pointer to it.
template <class Real, std::size_t capacity>
class Alarms final : public whole_device::AlarmWatch<Real> {
 public:
  // The most bytes that it adds to the sender's `suspended_size`.
  static constexpr std::size_t suspended_size =
      whole_device::AlarmInterface<Real>::saved_size(2 * capacity);

  // Takes the sender's `count` fields, of which there may be up to `capacity`.
  Alarms(const Field* fields, std::size_t count) : whole_device::AlarmWatch<Real>(states_) {
    for (std::size_t k = 0; k < count && k < capacity; ++k) {
      whole_device::each_alarm(k, fields[k], [&](const auto& levels) { this->add(levels); });
    }
  }

 private:
  whole_device::AlarmState<Real> states_[2 * capacity];
};

}  // namespace ouremote
