// The rows that a DeviceSender keeps, so that each packet can carry the curve since the last one.
#pragma once

#include "detail/sensor/device/history/recorder.hpp"

namespace ouremote {

// The buffer of rows for a device with up to `capacity` fields. Give it to the constructor of one
// sender, which keeps a pointer to it.
template <class Real, std::size_t capacity>
class History final : public whole_device::HistoryRecorder<Real> {
  using Recorder = whole_device::HistoryRecorder<Real>;

 public:
  // The most bytes that the sender's `packet` writes.
  static constexpr std::size_t most_packet_size =
      packing::PacketCodec::largest_size_with_history(capacity);
  // The most bytes that it adds to the sender's `suspended_size`.
  static constexpr std::size_t suspended_size = Recorder::most_saved_size(capacity);

  // `step` is the time between rows. It is part of the schema, so the receiver needs it too.
  explicit History(double step) : Recorder(step, capacity, weights_, bytes_) {}

 private:
  whole_device::GraphWeight<Real> weights_[capacity];
  std::uint8_t bytes_[Recorder::bytes_for_fields(capacity)];
};

}  // namespace ouremote
