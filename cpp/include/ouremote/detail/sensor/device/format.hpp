// The fields of a DeviceSender's saved state, in their order. As in ../formats.hpp, a released list
// never changes.
#pragma once

#include "../formats.hpp"
#include "airtime_cost.hpp"

namespace ouremote::detail::whole_device {

struct Format {
  static constexpr unsigned kind = 129, newest = 2;  // format 2 is format 1, and then the history

  template <class Real, class Time>
  static constexpr std::size_t size(std::size_t fields) {
    const std::size_t shared = Formats::link_size<Real, Time> + 61 * sizeof(Real) + 21;
    return saved_overhead + shared + fields * (111 * sizeof(Real) + 64);
  }

  template <class Real>
  static std::uint32_t fingerprint_of(const LoRa<Real>& radio) {
    return fingerprint(radio.spreading_factor, radio.bandwidth, radio.max_payload,
                       radio.duty_cycle);
  }

  // The caller decides what becomes of the `radio`, and of the fingerprint of the first one.
  template <class Real, std::size_t capacity, class Time,
            template <class, std::size_t, class> class Sender>
  static void sender(Cursor& cursor, Sender<Real, capacity, Time>& s, LoRa<Real>& radio,
                     std::uint32_t& first_radio) {
    auto& fields = s.fields_;
    Crc32 settings;
    settings.add(fields.codec_.fingerprint(), s.cost_.f_max_, s.cost_.airtime_, s.forecasts_);
    for (const auto& field : fields.fields_) settings.add(field.tolerance_);
    saved_header<Real>(cursor, s.history_ != nullptr ? 2 : 1, kind, s.saved_size(),
                       settings.value());

    Formats::link(cursor, s.link_);
    Formats::usual_frame(cursor, s.frame_);
    cursor.any(first_radio, radio.spreading_factor, radio.max_payload);
    cursor.finite(radio.bandwidth, radio.duty_cycle, s.cost_.last_airtime_);
    reading_clock(cursor, s.clock_);
    send_trigger(cursor, s.trigger_);
    Formats::delivery_belief(cursor, fields.belief_);
    for (std::size_t slot = 0; slot < 4; ++slot) cursor.within(fields.scales_[slot], 0, 63);
    for (auto& each : fields.fields_) field(cursor, each);
    if (s.history_ != nullptr) s.history_->transfer(cursor);
  }

 private:
  template <class Real>
  static void numbers(Cursor& cursor, Real* first, std::size_t count) {
    for (std::size_t i = 0; i < count; ++i) cursor.finite(first[i]);
  }

  // 32 numbers.
  template <class ReadingClock>
  static void reading_clock(Cursor& cursor, ReadingClock& t) {
    cursor.within(t.hour_, 0, 24);
    cursor.finite(t.read_at_, t.elapsed_, t.since_tick_);
    numbers(cursor, t.fractions2_, 4);
    numbers(cursor, t.watched_, 24);
  }

  // 16 numbers and 3 bytes.
  template <class SendTrigger>
  static void send_trigger(Cursor& cursor, SendTrigger& j) {
    Formats::pacing(cursor, j.activity_, j.account_);
    Formats::token_bucket(cursor, j.tolerance_tokens_);
    Formats::token_bucket(cursor, j.change_tokens_);
    cursor.finite(j.price_, j.notices_, j.last_.cost, j.last_.tolerant, j.last_.exact,
                  j.last_.notices);
    cursor.any(j.last_.is_priced);
  }

  // 111 numbers and 64 bytes.
  template <class FieldState>
  static void field(Cursor& cursor, FieldState& t) {
    const Code top = t.quantizer_.top();
    const float largest_rise = size_of(size_codes(t.quantizer_.width()) - 1);
    for (Code* code : {&t.code_, &t.last_, &t.at_tick_}) cursor.within(*code, no_reading, top);
    for (std::size_t slot = 0; slot < 4; ++slot) {
      cursor.within(t.sent_[slot].code, no_reading, top);
      cursor.within(t.sent_[slot].rise, -largest_rise, largest_rise);
      cursor.within(t.sent_[slot].speed, 0, 3);
    }
    cursor.any(t.clipped_);
    cursor.finite(t.residual_, t.failed_for_, t.steady_for_, t.error_sum_,
                  t.glitches_.glitch_packets_, t.glitches_.usual_step_);
    auto& w = t.weight_;
    cursor.finite(w.timer_error2_, w.mean_, w.frames_, w.frame_, w.discards_left_,
                  w.before_outlier_, w.outlier_change_);

    auto& f = t.forecaster_;
    cursor.finite(f.last_step_, f.change_, f.change2_);
    for (std::size_t i = 0; i < 4; ++i)
      cursor.finite(f.offsets_[i], f.rises_[i], f.overlaps_[i], f.savings_[i]);
    numbers(cursor, f.hourly_, 24);
    numbers(cursor, f.features_, 6);
    numbers(cursor, f.regression_.normal_, 21);
    for (std::size_t i = 0; i < 6; ++i) numbers(cursor, f.regression_.moments_[i], 4);
  }
};

}  // namespace ouremote::detail::whole_device
