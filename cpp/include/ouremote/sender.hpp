// The sensor's side, with no model given. It learns a forecast, sends it along with the value, and
// spends a budget or keeps a tolerance. docs/sender.md explains each step.
#pragma once

#include "detail/sensor/bounds.hpp"
#include "detail/sensor/delay_threshold.hpp"
#include "detail/sensor/false_start.hpp"
#include "detail/sensor/forecaster.hpp"
#include "detail/sensor/formats.hpp"
#include "detail/sensor/link.hpp"
#include "detail/sensor/message_builder.hpp"
#include "detail/sensor/pacer.hpp"
#include "detail/sensor/usual_frame.hpp"
#include "message.hpp"

namespace ouremote {

// What a Sender aims for. Give `f_max`, a `tolerance` or both. A 0 leaves one out.
template <class Real>
struct SenderSettings {
  Real f_max = 0;        // messages / time: the budget
  Real tolerance = 0;    // signal: the largest error at the receiver
  bool forecast = true;  // false sends plain readings, for a receiver that holds the last one
  Real loss = 0;         // the share of messages that are lost; it is not used with a timeout

  // Returns Status::bad_policy if a setting is negative or not finite, if `loss` is 1 or more, or
  // if there is neither a budget nor a tolerance.
  [[nodiscard]] Status check() const {
    const bool valid = is_zero_or_positive(f_max) && is_zero_or_positive(tolerance) && loss >= 0 &&
                       loss < 1 && (f_max == 0 ? tolerance != 0 : is_finite(1 / f_max));
    return valid ? Status::ok : Status::bad_policy;
  }
};

// Decides when to send one signal. It expects ACKs only if the options have a timeout. `Real` is
// float or double. `Time` is the type of the clock: std::uint32_t ticks, which may wrap around, or
// a floating-point time.
template <class Real, class Time = std::uint32_t>
class Sender {
 public:
  // The number of bytes that `suspend` writes.
  static constexpr std::size_t suspended_size =
      Formats::sender_size<Real, Time>(Formats::newest_of_sender);

  // Copies its arguments. It never fails, so call `status` to learn whether they were accepted.
  explicit Sender(const SenderSettings<Real>& settings, const LinkOptions<Real>& options = {})
      : status_(settings.check()),
        is_plain_(!settings.forecast),
        link_(options),
        budget_(capped(settings.f_max)),
        first_budget_(budget_),
        tolerance_(settings.tolerance),
        loss_(options.timeout == 0 ? settings.loss : 0) {
    if (status_ == Status::ok) status_ = options.check();
  }

  // Status::ok, or the reason why the settings were refused. Unless it is ok, the sender never
  // sends.
  [[nodiscard]] Status status() const { return status_; }

#ifdef OUREMOTE_WARN_OF_SECONDS
  // Internal: warns of a time in seconds on a clock of ticks.
  template <class Given, class = IfTruncated<Given, Time>>
  OUREMOTE_TRUNCATES_TIME bool observe(Given t, Real value) {
    return observe(static_cast<Time>(t), value);
  }
#endif

  // Takes the reading at the time `t`, and returns true if `message()` must be sent now. A value
  // that is not finite means that the sensor has failed.
  bool observe(Time t, Real value) {
    if (status_ != Status::ok || !Stopwatch<Time>::is_valid(t)) return false;
    const bool is_good = fits_a_message(value);
    const LinkState state = link_.take(t, value, is_good, budget_);
    const Real dt = larger(link_.age() - read_at_, Real(0));
    if (!is_good) return report_failure(state, dt);

    const Reading<Real> reading = learn_from(value, dt);
    const Real age = link_.age();
    ReceiverError<Real> seen;
    if (loss_ != 0) {
      seen = builder_.receiver_error(value, age, threshold());
    } else if (state == LinkState::open) {
      seen.error = builder_.error(value, age, link_.round_trip(), tolerance_ != 0);
    }
    error_sum_ += seen.error * smaller(reading.dt, Real(1));

    const bool is_due =
        state == LinkState::open ? wants_to_send(reading, seen, age) : state != LinkState::closed;
    const bool sends = is_due && link_.send(state, value, true, budget_);
    const bool is_withheld = !is_due && seen.error != 0 && reading.goal == Goal::least_error &&
                             threshold() > link_threshold() && link_.cap_factor() == 1;
    pacer_.book(dt * budget_, sends ? 1 : 0, is_withheld);
    read_at_ = age;
    if (!sends) return false;
    builder_.begin(loss_, age, seen);
    build(reading);
    if (state == LinkState::open) frame_.note_frame(age);
    return begin_frame();
  }

