// Writes and reads the packets of one schema, and knows their sizes. Nothing outside this folder
// depends on a packet's layout, which docs/formats.md gives to the bit.
#pragma once

#include "forecast.hpp"
#include "history_model.hpp"

namespace ouremote::detail::packing {

// It covers all that gives the bits their meaning, and the names too, so that two fields that are
// alike cannot be swapped. The fields must be valid.
template <class Fields, class Contents>
std::uint32_t fingerprint_of(Fields fields, std::size_t count, const Contents& contents,
                             double history) {
  Crc32 crc;
  for (std::size_t k = 0; k < count; ++k) {
    const Field field = fields[k];
    const auto& quantizer = contents.quantizer(k);
    for (const char* letter = field.name; *letter != 0; ++letter) crc.add(*letter);
    const double low = field.low + 0.0;  // -0 becomes 0
    crc.add(std::uint8_t{0}, static_cast<std::uint8_t>(field.kind), low, field.resolution,
            quantizer.steps());
    if (history > 0 && quantizer.slack() > 0) crc.add(quantizer.slack());
  }
  if (history > 0) crc.add(history);
  return crc.value();
}

// It writes version 1 for no history, 2 for a history and 3 for a bounded one, and with a history
// it reads both of those. `Contents` has a `quantizer(k)` and an `entry(k)` for each field.
class PacketCodec {
 public:
  template <class Contents>
  PacketCodec(std::uint32_t fingerprint, std::size_t count, const Contents& contents,
              unsigned version)
      : fingerprint_(fingerprint),
        count_(static_cast<std::uint8_t>(count)),
        version_(static_cast<std::uint8_t>(version)) {
    for (std::size_t k = 0; k < count; ++k) {
      const auto& quantizer = contents.quantizer(k);
      reading_bits_ = static_cast<std::uint16_t>(reading_bits_ + quantizer.width());
      if (can_forecast(quantizer)) ++forecast_flags_;
    }
  }

  [[nodiscard]] std::uint32_t fingerprint() const { return fingerprint_; }
  [[nodiscard]] bool has_history() const { return version_ >= 2; }
  // In version 3, a bit after the header says that it is no packet from a log.
  [[nodiscard]] std::size_t plain_bits() const {
    return header_bits + reading_bits_ + (version_ == 3 ? 1U : 0U);
  }

  // In bytes: the readings with no header, a packet with no forecasts, one whose forecasts take so
  // many bits, and any packet of so many fields.
  [[nodiscard]] std::size_t readings_size() const { return bytes_for(reading_bits_); }
  [[nodiscard]] std::size_t plain_size() const { return bytes_for(plain_bits()); }
  [[nodiscard]] std::size_t size_with(std::size_t forecast_bits) const {
    return bytes_for(plain_bits() + (has_history() ? mark_bits : 0) + scale_bits + forecast_flags_ +
                     forecast_bits);
  }
  [[nodiscard]] std::size_t largest_size() const {
    return has_history() ? largest_size_with_history(count_) : largest_size(count_);
  }
  static constexpr std::size_t largest_size(std::size_t fields) {
    return bytes_for(header_bits + scale_bits + fields * (49 + 1 + speed_bits + 1 + 8));
  }

  // LoRaWAN's largest payload, unless the readings alone could take half of that.
  static constexpr std::size_t largest_size_with_history(std::size_t fields) {
    return 2 * largest_size(fields) > 242 ? 2 * largest_size(fields) : 242;
  }

  // The header and the readings. These `Contents` have a `code(k)` in place of an entry.
  template <class Contents>
  void write_readings(BitWriter& bits, unsigned number, const Contents& contents) const {
    write_header(bits, version_, number);
    if (version_ == 3) bits.put(0, 1);
    for (std::size_t k = 0; k < count_; ++k) {
      const unsigned width = contents.quantizer(k).width();
      bits.put(static_cast<std::uint64_t>(contents.code(k)) & all_ones(width), width);
    }
  }

  // They follow the readings, if there are any.
  template <class Contents>
  void write_forecasts(BitWriter& bits, unsigned scale, const Contents& contents) const {
    bool has_one = false;
    for (std::size_t k = 0; k < count_; ++k) has_one = has_one || contents.entry(k).rise != 0;
    if (!has_one) return;
    if (has_history()) bits.put(all_ones(mark_bits), mark_bits);
    bits.put(scale, scale_bits);
    for (std::size_t k = 0; k < count_; ++k)
      write_forecast(bits, contents.quantizer(k), contents.entry(k));
  }

  // Adds the check to a packet of so many bits, and returns its size. A history leaves out the
  // bytes of 0 at its end.
  std::size_t finish(std::uint8_t* bytes, std::size_t bits) const {
    std::size_t size = bytes_for(bits);
    while (has_history() && size > plain_size() && bytes[size - 1] == 0) --size;
    write_check(fingerprint_, bytes, size);
    return size;
  }

  // Returns false if the bytes are no packet of this schema. It may have set some entries by then.
  // It leaves `bits` at the start of the history.
  template <class Contents>
  bool read(BitReader& bits, Header& header, Contents& contents) const {
    const std::size_t size = bits.size();
    header.version = packet_version(bits.bytes(), size);
    if (header.version == 0 || (header.version >= 2) != has_history()) return false;
    if (size < plain_size() || size > largest_size()) return false;
    header.digest = digest(fingerprint_, bits.bytes(), size);
    if (!read_header(bits, header) || (header.version == 3 && bits.take(1) != 0)) return false;
    if (!read_readings(bits, contents)) return false;
    header.placement = {};
    if (header.version == 1) return read_rest_of_version_1(bits, header, contents);
    if (header.version == 3) {
      RangeDecoder coder(bits);
      header.placement = code_placement(coder, {});
      return true;
    }
    if (BitReader(bits).take(mark_bits) != all_ones(mark_bits)) return true;
    bits.take(mark_bits);
    return read_forecasts(bits, header, contents);
  }

 private:
  // In version 2, so many ones say that forecasts follow. No history starts with them.
  static constexpr unsigned mark_bits = 3;

  template <class Contents>
  bool read_readings(BitReader& bits, Contents& contents) const {
    for (std::size_t k = 0; k < count_; ++k) {
      const unsigned width = contents.quantizer(k).width();
      const std::uint64_t pattern = bits.take(width);
      const Code code = pattern == all_ones(width) ? no_reading : static_cast<Code>(pattern);
      if (code > contents.quantizer(k).top()) return false;
      contents.entry(k) = {code};
    }
    return true;
  }

  template <class Contents>
  bool read_forecasts(BitReader& bits, Header& header, Contents& contents) const {
    header.scale = static_cast<unsigned>(bits.take(scale_bits));
    bool has_one = false;
    for (std::size_t k = 0; k < count_; ++k) {
      if (!read_forecast(bits, contents.quantizer(k), contents.entry(k))) return false;
      has_one = has_one || contents.entry(k).rise != 0;
    }
    return has_one;
  }

  // The length says whether forecasts follow, and zeros fill the last byte.
  template <class Contents>
  bool read_rest_of_version_1(BitReader& bits, Header& header, Contents& contents) const {
    if (bits.bits_left() >= 8 && !read_forecasts(bits, header, contents)) return false;
    const long padding = bits.bits_left();
    return padding >= 0 && padding < 8 && bits.take(static_cast<unsigned>(padding)) == 0;
  }

  std::uint32_t fingerprint_ = 0;
  std::uint16_t reading_bits_ = 0;
  std::uint8_t count_, version_, forecast_flags_ = 0;
};

}  // namespace ouremote::detail::packing
