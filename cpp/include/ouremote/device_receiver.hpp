// The receiver's side of a DeviceSender. It needs the sender's schema, and not its clock.
#pragma once

#include "detail/sensor/device/duplicate_filter.hpp"
#include "detail/sensor/device/field_decoder.hpp"
#include "detail/sensor/device/history/table.hpp"
#include "detail/sensor/device/per_field.hpp"
#include "detail/sensor/message_age.hpp"

namespace ouremote {

// Decodes the packets of a device with up to `capacity` fields. All times are on the receiver's own
// clock. `Real` is float or double. `Time` is the type of the clock: std::uint32_t ticks, which may
// wrap around, or a floating-point time.
template <class Real, std::size_t capacity, class Time = std::uint32_t>
class DeviceReceiver {
 public:
  // Takes the sender's `count` fields, to which it keeps no pointer. `tick` is the time of one
  // clock tick; 0 means 0.001 on an integer clock, and otherwise 1. A packet that is older than the
  // time `expire_after` gives no estimate; 0 means never. `history` is the step of the sender's
  // History, or 0 if it has none.
  DeviceReceiver(const Field* fields, std::size_t count, Real tick = 0, Real expire_after = 0,
                 double history = 0)
      : DeviceReceiver(nullptr, fields, fields == nullptr ? 0 : count, tick, expire_after,
                       history) {}

  // Internal: the C interface constructs a receiver in memory that its caller owns.
  template <class Fields>
  DeviceReceiver(void* memory, Fields fields, std::size_t count, Real tick, Real expire_after,
                 double history = 0)
      : age_(tick, expire_after),
        history_(history),
        decoders_(memory, fields, count),
        codec_(fields, decoders_.size(), Incoming{decoders_}, history) {}

  // Status::ok, or the reason why the settings were refused. Unless it is ok, it refuses every
  // packet.
  [[nodiscard]] Status status() const {
    return decoders_.size() == 0 || !is_zero_or_positive(history_) ? Status::bad_schema
                                                                   : age_.status();
  }

  // Takes the bytes that arrived at the time `t`. Returns Receipt::taken, or Receipt::stale for a
  // late or repeated packet, or Receipt::refused for bytes that do not fit the schema. Only the
  // first changes the estimates. After a refusal, `packet_version` tells whether a later release
  // made the bytes.
  Receipt receive(Time t, const std::uint8_t* bytes, std::size_t size) {
    packing::BitReader bits(bytes, size);
    return take(t, bits);
  }

  // The same, but it also writes the rows that the packet adds, oldest first and ending with its
  // readings, and sets `rows` to their number. No row is given twice.
  Receipt receive(Time t, const std::uint8_t* bytes, std::size_t size, const HistoryRows& out,
                  std::size_t& rows) {
    packing::BitReader bits(bytes, size);
    const Receipt receipt = take(t, bits);
    rows = 0;
    if (receipt == Receipt::taken) read_history(bits, new_stretches_, out, rows);
    return receipt;
  }

  // Writes the newest packet's readings, one for each field, with NaN for a field that had none.
  void readings(double* values) const {
    for (const auto& decoder : decoders_) *values++ = decoder.value(decoder.held.code);
  }

  // Writes the estimates for the time `t`, one for each field. An estimate is NaN if the field had
  // no reading, or once the packet has expired.
  void estimate(Time t, double* values) {
    const Real since = age(t);
    const bool has_expired = age_.has_expired(since);
    const packing::RiseFractions<Real> fractions(since, scale_);
    for (const auto& decoder : decoders_) {
      *values++ = has_expired ? not_a_number<double>
                              : decoder.value(decoder.held.code, fractions.of(decoder.held));
    }
  }

  // The time since the newest packet arrived. It is infinite before the first.
  Real age(Time t) { return age_.age(t); }

 private:
  friend struct detail::Internals;
  using Decoders = whole_device::PerField<whole_device::FieldDecoder<Real>, capacity>;

  struct Incoming {
    Decoders& decoders;

    [[nodiscard]] const auto& quantizer(std::size_t k) const { return decoders[k].quantizer(); }
    auto& entry(std::size_t k) { return decoders[k].incoming; }
  };

  Receipt take(Time t, packing::BitReader& bits) {
    packing::Header header;
    if (status() != Status::ok || !Stopwatch<Time>::is_valid(t) || !read(bits, header)) {
      return Receipt::refused;
    }
    new_stretches_ = static_cast<std::uint8_t>(duplicates_.packets_until(header.number));
    if (!duplicates_.admits(header, age_.has_expired(age(t)))) return Receipt::stale;
    hold(t, header);
    return Receipt::taken;
  }

  bool read(packing::BitReader& bits, packing::Header& header) {
    Incoming incoming{decoders_};
    return codec_.read(bits, header, incoming);
  }

  void hold(Time t, const packing::Header& header) {
    for (auto& decoder : decoders_) decoder.held = decoder.incoming;
    scale_ = packing::scale_of<Real>(header.scale);
    age_.hear(t);
  }

  // Returns the stretches that it read. A packet with no history reads as one whose history is all
  // zeros, which is its readings.
  std::size_t read_history(const packing::BitReader& bits, std::size_t most_stretches,
                           const HistoryRows& out, std::size_t& rows) const {
    whole_device::HistoryTable<Real> table(decoders_.begin(), decoders_.size(), history_, out);
    const std::size_t stretches = packing::HistoryDecoder(bits, table).read(most_stretches);
    rows = table.finish();
    return stretches;
  }

  MessageAge<Real, Time> age_;
  double history_;
  std::uint8_t new_stretches_ = 0;  // of the last packet
  Real scale_ = 1;
  whole_device::DuplicateFilter duplicates_;
  Decoders decoders_;
  packing::PacketCodec codec_;
};

}  // namespace ouremote
