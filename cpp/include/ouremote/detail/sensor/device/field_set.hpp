// All fields of a DeviceSender together, and the packets of them that the receiver may hold.
#pragma once

#include "field_state.hpp"
#include "per_field.hpp"

namespace ouremote::detail::whole_device {

template <class Real>
struct Movement {
  Real step2 = 0;              // the weighted square of the step from the last readings
  bool has_forgotten = false;  // so the weights are not what they were
};

// Whether a schema brings its own fingerprint, as one that was worked out beforehand does.
template <class Fields, class = void>
inline constexpr bool is_prepared = false;
template <class Fields>
inline constexpr bool is_prepared<Fields, std::void_t<decltype(Fields::fingerprint)>> = true;

template <class Real, std::size_t capacity>
class FieldSet {
 public:
  template <class Fields>
  FieldSet(void* memory, Fields fields, std::size_t count, double history, unsigned version)
      : fields_(memory, fields, count),
        codec_(fingerprint(fields, history), size(), *this, version) {
    for (const FieldState<Real>& field : fields_) {
      if (field.has_tolerance()) ++with_tolerance_;
    }
  }

  [[nodiscard]] std::size_t size() const { return fields_.size(); }
  [[nodiscard]] const Quantizer<Real>& quantizer(std::size_t k) const {
    return fields_[k].quantizer();
  }
  const FieldState<Real>& operator[](std::size_t k) const { return fields_[k]; }
  // The slot of the newest packet, and a field's code in it.
  [[nodiscard]] std::size_t newest() const { return belief_.newest(); }
  [[nodiscard]] Code code(std::size_t k) const { return fields_[k].sent(newest()); }

  [[nodiscard]] bool has_tolerance() const { return with_tolerance_ > 0; }
  [[nodiscard]] std::uint32_t clipped(std::size_t k) const {
    return k < size() ? fields_[k].clipped() : 0;
  }

  [[nodiscard]] const FieldState<Real>* states() const { return fields_.begin(); }
  [[nodiscard]] const PacketCodec& codec() const { return codec_; }

  [[nodiscard]] bool awaits_reading(Real failure_delay) const {
    bool awaits_reading = true;
    for (const FieldState<Real>& field : fields_)
      awaits_reading = awaits_reading && field.awaits_reading(failure_delay);
    return awaits_reading;
  }

  [[nodiscard]] bool has_slack() const {
    bool has_slack = false;
    for (const FieldState<Real>& field : fields_)
      has_slack = has_slack || field.quantizer().slack() > 0;
    return has_slack;
  }

  template <class Reading>
  OUREMOTE_FAST Movement<Real> read(const Reading* readings, const ReadingTime<Real>& now,
                                    Real failure_delay, bool has_surplus) {
    Real load = 0;
    for (FieldState<Real>& field : fields_) {
      field.read(field.quantizer().quantize(*readings++, field.has_tolerance()), now, failure_delay,
                 has_surplus);
      if (field.has_tolerance()) load += field.load() / static_cast<Real>(with_tolerance_);
    }
    const Real share = 1 / static_cast<Real>(size());
    Movement<Real> movement;
    for (FieldState<Real>& field : fields_) {
      field.weigh(load, share);
      movement.step2 += field.movement();
      movement.has_forgotten = movement.has_forgotten || field.has_forgotten();
    }
    return movement;
  }

  // `age` is the time since the newest packet, and `slack` widens the tolerances.
  template <class Forecasts>
  OUREMOTE_FAST ExpectedError<Real> assess(const Forecasts& forecasts, const ReadingTime<Real>& now,
                                           Real age, Real period, Real slack) {
    ExpectedError<Real> expected;
    for (std::size_t slot = 0; slot < kept_packets; ++slot) {
      if (belief_.of(slot) == 0) continue;
      const bool is_newest = slot == belief_.newest();
      Real moved[capacity == callers_memory ? most_fields : capacity];
      const bool has_moved = forecasts.move(slot, belief_.lead(slot) + age, moved);
      ErrorSummary<Real> summary;
      WeightedErrors<Real> lasting;
      for (std::size_t k = 0; k < size(); ++k) {
        const Real error = fields_[k].add_error(slot, has_moved ? moved[k] : 0, slack, summary);
        if (is_newest) fields_[k].add_lasting(error, now.counted, lasting);
      }
      if (is_newest) {
        expected.lasting = age > 0 ? lasting.total(summary.breaks) * period / age : 0;
        expected.has_failed = summary.has_failed;
        expected.is_back = summary.is_back;
      }
      expected.add(belief_.of(slot), summary);
      // A packet that breaks a tolerance, or hides a failure, keeps its slot before all others.
      const bool is_broken = summary.breaks || summary.has_failed || summary.is_back;
      slot_errors_[slot] = summary.errors.total(true) + (is_broken ? Real(1e6) : 0);
    }
    return expected;
  }

  // Charges the packets to each field whose last step undid much of the weighted error `cause`.
  void charge_glitch(Real cause, Real packets) {
    for (FieldState<Real>& field : fields_) field.charge_glitch(cause, packets);
  }

  // Makes the newest packet of the last readings, with no forecasts. Returns false if it takes the
  // place of one that never left.
  bool fill(Real loss, Real age) {
    const bool is_new = !belief_.is_taken_back();
    belief_.add(loss, age, slot_errors_);
    for (FieldState<Real>& field : fields_) field.fill(belief_.newest());
    return is_new;
  }

  void take_back() { belief_.take_back(); }

  void stretch(Real factor) {
    for (FieldState<Real>& field : fields_) field.stretch(factor);
  }

 private:
  friend struct Format;

  template <class Fields>
  [[nodiscard]] std::uint32_t fingerprint(Fields fields, [[maybe_unused]] double history) const {
    if constexpr (is_prepared<Fields>) {
      return fields.fingerprint;
    } else {
      return fingerprint_of(fields, size(), *this, history);
    }
  }

  PerField<FieldState<Real>, capacity> fields_;
  PacketCodec codec_;
  std::uint8_t with_tolerance_ = 0;
  DeliveryBelief<Real> belief_;
  Real slot_errors_[kept_packets]{};  // at the last reading
};

}  // namespace ouremote::detail::whole_device
