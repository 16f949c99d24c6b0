// The receiver's side of a DeviceSender. It needs the sender's schema, and not its clock.
#pragma once

#include "detail/sensor/device/dial.hpp"
#include "detail/sensor/device/order.hpp"
#include "detail/sensor/device/per_field.hpp"
#include "detail/sensor/freshness.hpp"

namespace ouremote {

// It has room for `capacity` fields. The clock, `tick` and `expire_after` are as in Receiver.
template <class Real, std::size_t capacity, class Time = std::uint32_t>
class DeviceReceiver {
 public:
  // It keeps no pointer to the fields.
  DeviceReceiver(const Field* fields, std::size_t count, Real tick = 0, Real expire_after = 0)
      : DeviceReceiver(nullptr, fields, fields == nullptr ? 0 : count, tick, expire_after) {}

  // For the C interface alone.
  template <class Fields>
  DeviceReceiver(void* memory, Fields fields, std::size_t count, Real tick, Real expire_after)
      : freshness_(tick, expire_after), dials_(memory, fields, count) {
    schema_ = packing::fingerprint_of(fields, Incoming{dials_});
  }

  [[nodiscard]] Status status() const {
    return dials_.size() == 0 ? Status::bad_schema : freshness_.status();
  }

  // Takes the bytes that arrived at the time t. Unless they are taken, the estimates stay as they
  // were.
  Receipt receive(Time t, const std::uint8_t* bytes, std::size_t size) {
    packing::Header header;
    Incoming incoming{dials_};
    if (status() != Status::ok || !Stopwatch<Time>::is_valid(t) ||
        !packing::read_packet(bytes, size, schema_, header, incoming)) {
      return Receipt::refused;
    }
    if (!order_.admits(header, freshness_.has_expired(age(t)))) return Receipt::stale;
    for (auto& dial : dials_) dial.held = dial.incoming;
    scale_ = packing::scale_of<Real>(header.scale);
    freshness_.hear(t);
    return Receipt::taken;
  }

  // Writes what the newest packet measured, one for each field, and NaN for no reading.
  void readings(double* values) const {
    for (const auto& dial : dials_) *values++ = dial.value(0);
  }

  // Writes the estimates for the time t. They are also NaN once the packet has expired.
  void estimate(Time t, double* values) {
    const Real since = age(t);
    const bool has_expired = freshness_.has_expired(since);
    const packing::Shares<Real> shares(since, scale_);
    for (const auto& dial : dials_) {
      *values++ = has_expired ? not_a_number<double> : dial.value(shares.of(dial.held));
    }
  }

  // The time since the newest packet arrived. It is infinite before the first.
  Real age(Time t) { return freshness_.age(t); }

 private:
  friend struct detail::Internals;
  using Dials = whole_device::PerField<whole_device::Dial<Real>, capacity>;

  struct Incoming {
    Dials& dials;

    [[nodiscard]] std::size_t size() const { return dials.size(); }
    [[nodiscard]] const auto& ruler(std::size_t k) const { return dials[k].ruler(); }
    auto& entry(std::size_t k) { return dials[k].incoming; }
  };

  Freshness<Real, Time> freshness_;
  std::uint32_t schema_ = 0;
  Real scale_ = 1;
  whole_device::Order order_;
  Dials dials_;
};

}  // namespace ouremote
