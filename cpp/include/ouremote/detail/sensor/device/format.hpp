// The fields of a DeviceSender's saved state, in their order. As in ../formats.hpp, a released list
// never changes.
#pragma once

#include "../formats.hpp"
#include "airtime_cost.hpp"

namespace ouremote::detail::whole_device {

// Fingerprints of what the program constructed the sender with.
struct FirstSettings {
  std::uint32_t budget = 0, radio = 0;
};

// The settings that may change while a sender runs.
template <class Real>
struct SavedSettings {
  Budget<Real> budget;
  LoRa<Real> radio;
  FirstSettings first;
};

struct Format {
  static constexpr unsigned kind = 129, newest = 4;
  // Names the list of what is learned. A state with another one resumes, and learns afresh.
  static constexpr std::uint32_t learned_layout = 1;

  template <class Real, class Time>
  static constexpr std::size_t size(std::size_t fields, bool has_forecasts) {
    return saved_overhead + Formats::link_size<Real, Time> + plain_size<Real>(fields) +
           (has_forecasts ? forecasts_size<Real>(fields) + padding<Real>(fields) : 0);
  }

  template <class Sender>
  static std::size_t size_of(const Sender& s) {
    return size<decltype(s.loss_), decltype(s.link_.now())>(s.fields_.size(),
                                                            s.forecasts_.has_room()) +
           history_size(s) + (s.alarms_ != nullptr ? s.alarms_->saved_size() : 0) +
           (s.log_ != nullptr ? s.log_->saved_size() : 0);
  }

  template <class Real>
  static FirstSettings fingerprints_of(const Budget<Real>& budget, const LoRa<Real>& radio) {
    Crc32 crc;
    crc.add(radio.spreading_factor, radio.bandwidth, radio.max_payload, radio.duty_cycle);
    // Formats 1 and 2 knew neither.
    if (radio.repeats != 1 || radio.region != Region::none)
      crc.add(radio.repeats, static_cast<unsigned>(radio.region));
    return {fingerprint(budget.f_max, budget.airtime), crc.value()};
  }

  // Format 3 is one list of fields. Format 4 has first its essential part (the link, the budget and
  // the rows), then what can be learned again, and then zeros up to the size of format 3.
  template <class Sender, class Real>
  static void plain(Cursor& cursor, Sender& s, SavedSettings<Real>& saved, unsigned format) {
    if (format < 3) return cursor.expect(std::uint8_t{newest});  // those have forecasts
    in_parts(cursor, s, format, [&] { common(cursor, s, saved); });
  }

  // The same with the forecasts at the end of the list, or an older format.
  template <class Sender, class Real>
  static void with_forecasts(Cursor& cursor, Sender& s, SavedSettings<Real>& saved,
                             unsigned format) {
    if (format < 3) return older(cursor, s, saved);
    in_parts(cursor, s, format, [&] {
      common(cursor, s, saved);
      forecasts(cursor, s);
    });
  }

 private:
  template <class Sender, class List>
  static void in_parts(Cursor& cursor, Sender& s, unsigned format, List list) {
    Crc32 settings;
    settings.add(s.fields_.codec_.fingerprint());
    if (format == 3) {
      header(cursor, s, format, size_of(s), settings);
      list();
      return cursor.skip_rest();
    }
    // The size of the learned part must not matter, so the header gets that of the optional parts.
    settings.add(
        static_cast<std::uint32_t>(size_of(s) - size<decltype(s.loss_), decltype(s.link_.now())>(
                                                    s.fields_.size(), s.forecasts_.has_room())));
    header(cursor, s, format, saved_overhead, settings);
    cursor.take_only(Cursor::essential);
    list();
    cursor.take_only(Cursor::essential);
    if (s.alarms_ != nullptr) s.alarms_->transfer(cursor);
    if (s.log_ != nullptr) s.log_->transfer(cursor);
    if (cursor.finds(learned_layout)) {
      cursor.take_only(Cursor::learned);
      list();
    }
    cursor.skip_rest();
  }

