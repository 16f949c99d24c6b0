// All fields of a DeviceSender together, and the packets of them that the receiver may hold.
#pragma once

#include "forecast_choice.hpp"
#include "per_field.hpp"

namespace ouremote::detail::whole_device {

template <class Real, std::size_t capacity>
class FieldSet {
 public:
  template <class Fields>
  FieldSet(void* memory, Fields fields, std::size_t count, double history)
      : fields_(memory, fields, count), codec_(fields, size(), *this, history) {
    for (const FieldState<Real>& field : fields_) {
      if (field.has_tolerance()) ++with_tolerance_;
    }
  }

  [[nodiscard]] std::size_t size() const { return fields_.size(); }
  [[nodiscard]] const Quantizer<Real>& quantizer(std::size_t k) const {
    return fields_[k].quantizer();
  }
  // Of the newest packet.
  [[nodiscard]] const FieldEntry<Real>& entry(std::size_t k) const {
    return fields_[k].sent(belief_.newest());
  }
  [[nodiscard]] Real scale() const { return scale_of<Real>(scales_[belief_.newest()]); }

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

  // Returns the weighted square of the step from the last readings.
  OUREMOTE_FLAT Real read(const double* readings, const ReadingTime<Real>& now, Real failure_delay,
                          bool has_surplus) {
    Real load = 0;
    for (FieldState<Real>& field : fields_) {
      field.read(*readings++, now, failure_delay, has_surplus);
      if (field.has_tolerance()) load += field.load() / static_cast<Real>(with_tolerance_);
    }
    const Real share = 1 / static_cast<Real>(size());
    Real movement = 0;
    for (FieldState<Real>& field : fields_) {
      field.weigh(load, share);
      movement += field.movement();
    }
    return movement;
  }

  // `age` is the time since the newest packet, and `slack` widens the tolerances.
  OUREMOTE_FLAT ExpectedError<Real> assess(const ReadingTime<Real>& now, Real age, Real period,
                                           Real slack) {
    ExpectedError<Real> expected;
    for (std::size_t slot = 0; slot < kept_packets; ++slot) {
      if (belief_.of(slot) == 0) continue;
      const bool is_newest = slot == belief_.newest();
      const RiseFractions<Real> fractions =
          is_newest ? now.fractions
                    : RiseFractions<Real>(belief_.lead(slot) + age, scale_of<Real>(scales_[slot]));
      ErrorSummary<Real> summary;
      WeightedErrors<Real> lasting;
      for (FieldState<Real>& field : fields_) {
        const Real error = field.add_error(slot, fractions, slack, summary);
        if (is_newest) field.add_lasting(error, now.counted, lasting);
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
  bool fill(Real loss, Real age, Real period) {
    const bool is_new = !belief_.is_taken_back();
    belief_.add(loss, age, slot_errors_);
    scales_[belief_.newest()] = code_of_scale(period);
    for (FieldState<Real>& field : fields_) field.fill(belief_.newest());
    return is_new;
  }

  // Adds the forecasts that are worth their bits, and returns the packet's size.
  std::size_t add_forecasts(const FrameBoundary<Real>& boundary, bool learns, Real price,
                            const AirtimeCost<Real>& cost) {
    const std::size_t slot = belief_.newest();
    Real savings[most_fields];
    for (std::size_t k = 0; k < size(); ++k)
      savings[k] = fields_[k].forecast(slot, boundary, learns);
    return choose_forecasts(fields_, slot, savings, codec_, price, cost);
  }

  // Of the newest packet. Returns its bits.
  std::size_t write_start(std::uint8_t* bytes, unsigned number) const {
    return codec_.write_start(bytes, {number, scales_[belief_.newest()]}, *this);
  }

  void take_back() { belief_.take_back(); }

  void stretch(Real factor) {
    for (FieldState<Real>& field : fields_) field.stretch(factor);
  }

 private:
  friend struct Format;

  PerField<FieldState<Real>, capacity> fields_;
  PacketCodec codec_;
  std::uint8_t with_tolerance_ = 0;
  std::uint8_t scales_[kept_packets]{};
  DeliveryBelief<Real> belief_;
  Real slot_errors_[kept_packets]{};  // at the last reading
};

}  // namespace ouremote::detail::whole_device