  // Call it if the radio refused the last message. That message is not charged to the budget, and
  // the next reading is sent instead.
  void not_sent() {
    if (!link_.take_back()) return;
    pacer_.book(0, -1, false);
    builder_.take_back();
  }

  // Changes the budget, in messages / time. Returns Status::bad_policy, and keeps the old budget,
  // if the new one is out of range.
  Status set_budget(Real f_max) {
    const Status status = SenderSettings<Real>{f_max, tolerance_}.check();
    if (status != Status::ok) return status;
    if (capped(f_max) != budget_) pacer_.restart();
    budget_ = capped(f_max);
    return status;
  }

  // The budget in force, in messages / time. `max_rate` may have lowered it.
  [[nodiscard]] Real f_max() const { return budget_; }

  // The last message. Its `to_bytes` gives what to transmit.
  [[nodiscard]] Message<Real> message() const {
    Message<Real> message = builder_.message();
    message.sequence = sequence();
    message.boot = link_.boot();
    return message;
  }

  // The number of the last message. Send it along, so that a late ACK can be recognised.
  [[nodiscard]] std::uint16_t sequence() const { return link_.sequence(); }

  // The error at which it would send, at the last reading, in signal units.
  [[nodiscard]] Real threshold() const { return pacer_.threshold(); }

  // Takes the ACK of the message in flight, at the time `t`. Returns false, and does nothing, if
  // none is in flight.
  bool ack(Time t) { return ack(t, sequence()); }

  // Takes the ACK of the message whose sequence number is `acked`. An ACK for an older message
  // returns false, and only lengthens the timeout.
  bool ack(Time t, std::uint16_t acked) {
    if (!link_.ack(t, acked)) return false;
    if (budget_ != 0) learn_of_link();
    return true;
  }

  // Writes the whole state at the time `t`, before a sleep that loses the memory. Returns the
  // number of bytes written, or 0 if `room` is too small or the settings were refused.
  std::size_t suspend(Time t, std::uint8_t* bytes, std::size_t room) {
    if (status_ != Status::ok || !link_.are_times(t, 0)) return 0;
    link_.advance(t);
    // With room for an older format alone, it writes that. Format 2 cannot hold what was lost.
    const unsigned format = format_within(room);
    if (format == 2 && loss_ != 0) return 0;
    return write_state(bytes, room, Formats::sender_size<Real, Time>(format),
                       [&](Cursor& cursor) { Formats::sender(cursor, *this, format); });
  }

  // Continues from `suspend`, on a clock that kept running. It takes the budget from the state,
  // unless the program now constructs the sender with another budget than it did before. Returns
  // Status::corrupt_state, newer_state or foreign_state, and changes nothing, if the bytes are
  // refused.
  [[nodiscard]] Status resume(const std::uint8_t* bytes, std::size_t size) {
    if (status_ != Status::ok) return status_;
    const unsigned format = format_within(size);
    const Real given = budget_, first = first_budget_;
    const Status status =
        read_state(bytes, size, Formats::sender_kind, Formats::newest_of_sender,
                   [&](Cursor& cursor) { Formats::sender(cursor, *this, format); });
    if (status != Status::ok) return status;
    if (format == 2) {
      bounds_ = {};
      pacer_.settle(last_);
    }
    if (format == 2 || loss_ == 0) builder_.take_as_held(format == 2);
    if (first_budget_ != first) set_budget(given);
    first_budget_ = first;
    return status;
  }

  // The same, for a clock that may have restarted. The clock now reads `t`, and `slept` ticks have
  // passed since `suspend`.
  [[nodiscard]] Status resume(const std::uint8_t* bytes, std::size_t size, Time t, Time slept) {
    return link_.resume(*this, bytes, size, t, slept);
  }

 private:
  friend struct detail::Internals;
  friend struct detail::Formats;

  // The newest format of the saved state that takes so many bytes or fewer, or else the oldest.
  static unsigned format_within(std::size_t size) {
    return size >= suspended_size ? 4 : size >= Formats::sender_size<Real, Time>(3) ? 3 : 2;
  }

  [[nodiscard]] Real capped(Real f_max) const {
    return link_.max_rate() > 0 ? smaller(f_max, link_.max_rate()) : f_max;
  }

  [[nodiscard]] Real usual_frame() const {
    if (budget_ == 0) return frame_.length();
    return larger(larger(frame_.length(), 1 / budget_), delay_threshold_.horizon());
  }

  [[nodiscard]] Real link_threshold() const {
    return delay_threshold_.threshold(link_.age(), pacer_.activity(), budget_, is_plain_);
  }

  // An update that may have been lost is repeated once a period, or at once if there is no budget.
  [[nodiscard]] bool must_repeat(Real wrong_failure, Real age) const {
    return is_likely(wrong_failure) && (budget_ == 0 || age * budget_ >= 1);
  }

