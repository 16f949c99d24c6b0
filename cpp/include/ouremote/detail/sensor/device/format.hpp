// The fields of a DeviceSender's saved state, in their order. As in ../formats.hpp, a released list
// never changes.
#pragma once

#include "../formats.hpp"
#include "tariff.hpp"

namespace ouremote::detail::whole_device {

struct Format {
  static constexpr unsigned kind = 129, newest = 1;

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
    auto& panel = s.panel_;
    Crc32 settings;
    settings.add(panel.schema_, s.tariff_.f_max_, s.tariff_.airtime_, s.forecasts_);
    for (const auto& track : panel.tracks_) settings.add(track.tolerance_);
    saved_header<Real>(cursor, 1, kind, size<Real, Time>(panel.size()), settings.value());

    Formats::link(cursor, s.link_);
    Formats::usual_frame(cursor, s.frame_);
    cursor.any(first_radio, radio.spreading_factor, radio.max_payload);
    cursor.finite(radio.bandwidth, radio.duty_cycle, s.tariff_.last_airtime_);
    timeline(cursor, s.timeline_);
    judge(cursor, s.judge_);
    Formats::chances(cursor, panel.chances_);
    for (std::size_t slot = 0; slot < 4; ++slot) cursor.within(panel.scales_[slot], 0, 63);
    for (auto& each : panel.tracks_) track(cursor, each);
  }

 private:
  template <class Real>
  static void numbers(Cursor& cursor, Real* first, std::size_t count) {
    for (std::size_t i = 0; i < count; ++i) cursor.finite(first[i]);
  }

  // 32 numbers.
  template <class Timeline>
  static void timeline(Cursor& cursor, Timeline& t) {
    cursor.within(t.hour_, 0, 24);
    cursor.finite(t.read_at_, t.elapsed_, t.since_tick_);
    numbers(cursor, t.shares2_, 4);
    numbers(cursor, t.watched_, 24);
  }

  // 16 numbers and 3 bytes.
  template <class Judge>
  static void judge(Cursor& cursor, Judge& j) {
    Formats::pacing(cursor, j.activity_, j.account_);
    Formats::allowance(cursor, j.tolerant_);
    Formats::allowance(cursor, j.exact_);
    cursor.finite(j.price_, j.notices_, j.last_.cost, j.last_.tolerant, j.last_.exact,
                  j.last_.notices);
    cursor.any(j.last_.is_priced);
  }

  // 111 numbers and 64 bytes.
  template <class Track>
  static void track(Cursor& cursor, Track& t) {
    const Code top = t.ruler_.top();
    const float largest_rise = size_of(size_codes(t.ruler_.width()) - 1);
    for (Code* code : {&t.code_, &t.last_, &t.at_tick_}) cursor.within(*code, no_reading, top);
    for (std::size_t slot = 0; slot < 4; ++slot) {
      cursor.within(t.sent_[slot].code, no_reading, top);
      cursor.within(t.sent_[slot].rise, -largest_rise, largest_rise);
      cursor.within(t.sent_[slot].speed, 0, 3);
    }
    cursor.any(t.clipped_);
    cursor.finite(t.rest_, t.failed_for_, t.steady_for_, t.error_sum_, t.trust_.blame_,
                  t.trust_.usual_step_);
    auto& w = t.weight_;
    cursor.finite(w.timer_error2_, w.mean_, w.frames_, w.frame_, w.pardons_, w.before_trial_,
                  w.change_on_trial_);

    auto& f = t.forecaster_;
    cursor.finite(f.last_step_, f.change_, f.change2_);
    for (std::size_t i = 0; i < 4; ++i)
      cursor.finite(f.ways_[i], f.rises_[i], f.overlaps_[i], f.records_[i]);
    numbers(cursor, f.hourly_, 24);
    numbers(cursor, f.features_, 6);
    numbers(cursor, f.regression_.normal_, 21);
    for (std::size_t i = 0; i < 6; ++i) numbers(cursor, f.regression_.moments_[i], 4);
  }
};

}  // namespace ouremote::detail::whole_device