  template <class Sender, class Real>
  OUREMOTE_RARE static void common(Cursor& cursor, Sender& s, SavedSettings<Real>& saved) {
    link_and_radio(cursor, s, saved);
    auto region = static_cast<std::uint8_t>(saved.radio.region);
    cursor.any(saved.first.budget, saved.radio.repeats, region);
    saved.radio.region = static_cast<Region>(region);
    cursor.within(saved.budget.f_max, 0, greatest<Real>);
    cursor.within(saved.budget.airtime, 0, 1);
    cursor.finite(s.clock_.read_at_, s.clock_.elapsed_, s.clock_.since_tick_);
    trigger_and_belief(cursor, s);
    Formats::balance(cursor, s.trigger_.account_);
    for (auto& t : s.fields_.fields_) {
      cursor.any(t.has_reading_);
      for (Code* code : {&t.last_, &t.at_tick_, t.sent_, t.sent_ + 1, t.sent_ + 2, t.sent_ + 3})
        cursor.within(*code, no_reading, t.quantizer_.top());
      field_numbers(cursor, t);
      cursor.finite(t.weight_.calm_sum_, t.weight_.calm_frames_);
      Real retired = 0;
      cursor.begin(Cursor::retired);
      cursor.finite(retired);
      cursor.begin(Cursor::learned);
      cursor.finite(t.weight_.lag_, t.noise_.offset_, t.noise_.undone_);
      cursor.begin(Cursor::essential);
    }
    if (s.history_ != nullptr) s.history_->transfer(cursor);
  }

  template <class Sender>
  static void forecasts(Cursor& cursor, Sender& s) {
    cursor.begin(Cursor::learned);
    auto& clock = s.forecasts_.clock_;
    cursor.within(clock.hour_, 0, 24);
    cursor.within(clock.days_, clock.first_days, clock.most_days);
    numbers(cursor, clock.fractions2_, 4);
    for (std::uint8_t& scale : s.forecasts_.scales_) cursor.within(scale, 0, 63);
    for (std::size_t k = 0; k < s.fields_.size(); ++k) {
      for (std::size_t slot = 0; slot < 4; ++slot) sent_forecast(cursor, s, k, slot);
      forecaster(cursor, s.forecasts_.forecasters_[k]);
    }
  }

  template <class Real>
  static constexpr std::size_t plain_size(std::size_t fields) {
    return 36 * sizeof(Real) + 26 + fields * (19 * sizeof(Real) + 53);
  }
  template <class Real>
  static constexpr std::size_t forecasts_size(std::size_t fields) {
    return 6 * sizeof(Real) + 4 + fields * (98 * sizeof(Real) + 4);
  }
  template <class Real>
  static constexpr std::size_t older_size(std::size_t fields) {
    return 61 * sizeof(Real) + 21 + fields * (111 * sizeof(Real) + 64);
  }
  // Firmware reads a state into a buffer of the newest size, so that must hold an older one.
  template <class Real>
  static constexpr std::size_t padding(std::size_t fields) {
    const std::size_t needed = plain_size<Real>(fields) + forecasts_size<Real>(fields);
    return older_size<Real>(fields) > needed ? older_size<Real>(fields) - needed : 0;
  }

  // Format 1, and format 2, which is format 1 and then the history. They are only read.
  template <class Sender, class Real>
  static void older(Cursor& cursor, Sender& s, SavedSettings<Real>& saved) {
    const std::size_t size = saved_overhead + Formats::link_size<Real, decltype(s.link_.now())> +
                             older_size<Real>(s.fields_.size());
    Crc32 settings;
    settings.add(s.fields_.codec_.fingerprint(), saved.budget.f_max, saved.budget.airtime);
    header(cursor, s, s.history_ != nullptr ? 2 : 1, size + history_size(s), settings);
    link_and_radio(cursor, s, saved);
    auto& clock = s.forecasts_.clock_;
    cursor.within(clock.hour_, 0, 24);
    cursor.finite(s.clock_.read_at_, s.clock_.elapsed_, s.clock_.since_tick_);
    numbers(cursor, clock.fractions2_, 4);
    for (std::size_t hour = 0; hour < 24; ++hour) {
      Real days = 0;  // in which this hour was seen
      cursor.finite(days);
      clock.days_ = clamped(days, clock.days_, clock.most_days);
    }
    trigger_and_belief(cursor, s);
    for (std::uint8_t& scale : s.forecasts_.scales_) cursor.within(scale, 0, 63);
    for (std::size_t k = 0; k < s.fields_.size(); ++k) {
      auto& t = s.fields_.fields_[k];
      Code code = t.code();
      for (Code* each : {&code, &t.last_, &t.at_tick_})
        cursor.within(*each, no_reading, t.quantizer_.top());
      t.has_reading_ = code != no_reading;
      for (std::size_t slot = 0; slot < 4; ++slot) {
        cursor.within(t.sent_[slot], no_reading, t.quantizer_.top());
        sent_forecast(cursor, s, k, slot);
      }
      field_numbers(cursor, t);
      forecaster(cursor, s.forecasts_.forecasters_[k]);
    }
    if (s.history_ != nullptr) s.history_->transfer(cursor);
  }

