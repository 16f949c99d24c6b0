// Turns a field's reading into its code: the number of steps of the resolution above `low`. A
// packet holds codes, and the sender measures all errors in steps.
#pragma once

#include "../../field.hpp"
#include "bits.hpp"

namespace ouremote::detail::packing {

using Code = std::int64_t;
inline constexpr Code no_reading = -1;

template <class Real>
struct Quantized {
  Code code = no_reading;
  Real residual = 0;        // the reading less its code, in steps
  bool is_outside = false;  // a level beyond the range, or a state between two steps
};

// The nearest whole number, for a size below 2^51.
inline Code nearest_whole(double x) {
  constexpr double shifter = 0x1.8p52;
  return static_cast<Code>(to_bits(x + shifter) - to_bits(shifter));
}

// A device converts 32 bits in one instruction, and 64 by routines that it has for doubles.
template <class Real>
Real as_real(Code code) {
  if constexpr (is_single<Real>) {
    const auto low = static_cast<std::int32_t>(code);
    if (low == code) return static_cast<Real>(low);
    return static_cast<Real>(static_cast<std::int32_t>(code >> 24)) * Real(0x1p24) +
           static_cast<Real>(low & 0xFFFFFF);
  } else {
    return static_cast<Real>(code);
  }
}

// What a sender needs of a field. For firmware with no doubles it is worked out beforehand, and the
// first two are then only stored.
template <class Real>
struct FieldConstants {
  double low = 0, per_step = 0;
  Code steps = 0;
  Real short_by = 0;       // the last step is so much less than a whole one
  Real tolerance = -1;     // in steps; 0 if no change can stay within it, and -1 for none
  std::int32_t slack = 0;  // the codes by which a row of a bounded history may be off
  FieldKind kind = FieldKind::level;

  static FieldConstants of(const Field& field) {
    FieldConstants found{field.low, 1 / field.resolution};
    found.kind = field.kind;
    const double span = (field.high - field.low) / field.resolution;
    found.steps = nearest_whole(span);
    // A range that is no whole number of steps ends with a short one.
    const double over = span - static_cast<double>(found.steps);
    if (magnitude(over) >= 1e-6 + 0x1p-50 * (magnitude(found.low) * found.per_step + span)) {
      if (over > 0) ++found.steps;
      found.short_by = static_cast<Real>(static_cast<double>(found.steps) - span);
    }
    const bool is_state = field.kind == FieldKind::state;
    if (const double steps = field.tolerance / field.resolution; field.tolerance != 0) {
      found.tolerance =
          steps < (is_state ? 0.999 : 1e-9) ? 0 : static_cast<Real>(smaller(steps, 0x1p50));
    }
    // Rounding takes half a step of the accuracy. An angle must not be ambiguous.
    const double spare =
        smaller(field.accuracy / field.resolution - 0.499999, smaller(span / 4, 0x1p29));
    if (!is_state && spare > 0) found.slack = static_cast<std::int32_t>(spare);
    return found;
  }

  [[nodiscard]] Status check() const {
    const bool valid = steps >= 1 && steps <= (Code{1} << 48) + 1 && kind <= FieldKind::state &&
                       short_by >= 0 && short_by < 1 && is_finite(tolerance) && slack >= 0 &&
                       slack <= steps;
    return valid ? Status::ok : Status::bad_schema;
  }
};

template <class Real>
class Quantizer {
 public:
  Quantizer() = default;

  explicit Quantizer(const Field& field) : Quantizer(FieldConstants<Real>::of(field)) {}
  explicit Quantizer(const FieldConstants<Real>& field)
      : low_(field.low),
        per_step_(field.per_step),
        steps_(field.steps),
        short_by_(field.short_by),
        slack_(field.slack),
        kind_(field.kind),
        width_(static_cast<std::uint8_t>(width_of(static_cast<std::uint64_t>(top() + 1)))) {}

