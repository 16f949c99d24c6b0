// The packet of a whole device, version 1. docs/formats.md gives it to the bit.
#pragma once

#include "../maths/elementary.hpp"
#include "checksum.hpp"
#include "ruler.hpp"

namespace ouremote::detail::packing {

// A forecast is a rise, which the estimate makes at one of four speeds.
inline constexpr std::size_t speeds = 4;

// What a packet says of one field.
template <class Real>
struct Entry {
  Code code = no_reading;
  Real rise = 0;  // steps
  std::uint8_t speed = 0;
};

// The share of a rise that is made at each speed, `age` after a packet of the time scale `unit`.
// Their time constants are 1/32, 1/4, 1 and 8 units.
template <class Real>
struct Shares {
  Real at[speeds]{};

  Shares() = default;
  Shares(Real age, Real unit) {
    const auto fourth_power = [](Real x) { return square(square(x)); };
    const Real slowest = exponential(-age / (8 * unit));
    const Real slow = square(fourth_power(slowest));
    const Real fast = fourth_power(slow);
    at[0] = 1 - square(fourth_power(fast));
    at[1] = 1 - fast;
    at[2] = 1 - slow;
    at[3] = 1 - slowest;
  }

  [[nodiscard]] Real of(const Entry<Real>& entry) const { return entry.rise * at[entry.speed]; }
};

inline constexpr unsigned version = 5;  // a message has 4, and no text in UTF-8 starts with either
inline constexpr unsigned version_bits = 3, number_bits = 11, check_bits = 10;
inline constexpr unsigned header_bits = version_bits + number_bits + check_bits;
inline constexpr unsigned speed_bits = 2, scale_bits = 6;
inline constexpr unsigned numbers = 1U << number_bits;

constexpr std::size_t largest_size(std::size_t fields) {
  return bytes_for(header_bits + scale_bits + fields * (49 + 1 + speed_bits + 1 + 8));
}

template <class Real>
Real power_of_two(int exponent) {
  using L = Layout<Real>;
  return from_bits(static_cast<typename L::Word>(exponent + L::bias) << L::mantissa);
}

// The time scale is 2 to the power of its code less this.
inline constexpr int scale_bias = 24;

template <class Real>
Real scale_of(unsigned code) {
  return power_of_two<Real>(static_cast<int>(code) - scale_bias);
}

// The nearest power of two.
template <class Real>
std::uint8_t code_of_scale(Real time) {
  const Real within = clamped(time, scale_of<Real>(0), scale_of<Real>((1U << scale_bits) - 1));
  const auto biased = to_bits(static_cast<float>(within) * 1.4142135F) >> 23U;
  return static_cast<std::uint8_t>(biased - 127 + scale_bias);
}

// The size of a rise is a small float, with two bits of mantissa. It runs from half a step to just
// under twice the number of the field's patterns.
inline constexpr unsigned size_shift = 21, size_bias = 126 << 2U;

inline unsigned size_codes(unsigned width) { return 4 * (width + 2); }
inline unsigned size_bits(unsigned width) { return width_of(size_codes(width) - 1); }
inline float size_of(unsigned code) {
  return from_bits(std::uint32_t{code + size_bias} << size_shift);
}

inline unsigned code_of_size(float size, unsigned width) {
  const float within = clamped(size, size_of(0), size_of(size_codes(width) - 1));
  return ((to_bits(within) + (1U << (size_shift - 1))) >> size_shift) - size_bias;
}

// The nearest rise that a packet can hold.
template <class Real>
Real rounded_rise(const Ruler<Real>& ruler, Real rise) {
  const auto size = static_cast<float>(smaller(magnitude(rise), Real(0x1p60)));
  if (!(size > size_of(0) / 2) || (rise < 0 && ruler.kind() == FieldKind::counter)) return 0;
  const auto rounded = static_cast<Real>(size_of(code_of_size(size, ruler.width())));
  return rise < 0 ? -rounded : rounded;
}

template <class Real>
bool can_forecast(const Ruler<Real>& ruler) {
  return ruler.kind() != FieldKind::state;
}

// A counter's rise has no sign.
template <class Real>
unsigned sign_bits(const Ruler<Real>& ruler) {
  return ruler.kind() == FieldKind::counter ? 0 : 1;
}

template <class Real>
unsigned forecast_bits(const Ruler<Real>& ruler) {
  return speed_bits + sign_bits(ruler) + size_bits(ruler.width());
}

// From here on, `Contents` has `size()`, and a `ruler(k)` and an `entry(k)` for each field.

template <class Contents>
std::size_t plain_bits(const Contents& contents) {
  std::size_t bits = header_bits;
  for (std::size_t k = 0; k < contents.size(); ++k) bits += contents.ruler(k).width();
  return bits;
}

// Of all that gives the bits their meaning. Two fields that are alike differ by their names.
template <class Fields, class Contents>
std::uint32_t fingerprint_of(Fields fields, const Contents& contents) {
  Crc32 crc;
  for (std::size_t k = 0; k < contents.size(); ++k) {
    const Field field = fields[k];
    for (const char* letter = field.name; *letter != 0; ++letter) crc.add(*letter);
    const double low = field.low + 0.0;  // -0 becomes 0
    crc.add(std::uint8_t{0}, static_cast<std::uint8_t>(field.kind), low, field.resolution,
            contents.ruler(k).steps());
  }
  return crc.value();
}

// Of a schema and a packet, with zeros in the place of the check, which is the digest's top bits.
inline std::uint32_t digest(std::uint32_t schema, const std::uint8_t* bytes, std::size_t size) {
  std::uint32_t state = schema;
  for (std::size_t i = 0; i < size; ++i) {
    const unsigned kept = i == 1 ? 0xFCU : i == 2 ? 0U : 0xFFU;
    state = mixed(state + (bytes[i] & kept) + 1);
  }
  return state;
}

struct Header {
  unsigned number = 0;
  unsigned scale = 0;  // the code of the forecasts' time scale
  std::uint32_t digest = 0;
};

// Returns the packet's size.
template <class Contents>
std::size_t write_packet(std::uint8_t* bytes, std::uint32_t schema, const Header& header,
                         const Contents& contents) {
  BitWriter bits(bytes);
  bits.put(version, version_bits);
  bits.put(header.number, number_bits);
  bits.put(0, check_bits);
  bool has_forecasts = false;
  for (std::size_t k = 0; k < contents.size(); ++k) {
    const unsigned width = contents.ruler(k).width();
    const auto ones = (std::uint64_t{1} << width) - 1;
    bits.put(static_cast<std::uint64_t>(contents.entry(k).code) & ones, width);
    has_forecasts = has_forecasts || contents.entry(k).rise != 0;
  }
  if (has_forecasts) bits.put(header.scale, scale_bits);
  for (std::size_t k = 0; has_forecasts && k < contents.size(); ++k) {
    const auto& ruler = contents.ruler(k);
    const auto& entry = contents.entry(k);
    if (can_forecast(ruler)) bits.put(entry.rise != 0 ? 1 : 0, 1);
    if (entry.rise == 0) continue;
    bits.put(entry.speed, speed_bits);
    bits.put(entry.rise < 0 ? 1 : 0, sign_bits(ruler));
    bits.put(code_of_size(static_cast<float>(magnitude(entry.rise)), ruler.width()),
             size_bits(ruler.width()));
  }
  const std::size_t size = bits.finish();
  const std::uint32_t check = digest(schema, bytes, size) >> (32 - check_bits);
  bytes[1] = static_cast<std::uint8_t>(bytes[1] | check >> 8U);
  bytes[2] = static_cast<std::uint8_t>(check);
  return size;
}

// Returns false if the bytes are no packet of this schema. It may have set some entries by then.
template <class Contents>
bool read_packet(const std::uint8_t* bytes, std::size_t size, std::uint32_t schema, Header& header,
                 Contents& contents) {
  if (bytes == nullptr || size > largest_size(contents.size())) return false;
  BitReader bits(bytes, size);
  if (bits.take(version_bits) != version) return false;
  header = {static_cast<unsigned>(bits.take(number_bits)), 0, digest(schema, bytes, size)};
  if (bits.take(check_bits) != header.digest >> (32 - check_bits)) return false;
  for (std::size_t k = 0; k < contents.size(); ++k) {
    const unsigned width = contents.ruler(k).width();
    const auto code = static_cast<Code>(bits.take(width));
    const bool is_missing = code == (Code{1} << width) - 1;
    if (!is_missing && code > contents.ruler(k).top()) return false;
    contents.entry(k) = {is_missing ? no_reading : code};
  }
  const bool has_forecasts = bits.bits_left() >= 8;
  if (has_forecasts) header.scale = static_cast<unsigned>(bits.take(scale_bits));
  bool has_found_one = false;
  for (std::size_t k = 0; has_forecasts && k < contents.size(); ++k) {
    const auto& ruler = contents.ruler(k);
    if (!can_forecast(ruler) || bits.take(1) == 0) continue;
    auto& entry = contents.entry(k);
    entry.speed = static_cast<std::uint8_t>(bits.take(speed_bits));
    const bool falls = bits.take(sign_bits(ruler)) != 0;
    const auto code = static_cast<unsigned>(bits.take(size_bits(ruler.width())));
    if (entry.code == no_reading || code >= size_codes(ruler.width())) return false;
    entry.rise = static_cast<decltype(entry.rise)>(falls ? -size_of(code) : size_of(code));
    has_found_one = true;
  }
  const long padding = bits.bits_left();
  return has_found_one == has_forecasts && padding >= 0 && padding < 8 &&
         bits.take(static_cast<unsigned>(padding)) == 0;
}

}  // namespace ouremote::detail::packing
