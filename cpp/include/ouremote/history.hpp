// The rows that a DeviceSender keeps, so that each packet can carry the curve since the last one.
#pragma once

#include "detail/sensor/device/history/bounded_recorder.hpp"
#include "detail/sensor/device/history/recorder.hpp"

namespace ouremote {

namespace detail::whole_device {

template <std::size_t capacity, std::size_t rows, std::size_t bits>
struct HistoryArrays {
  static constexpr std::size_t row_bytes = HistoryMemory::row_bytes_for(capacity, rows, bits);
  static constexpr std::size_t all_bytes = HistoryMemory::packet_room(capacity) + row_bytes;

  HistoryMemory memory() { return {capacity, rows, row_bytes, bytes, codes}; }

  Code codes[HistoryMemory::scratch_size(capacity, rows)];
  std::uint8_t bytes[all_bytes];
};

}  // namespace detail::whole_device

// The rows of a device with up to `capacity` fields, which each packet carries as exactly as its
// budget allows. Give it to the constructor of one sender, which keeps a pointer to it. It keeps
// from 4 to 255 `rows`, each of up to `bits` bits for all readings. By default it keeps as many as
// fit in 1 kB and 320 bytes for each field.
template <class Real, std::size_t capacity, std::size_t rows = 0, std::size_t bits = 16 * capacity>
class History final : whole_device::HistoryArrays<capacity, rows, bits>,
                      public whole_device::HistoryRecorder<Real> {
  using Arrays = whole_device::HistoryArrays<capacity, rows, bits>;
  using Recorder = whole_device::HistoryRecorder<Real>;

 public:
  // The most bytes that the sender's `packet` writes.
  static constexpr std::size_t most_packet_size =
      packing::PacketCodec::largest_size_with_history(capacity);
  // The most bytes that it adds to the sender's `suspended_size`.
  static constexpr std::size_t suspended_size =
      Recorder::header_size(capacity) + 4 + Arrays::all_bytes;

  // `step` is the time between rows. It is part of the schema, so the receiver needs it too.
  explicit History(double step)
      : Recorder(step, static_cast<Real>(step), Arrays::memory(), weights_) {}

 private:
  whole_device::GraphWeight<Real> weights_[capacity];
};

// A history that keeps each row within its field's `accuracy`, or exact if it has none. The sender
// needs no budget, and sends when a packet is full or its oldest row is due. It sends no forecasts.
// The parameters are those of History.
template <class Real, std::size_t capacity, std::size_t rows = 255,
          std::size_t bits = 16 * capacity>
class BoundedHistory final : whole_device::HistoryArrays<capacity, rows, bits>,
                             public whole_device::BoundedRecorder<Real> {
  using Arrays = whole_device::HistoryArrays<capacity, rows, bits>;
  using Recorder = whole_device::BoundedRecorder<Real>;

 public:
  // The most bytes that the sender's `packet` writes.
  static constexpr std::size_t most_packet_size =
      packing::PacketCodec::largest_size_with_history(capacity);
  // The most bytes that it adds to the sender's `suspended_size`.
  static constexpr std::size_t suspended_size = Recorder::header_size + 4 + Arrays::all_bytes;

  // `step` is the time between rows, and `max_delay` the longest that a row may wait, or 0 for no
  // limit.
  BoundedHistory(double step, Real max_delay)
      : Recorder(step, static_cast<Real>(step), max_delay, Arrays::memory()) {}
};

}  // namespace ouremote