  [[nodiscard]] std::int32_t slack() const { return slack_; }
  [[nodiscard]] FieldKind kind() const { return kind_; }
  [[nodiscard]] Code steps() const { return steps_; }
  [[nodiscard]] Code top() const { return kind_ == FieldKind::angle ? steps_ - 1 : steps_; }
  // The bits of a code. One pattern is left over, for no reading.
  [[nodiscard]] unsigned width() const { return width_; }
  [[nodiscard]] bool wraps() const {
    return kind_ == FieldKind::angle || kind_ == FieldKind::counter;
  }

  // With no FPU for doubles the residual doubles the work, so it is found only if it is wanted.
  [[nodiscard]] Quantized<Real> quantize(double reading, bool wants_residual = true) const {
    const double at = (reading - low_) * per_step_;
    if (is_near(at)) {
      const Quantized<Real> quantized = wants_residual || kind_ == FieldKind::state
                                            ? split(at)
                                            : Quantized<Real>{nearest_whole(at)};
      const bool is_between_steps =
          kind_ == FieldKind::state && magnitude(quantized.residual) > Real(0.01);
      if (quantized.code >= 0 && quantized.code <= top() && !is_between_steps) return quantized;
    }
    return is_finite(reading) ? quantize_outside(at) : Quantized<Real>{};
  }

  // The same for a reading that is given as its number of steps above `low`.
  [[nodiscard]] Quantized<Real> quantize(std::int32_t code, bool /*wants_residual*/) const {
    if (code == no_code) return {};
    if (code >= 0 && code <= top()) return {code};
    if (kind_ == FieldKind::level) return {code < 0 ? 0 : steps_, 0, true};
    if (kind_ == FieldKind::state) return {no_reading, 0, true};
    const std::int32_t rest = steps_ > INT32_MAX ? code : code % static_cast<std::int32_t>(steps_);
    return {rest < 0 ? rest + steps_ : rest};
  }

  // From the code `from`, moved on by `moved` steps, to the code `to`. An angle and a counter go
  // the short way round, and two states are one step apart.
  [[nodiscard]] Real distance(Code from, Real moved, Code to) const {
    if (kind_ == FieldKind::state) return from == to ? 0 : 1;
    if (kind_ != FieldKind::angle) moved = within_range(from, moved);
    return short_way(as_real<Real>(to - from) - moved);
  }

  [[nodiscard]] Real distance(Code from, Code to) const {
    return kind_ == FieldKind::state ? Real(from == to ? 0 : 1)
                                     : short_way(as_real<Real>(to - from));
  }

  [[nodiscard]] Real short_way(Real way) const {
    if (!wraps()) return way;
    const Real turn = as_real<Real>(steps_) - short_by_;
    while (2 * magnitude(way) > turn) way += way > 0 ? -turn : turn;
    return way;
  }

  // As much of a move from a code as stays in the range.
  [[nodiscard]] Real within_range(Code from, Real moved) const {
    if (moved == 0) return 0;
    return moved < 0 ? larger(moved, -as_real<Real>(from))
                     : smaller(moved, as_real<Real>(steps_ - from));
  }

 private:
  // Whole numbers compare as doubles do, and far quicker on a device. NaN is not near.
  static bool is_near(double at) { return to_bits(magnitude(at)) < to_bits(0x1p50); }

  static Quantized<Real> split(double at) {
    const Code code = nearest_whole(at);
    return {code, static_cast<Real>(at - static_cast<double>(code))};
  }

  [[nodiscard]] OUREMOTE_RARE Quantized<Real> quantize_outside(double at) const {
    if (kind_ == FieldKind::level) return {at < 0 ? 0 : steps_, 0, true};
    if (kind_ == FieldKind::state || !is_near(at)) return {no_reading, 0, true};
    const double span = static_cast<double>(steps_) - static_cast<double>(short_by_);
    at -= span * static_cast<double>(nearest_whole(at / span));
    if (at < -0.5) at += span;
    const Quantized<Real> quantized = split(at);
    return quantized.code > top() ? Quantized<Real>{0, static_cast<Real>(at - span)} : quantized;
  }

  double low_ = 0, per_step_ = 0;
  Code steps_ = 0;
  Real short_by_ = 0;
  std::int32_t slack_ = 0;
  FieldKind kind_ = FieldKind::level;
  std::uint8_t width_ = 0;
};

}  // namespace ouremote::detail::packing