  bool report_failure(LinkState state, Real dt) {
    const Real age = link_.age();
    const ReceiverError<Real> seen =
        loss_ == 0 ? ReceiverError<Real>{} : builder_.receiver_error(not_a_number<Real>, age, 0);
    if (link_.has_sent_failure() && must_repeat(seen.wrong_failure, age)) state = LinkState::needed;
    if (state == LinkState::closed || !link_.send(state, last_, false, budget_)) return false;
    builder_.begin(loss_, age, seen);
    pacer_.book(dt * budget_, 1, false);
    return begin_frame();
  }

  Reading<Real> learn_from(Real value, Real dt) {
    if (!is_finite(last_)) {
      forecaster_.restart(value);
      last_ = value;
    }
    const Real before = last_;
    const Real step = value - before;
    last_ = value;
    frame_.note_reading(dt);

    const Real periods = dt * budget_;
    const Real noise = pacer_.activity().usual() * square_root(smaller(periods, Real(1)));
    if (false_start_.is_shown_by(step, noise, pacer_.elapsed()) || pacer_.is_stale()) {
      pacer_.is_stale() ? pacer_.restart() : pacer_.forget();
      bounds_ = {};
      forecaster_.restart(value);
      start_afresh(delay_threshold_);
    }
    pacer_.watch(step, periods);
    const Goal goal =
        pacer_.aim(value, budget_ != 0, tolerance_, link_threshold(), link_.cap_factor());

    const Reading<Real> reading{
        value, dt == 0 ? 0 : dt / usual_frame(), threshold(), noise, goal, is_plain_};
    bounds_.watch(value, before, reading.dt, threshold());
    if (dt != 0 && threshold() != 0) {
      // On a slow link, forecasts compete over the errors that the receiver really meets.
      Reading<Real> met = reading;
      if (goal == Goal::least_error)
        met.threshold = larger(threshold(), delay_threshold_.far_error());
      forecaster_.watch(met);
    }
    return reading;
  }

  [[nodiscard]] bool wants_to_send(const Reading<Real>& reading, const ReceiverError<Real>& seen,
                                   Real age) const {
    if (loss_ != 0 && reading.goal == Goal::tolerance)
      return is_likely(seen.outside + seen.wrong_failure);
    if (must_repeat(seen.wrong_failure, age)) return true;
    if (seen.error == 0 && seen.variance == 0) return false;
    if (threshold() == 0) return true;
    const std::size_t candidate = is_plain_ ? forecaster_.best(reading) : 0;
    // On a link that sets the pace, the threshold alone is best.
    const Real sum = threshold() > link_threshold() ? error_sum_ : 0;
    return forecaster_.is_due(reading, candidate, seen.error, sum, age / usual_frame(),
                              seen.variance);
  }

  // From the last reading before the ACK. It waits until here, which keeps every reading cheap.
  void learn_of_link() {
    const Process<Real> model = forecaster_.model(usual_frame());
    delay_threshold_.learn(model, link_.round_trip(), read_at_,
                           model.error(last_, builder_.reading(), read_at_));
  }

  void build(const Reading<Real>& reading) {
    forecaster_.end_frame(reading);
    bounds_.end_frame();
    const Forecast<Real> forecast = forecaster_.forecast(reading);
    const Real wanted = forecast.rate > 0 && usual_frame() > 0 ? forecast.rise : 0;
    const Real rise = bounds_.allowed(reading.value, wanted);
    // A rise that is cut short keeps its slope.
    const Real time_constant = rise == 0 ? 0 : usual_frame() / forecast.rate * (rise / wanted);
    const Real delay = tolerance_ == 0 ? delay_threshold_.delay() : 0;
    builder_.build(reading.value, rise, time_constant, delay, threshold());
    if (tolerance_ != 0) builder_.round_as_received();
  }

  bool begin_frame() {
    if (!link_.has_timeout()) link_.take_as_delivered();
    read_at_ = error_sum_ = 0;
    return true;
  }

  Status status_;
  bool is_plain_;
  Link<Real, Time> link_;
  Real budget_, first_budget_, tolerance_, loss_;

  Real last_ = not_a_number<Real>;  // the last good reading
  Real read_at_ = 0;                // its age
  Real error_sum_ = 0;              // since the last message
  UsualFrame<Real> frame_;
  FalseStart false_start_;
  Pacer<Real> pacer_;
  DelayThreshold<Real> delay_threshold_;
  Forecaster<Real> forecaster_;
  Bounds<Real> bounds_;
  MessageBuilder<Real> builder_;
};

}  // namespace ouremote
