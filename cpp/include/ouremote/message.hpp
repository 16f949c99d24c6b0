// What a sensor sends: a value, and a forecast that moves from it toward a target. docs/formats.md
// gives the bytes.
#pragma once

#include "detail/maths/elementary.hpp"

namespace ouremote {

// The size of every message, in bytes.
inline constexpr std::size_t message_size = 11;

namespace detail {

// The top bits of a float, rounded to the nearest. It never rounds up to infinity.
template <unsigned dropped>
std::uint32_t shortened(float x) {
  const std::uint32_t nearest = (to_bits(x) + (1U << (dropped - 1))) >> dropped;
  return is_finite(from_bits(nearest << dropped)) ? nearest : nearest - 1;
}

template <class Real>
bool fits_a_message(Real value) {
  return is_single<Real> ? is_finite(value) : magnitude(value) <= Real(greatest<float>);
}

}  // namespace detail

// One decoded message.
template <class Real>
struct Message {
  Real value = not_a_number<Real>;      // signal; NaN says that the sensor has failed
  Real rise = 0;                        // signal: the target less the value
  Real time_constant = infinity<Real>;  // the time constant of the approach to the target
  std::uint16_t sequence = 0;           // counts the messages, and wraps around
  std::uint8_t boot = 0;                // 6 bits that change when the sender restarts

  // The value that the forecast approaches, in signal units.
  [[nodiscard]] Real target() const { return value + rise; }

  // The estimate of the signal, a time `age` after the message arrived.
  [[nodiscard]] Real estimate(Real age) const { return value + change(age); }

  // The estimate less the value, which keeps its digits near a large value.
  [[nodiscard]] Real change(Real age) const {
    return rise == 0 ? Real(0) : -rise * exp_parts(-age / time_constant).minus_one();
  }

  // Writes `message_size` bytes. The numbers are rounded to fit.
  void to_bytes(std::uint8_t* bytes) const {
    const bool is_good = fits_a_message(value);
    const float single = is_good ? static_cast<float>(value) : 0;
    const std::uint32_t rise_bits =
        fits_a_message(rise) ? shortened<rise_dropped>(static_cast<float>(rise)) : 0;
    const bool moves = is_good && (rise_bits & 0x7FFFU) != 0 && fits_a_message(time_constant);
    std::uint32_t extra = 0;
    if (moves) {
      const float time = static_cast<float>(larger(time_constant, Real(least_positive<float>)));
      extra = shortened<time_dropped>(time) << 16U | rise_bits;
    } else if (is_good && !is_single<Real>) {
      extra = shortened<rest_dropped>(static_cast<float>(value - static_cast<Real>(single)));
    }
    bytes[0] = static_cast<std::uint8_t>(version << 5U | (moves ? 16U : 0U) | (boot >> 2U & 15U));
    put(bytes + 1, std::uint32_t{boot} << 30U | extra, 4);
    put(bytes + 5, sequence, 2);
    put(bytes + 7, is_good ? to_bits(single) : failure, 4);
  }

  // Decodes the bytes into `message`. Returns false, and leaves `message` as it was, if they are no
  // message.
  [[nodiscard]] static bool from_bytes(const std::uint8_t* bytes, std::size_t size,
                                       Message& message) {
    if (bytes == nullptr || size != message_size || bytes[0] >> 5U != version) return false;
    const std::uint32_t extra = take(bytes + 1, 4) & 0x3FFFFFFFU;
    const float single = from_bits(take(bytes + 7, 4));
    Message found{static_cast<Real>(single)};
    found.sequence = static_cast<std::uint16_t>(take(bytes + 5, 2));
    found.boot = static_cast<std::uint8_t>((bytes[0] & 15U) << 2U | bytes[1] >> 6U);

    if ((bytes[0] & 16U) != 0) {
      const float time = from_bits(extra >> 16U << time_dropped);
      found.rise = static_cast<Real>(from_bits(extra << rise_dropped));
      found.time_constant = static_cast<Real>(time);
      const bool is_whole = is_finite(single) && is_finite(found.rise) && is_finite(time);
      if (!is_whole || found.rise == 0 || time < least_positive<float>) return false;
    } else if (to_bits(single) != failure || extra != 0) {
      const float rest = from_bits(extra << rest_dropped);
      if (!is_finite(single) || !(magnitude(rest) <= magnitude(single) * 0x1p-23F)) return false;
      if constexpr (!is_single<Real>) found.value += static_cast<Real>(rest);
    }
    message = found;
    return true;
  }

  // The message as the receiver will decode it.
  [[nodiscard]] Message rounded() const {
    std::uint8_t bytes[message_size];
    to_bytes(bytes);
    Message found;
    return from_bytes(bytes, message_size, found) ? found : Message{};
  }

 private:
  // No text in UTF-8 starts with these three bits.
  static constexpr unsigned version = 4;
  static constexpr unsigned rise_dropped = 16, time_dropped = 17, rest_dropped = 2;
  static constexpr std::uint32_t failure = 0x7FC00000;

  static void put(std::uint8_t* to, std::uint32_t bits, int size) {
    for (; size > 0; bits >>= 8U) to[--size] = static_cast<std::uint8_t>(bits);
  }

  static std::uint32_t take(const std::uint8_t* from, int size) {
    std::uint32_t bits = 0;
    for (int i = 0; i < size; ++i) bits = bits << 8U | from[i];
    return bits;
  }
};

}  // namespace ouremote
