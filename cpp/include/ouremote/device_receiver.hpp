// The receiver's side of a DeviceSender. It needs the sender's schema, and not its clock.
#pragma once

#include "detail/sensor/device/backfill/missing_packets.hpp"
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
                 double history)
      : age_(tick, expire_after),
        history_(history),
        decoders_(memory, fields, count),
        codec_(packing::fingerprint_of(fields, decoders_.size(), Incoming{decoders_}, history),
               decoders_.size(), Incoming{decoders_}, history > 0 ? 2 : 1),
        missing_(tick) {}

  // Status::ok, or the reason why the settings were refused. Unless it is ok, it refuses every
  // packet.
  [[nodiscard]] Status status() const {
    return decoders_.size() == 0 || !is_zero_or_positive(history_) ? Status::bad_schema
                                                                   : age_.status();
  }

  // Takes the bytes that arrived at the time `t`. Returns Receipt::taken, or Receipt::stale for a
  // late or repeated packet, or Receipt::refused for bytes that do not fit the schema. Only the
  // first changes the estimates. A missing packet that is sent again is taken too, but only adds
  // rows. After a refusal, `packet_version` tells whether a later release made the bytes.
  Receipt receive(Time t, const std::uint8_t* bytes, std::size_t size) {
    return take(t, bytes, size,
                [](const auto& /*bits*/, const auto& /*header*/, std::size_t /*packets*/) {
                  return std::size_t{1};
                });
  }

  // The same, but it also writes the rows that the packet adds, oldest first, and sets `rows` to
  // their number. No row is given twice.
  Receipt receive(Time t, const std::uint8_t* bytes, std::size_t size, const HistoryRows& out,
                  std::size_t& rows) {
    rows = 0;
    return take(t, bytes, size, [&](const auto& bits, const auto& header, std::size_t packets) {
      return read_history(bits, header, packets, out, rows);
    });
  }

  // Writes a request for the missing packets, which a sender with a PacketLog answers. Returns its
  // size, which is at most `backfill_request_size`, or 0 if none is due. It gives at most 10 a day,
  // so times must be in seconds.
  std::size_t backfill_request(Time t, std::uint8_t* bytes) {
    return missing_.request(t, codec_.fingerprint(), bytes);
  }
  // The packets with a history that have not come, but may still be in the sender's log.
  [[nodiscard]] std::uint32_t missing_packets() const { return missing_.missing(); }
  // The number of missing packets that backfill can no longer recover.
  [[nodiscard]] std::uint32_t lost_packets() const { return missing_.lost(); }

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

  // `read_rows` takes the rows of up to so many packets, and returns of how many it did.
  template <class ReadRows>
  Receipt take(Time t, const std::uint8_t* bytes, std::size_t size, ReadRows read_rows) {
    if (status() != Status::ok || !Stopwatch<Time>::is_valid(t)) return Receipt::refused;
    packing::Resent answer;
    const bool is_resent = codec_.has_history() && answer.read(codec_.fingerprint(), bytes, size);
    if (is_resent) {
      size = missing_.take(answer, codec_.fingerprint(), bytes, size);
      if (size == 0) return Receipt::stale;
    }
    packing::BitReader bits(is_resent ? missing_.packet() : bytes, size);
    packing::Header header;
    if (!read(bits, header)) return Receipt::refused;
    if (is_resent) {
      header.placement.age += answer.age;
      read_rows(bits, header, 1);
      return Receipt::taken;
    }
    const unsigned packets = duplicates_.packets_until(header.number);
    if (!duplicates_.admits(header, age_.has_expired(age(t)))) return Receipt::stale;
    if (header.placement.is_latest) hold(t, header);
    const std::size_t stretches = read_rows(bits, header, packets);
    if (codec_.has_history()) missing_.hear(header.number, stretches);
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
  OUREMOTE_RARE std::size_t read_history(const packing::BitReader& bits,
                                         const packing::Header& header, std::size_t most_stretches,
                                         const HistoryRows& out, std::size_t& rows) const {
    whole_device::HistoryTable<Real> table(decoders_.begin(), decoders_.size(), history_, out,
                                           header.placement.age);
    const std::size_t stretches =
        packing::HistoryDecoder(bits, table).read(most_stretches, header.version);
    rows = table.finish();
    return stretches;
  }

  MessageAge<Real, Time> age_;
  double history_;
  Real scale_ = 1;
  whole_device::DuplicateFilter duplicates_;
  Decoders decoders_;
  packing::PacketCodec codec_;
  whole_device::MissingPackets<Real, Time> missing_;
};

}  // namespace ouremote
