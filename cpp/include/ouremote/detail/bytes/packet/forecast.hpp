// A field's forecast in a packet: what it means, and its bits.
#pragma once

#include "../../maths/elementary.hpp"
#include "../quantizer.hpp"

namespace ouremote::detail::packing {

// A forecast is a rise, which the estimate makes at one of four speeds.
inline constexpr std::size_t speeds = 4;

// What a packet says of one field.
template <class Real>
struct FieldEntry {
  Code code = no_reading;
  Real rise = 0;  // steps
  std::uint8_t speed = 0;
};

// The fraction of a rise that is made at each speed, `age` after a packet of the time scale `unit`.
// Their time constants are 1/32, 1/4, 1 and 8 units.
template <class Real>
struct RiseFractions {
  Real at[speeds]{};

  RiseFractions() = default;
  RiseFractions(Real age, Real unit) {
    const auto fourth_power = [](Real x) { return square(square(x)); };
    const Real slowest = exponential(-age / (8 * unit));
    const Real slow = square(fourth_power(slowest));
    const Real fast = fourth_power(slow);
    at[0] = 1 - square(fourth_power(fast));
    at[1] = 1 - fast;
    at[2] = 1 - slow;
    at[3] = 1 - slowest;
  }

  [[nodiscard]] Real of(const FieldEntry<Real>& entry) const {
    return entry.rise * at[entry.speed];
  }
};

inline constexpr unsigned speed_bits = 2, scale_bits = 6;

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
Real rounded_rise(const Quantizer<Real>& quantizer, Real rise) {
  const auto size = static_cast<float>(smaller(magnitude(rise), Real(0x1p60)));
  if (!(size > size_of(0) / 2) || (rise < 0 && quantizer.kind() == FieldKind::counter)) return 0;
  const auto rounded = static_cast<Real>(size_of(code_of_size(size, quantizer.width())));
  return rise < 0 ? -rounded : rounded;
}

template <class Real>
bool can_forecast(const Quantizer<Real>& quantizer) {
  return quantizer.kind() != FieldKind::state;
}

// A counter's rise has no sign.
template <class Real>
unsigned sign_bits(const Quantizer<Real>& quantizer) {
  return quantizer.kind() == FieldKind::counter ? 0 : 1;
}

template <class Real>
unsigned forecast_bits(const Quantizer<Real>& quantizer) {
  return speed_bits + sign_bits(quantizer) + size_bits(quantizer.width());
}

template <class Real>
void write_forecast(BitWriter& bits, const Quantizer<Real>& quantizer,
                    const FieldEntry<Real>& entry) {
  if (can_forecast(quantizer)) bits.put(entry.rise != 0 ? 1 : 0, 1);
  if (entry.rise == 0) return;
  bits.put(entry.speed, speed_bits);
  bits.put(entry.rise < 0 ? 1 : 0, sign_bits(quantizer));
  bits.put(code_of_size(static_cast<float>(magnitude(entry.rise)), quantizer.width()),
           size_bits(quantizer.width()));
}

// Returns false if no sender writes these bits.
template <class Real>
bool read_forecast(BitReader& bits, const Quantizer<Real>& quantizer, FieldEntry<Real>& entry) {
  if (!can_forecast(quantizer) || bits.take(1) == 0) return true;
  entry.speed = static_cast<std::uint8_t>(bits.take(speed_bits));
  const bool falls = bits.take(sign_bits(quantizer)) != 0;
  const auto code = static_cast<unsigned>(bits.take(size_bits(quantizer.width())));
  if (entry.code == no_reading || code >= size_codes(quantizer.width())) return false;
  entry.rise = static_cast<Real>(falls ? -size_of(code) : size_of(code));
  return true;
}

}  // namespace ouremote::detail::packing
