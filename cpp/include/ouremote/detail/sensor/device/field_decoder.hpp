// One field of a DeviceReceiver: what the last packet said of it, in the field's own unit.
#pragma once

#include "../../bytes/packet/codec.hpp"

namespace ouremote::detail::whole_device {

using namespace packing;

// A code's value is (first + code * step) / tens. Where those three can be whole numbers they are,
// so that 215 tenths are 21.5 and not 21.500000000000004.
struct Decimals {
  double first = 0, step = 0, tens = 1;

  Decimals() = default;
  explicit Decimals(const Field& field) : first(field.low), step(field.resolution) {
    const double largest = magnitude(field.low) + magnitude(field.high) + field.resolution;
    for (std::int64_t whole = 1; whole <= 1'000'000'000'000'000; whole *= 10) {
      const auto power = static_cast<double>(whole);
      if (largest * power >= 0x1p50) break;
      const auto low = static_cast<double>(nearest_whole(field.low * power));
      const auto resolution = static_cast<double>(nearest_whole(field.resolution * power));
      if (low / power == field.low && resolution / power == field.resolution) {
        first = low;
        step = resolution;
        tens = power;
        return;
      }
    }
  }
};

template <class Real>
class FieldDecoder {
 public:
  FieldEntry<Real> held, incoming;

  FieldDecoder() = default;
  explicit FieldDecoder(const Field& field)
      : quantizer_(field), decimals_(field), low_(field.low), high_(field.high) {}

  [[nodiscard]] const Quantizer<Real>& quantizer() const { return quantizer_; }

  // The most that a reading is from a code's value, if its own code is so many away.
  [[nodiscard]] double within(Code bound) const {
    if (quantizer_.kind() == FieldKind::state) return 0;
    return (static_cast<double>(bound) + 0.5) * decimals_.step / decimals_.tens;
  }

  // A code's value, moved on by so many steps. It never leaves the range.
  [[nodiscard]] double value(Code code, Real moved = 0) const {
    if (code == no_reading) return not_a_number<double>;
    const double at = static_cast<double>(code) + static_cast<double>(moved);
    double value = (decimals_.first + at * decimals_.step) / decimals_.tens;
    if (quantizer_.kind() == FieldKind::angle && (value < low_ || value >= high_)) {
      const double turn = high_ - low_;
      value -= turn * static_cast<double>(nearest_whole((value - low_) / turn - 0.5));
      if (value >= high_) value = low_;
    }
    return clamped(value, low_, high_);
  }

 private:
  Quantizer<Real> quantizer_;
  Decimals decimals_;
  double low_ = 0, high_ = 0;
};

}  // namespace ouremote::detail::whole_device
