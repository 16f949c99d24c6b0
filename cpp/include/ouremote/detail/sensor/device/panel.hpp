// All fields of a DeviceSender together, and the packets of them that the receiver may hold.
#pragma once

#include "choice.hpp"
#include "per_field.hpp"

namespace ouremote::detail::whole_device {

template <class Real, std::size_t capacity>
class Panel {
 public:
  template <class Fields>
  Panel(void* memory, Fields fields, std::size_t count) : tracks_(memory, fields, count) {
    schema_ = fingerprint_of(fields, *this);
    for (const Track<Real>& track : tracks_) {
      if (track.has_tolerance()) ++bound_fields_;
    }
  }

  [[nodiscard]] std::size_t size() const { return tracks_.size(); }
  [[nodiscard]] const Ruler<Real>& ruler(std::size_t k) const { return tracks_[k].ruler(); }
  // Of the newest packet.
  [[nodiscard]] const Entry<Real>& entry(std::size_t k) const {
    return tracks_[k].sent(chances_.newest());
  }
  [[nodiscard]] Real scale() const { return scale_of<Real>(scales_[chances_.newest()]); }

  [[nodiscard]] bool has_tolerance() const { return bound_fields_ > 0; }
  [[nodiscard]] std::uint32_t clipped(std::size_t k) const {
    return k < size() ? tracks_[k].clipped() : 0;
  }

  [[nodiscard]] std::size_t plain_size() const { return bytes_for(plain_bits(*this)); }

  [[nodiscard]] bool is_awaited(Real failure_delay) const {
    bool is_awaited = true;
    for (const Track<Real>& track : tracks_)
      is_awaited = is_awaited && track.is_awaited(failure_delay);
    return is_awaited;
  }

  // Returns the weighted square of the step from the last readings.
  OUREMOTE_FLAT Real read(const double* readings, const Moment<Real>& now, Real failure_delay,
                          bool has_surplus) {
    Real load = 0;
    for (Track<Real>& track : tracks_) {
      track.read(*readings++, now, failure_delay, has_surplus);
      if (track.has_tolerance()) load += track.load() / static_cast<Real>(bound_fields_);
    }
    const Real share = 1 / static_cast<Real>(size());
    Real movement = 0;
    for (Track<Real>& track : tracks_) {
      track.weigh(load, share);
      movement += track.movement();
    }
    return movement;
  }

  // `age` is the time since the newest packet, and `slack` widens the tolerances.
  OUREMOTE_FLAT Expected<Real> assess(const Moment<Real>& now, Real age, Real period, Real slack) {
    Expected<Real> expected;
    for (std::size_t slot = 0; slot < kept_packets; ++slot) {
      if (chances_.of(slot) == 0) continue;
      const bool is_newest = slot == chances_.newest();
      const Shares<Real> shares =
          is_newest ? now.shares
                    : Shares<Real>(chances_.lead(slot) + age, scale_of<Real>(scales_[slot]));
      Doubt<Real> doubt;
      Errors<Real> lasting;
      for (Track<Real>& track : tracks_) {
        const Real error = track.judge(slot, shares, slack, doubt);
        if (is_newest) track.add_lasting(error, now.counted, lasting);
      }
      if (is_newest) {
        expected.lasting = age > 0 ? lasting.total(doubt.breaks) * period / age : 0;
        expected.has_failed = doubt.has_failed;
        expected.is_back = doubt.is_back;
      }
      expected.add(chances_.of(slot), doubt);
      // A packet that breaks a promise must not be forgotten for one that only errs.
      const bool misleads = doubt.breaks || doubt.has_failed || doubt.is_back;
      wrongs_[slot] = doubt.errors.total(true) + (misleads ? Real(1e6) : 0);
    }
    return expected;
  }

  // Blames each field whose last step took back much of the weighted error `cause`.
  void blame(Real cause, Real packets) {
    for (Track<Real>& track : tracks_) track.blame(cause, packets);
  }

  // Makes the newest packet of the last readings, with no forecasts. Returns false if it takes the
  // place of one that never left.
  bool fill(Real loss, Real age, Real period) {
    const bool is_new = !chances_.is_taken_back();
    chances_.add(loss, age, wrongs_);
    scales_[chances_.newest()] = code_of_scale(period);
    for (Track<Real>& track : tracks_) track.fill(chances_.newest());
    return is_new;
  }

  // Adds those that pay, and returns the packet's size.
  std::size_t add_forecasts(const Turnover<Real>& turnover, bool teaches, Real price,
                            const Tariff<Real>& tariff) {
    const std::size_t slot = chances_.newest();
    Real savings[most_fields];
    for (std::size_t k = 0; k < size(); ++k)
      savings[k] = tracks_[k].forecast(slot, turnover, teaches);
    return choose_forecasts(tracks_, slot, savings, plain_bits(*this), price, tariff);
  }

  std::size_t to_bytes(std::uint8_t* bytes, unsigned number) const {
    return write_packet(bytes, schema_, {number, scales_[chances_.newest()]}, *this);
  }

  void take_back() { chances_.take_back(); }

  void stretch(Real factor) {
    for (Track<Real>& track : tracks_) track.stretch(factor);
  }

 private:
  friend struct Format;

  PerField<Track<Real>, capacity> tracks_;
  std::uint32_t schema_ = 0;
  std::uint8_t bound_fields_ = 0;  // those with a tolerance
  std::uint8_t scales_[kept_packets]{};
  Chances<Real> chances_;
  Real wrongs_[kept_packets]{};  // at the last reading
};

}  // namespace ouremote::detail::whole_device