  template <class Sender>
  static std::size_t history_size(const Sender& s) {
    return s.history_ != nullptr ? s.history_->saved_size() : 0;
  }

  template <class Sender>
  static void header(Cursor& cursor, Sender& s, unsigned format, std::size_t size, Crc32 settings) {
    settings.add(s.forecasts_.is_on());
    for (const auto& field : s.fields_.fields_) settings.add(field.tolerance_);
    saved_header<decltype(s.loss_)>(cursor, format, kind, size, settings.value());
  }

  // The link, 5 numbers and 12 bytes.
  template <class Sender, class Real>
  static void link_and_radio(Cursor& cursor, Sender& s, SavedSettings<Real>& saved) {
    Formats::link(cursor, s.link_);
    Formats::usual_frame(cursor, s.frame_);
    cursor.any(saved.first.radio, saved.radio.spreading_factor, saved.radio.max_payload);
    cursor.finite(saved.radio.bandwidth, saved.radio.duty_cycle, s.cost_.last_airtime_);
  }

  // 24 numbers and 5 bytes.
  template <class Sender>
  static void trigger_and_belief(Cursor& cursor, Sender& s) {
    auto& t = s.trigger_;
    Formats::pacing(cursor, t.activity_, t.account_);
    Formats::token_bucket(cursor, t.tolerance_tokens_);
    Formats::token_bucket(cursor, t.change_tokens_);
    cursor.finite(t.price_, t.notices_, t.last_.cost, t.last_.tolerant, t.last_.exact,
                  t.last_.notices);
    cursor.any(t.last_.is_priced);
    Formats::delivery_belief(cursor, s.fields_.belief_);
  }

  // 13 numbers and 4 bytes. It ends in the learned part.
  template <class FieldState>
  static void field_numbers(Cursor& cursor, FieldState& t) {
    cursor.any(t.clipped_);
    cursor.finite(t.residual_, t.failed_for_, t.steady_for_, t.error_sum_);
    cursor.begin(Cursor::learned);
    cursor.finite(t.glitches_.glitch_packets_, t.glitches_.usual_step_);
    auto& w = t.weight_;
    cursor.finite(w.timer_error2_, w.mean_, w.frames_, w.frame_, w.discards_left_,
                  w.before_outlier_, w.outlier_change_);
  }

  // A number and a byte.
  template <class Sender>
  static void sent_forecast(Cursor& cursor, Sender& s, std::size_t k, std::size_t slot) {
    const float largest_rise = packing::size_of(size_codes(s.fields_.quantizer(k).width()) - 1);
    cursor.within(s.forecasts_.forecasters_[k].sent_rises_[slot], -largest_rise, largest_rise);
    cursor.within(s.forecasts_.forecasters_[k].sent_speeds_[slot], 0, 3);
  }

  // 94 numbers.
  template <class FieldForecaster>
  static void forecaster(Cursor& cursor, FieldForecaster& f) {
    cursor.finite(f.last_step_, f.change_, f.change2_);
    for (std::size_t i = 0; i < 4; ++i)
      cursor.finite(f.offsets_[i], f.rises_[i], f.overlaps_[i], f.savings_[i]);
    numbers(cursor, f.hourly_, 24);
    numbers(cursor, f.features_, 6);
    numbers(cursor, f.regression_.normal_, 21);
    for (std::size_t i = 0; i < 6; ++i) numbers(cursor, f.regression_.moments_[i], 4);
  }

  template <class Real>
  static void numbers(Cursor& cursor, Real* first, std::size_t count) {
    for (std::size_t i = 0; i < count; ++i) cursor.finite(first[i]);
  }
};

}  // namespace ouremote::detail::whole_device
