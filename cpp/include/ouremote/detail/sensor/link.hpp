// All that concerns the link: sequence numbers, ACKs, back-off, the heartbeat, the cap and failure
// notices. docs/faults.md gives the behaviour.
#pragma once

#include "../../options.hpp"
#include "../bytes/checksum.hpp"
#include "../maths/elementary.hpp"
#include "stopwatch.hpp"

namespace ouremote::detail {

// A reading that is due at exactly an age must not be missed by rounding.
template <class Real>
inline constexpr Real just_under = Real(1 - (is_single<Real> ? 3e-7 : 1e-9));

// What the link makes of a reading.
enum class LinkState : std::uint8_t {
  closed,     // it must not be sent
  open,       // it may be sent
  heartbeat,  // the link is open, and the silence has lasted long enough
  needed,     // it is the first, a repeat, or news of a failure or of its end
};

// Its times are clock ticks where they can be, as those are cheap on a device. `budget` is the
// owner's limit on the mean rate, or 0.
template <class Real, class Time>
class Link {
 public:
  explicit Link(const LinkOptions<Real>& options)
      : seed_(options.seed),
        tick_(options.tick == 0 ? usual_tick<Time, Real> : options.tick),
        max_rate_(options.max_rate),
        burst_(options.burst),
        timeout_(limit_of(options.timeout)),
        silence_(limit_of(options.heartbeat)),
        failure_delay_(limit_of(options.failure_delay)) {}

  [[nodiscard]] bool has_timeout() const { return timeout_ != never; }
  [[nodiscard]] Real max_rate() const { return max_rate_; }

  // A threshold is raised by this factor, from when a quarter of the cap's tokens are spent.
  [[nodiscard]] Real cap_factor() const {
    if (max_rate_ == 0 || burst_ <= 1) return 1;
    const Real want = 1 - larger(tokens() - 1, Real(0)) / (Real(0.75) * (burst_ - 1));
    return want > 0 ? exponential(cap_steepness * want) : 1;
  }

  [[nodiscard]] std::uint16_t sequence() const { return sequence_; }
  // A number that changes when the sender restarts.
  [[nodiscard]] std::uint8_t boot() const { return boot_; }
  [[nodiscard]] bool has_sent() const { return last_sent_ >= sent_reading; }
  [[nodiscard]] bool has_sent_failure() const { return last_sent_ == sent_failure; }

  [[nodiscard]] Time now() const { return watch_.now; }
  // From the last message to the last reading, and to its ACK.
  [[nodiscard]] Real age() const { return time_of(watch_.age()); }
  [[nodiscard]] Real round_trip() const { return time_of(ack_age_ == never ? 0 : ack_age_); }
  [[nodiscard]] bool has_round_trip() const {
    return has_sent() && ack_age_ != never && !has_stepped_;
  }
  [[nodiscard]] Time ticks_at(Time t) const { return watch_.age_at(t); }
  [[nodiscard]] Real time_of(Time ticks) const { return static_cast<Real>(ticks) * tick_; }
  // Whether the clock has stepped back since the last message.
  [[nodiscard]] bool has_stepped() const { return has_stepped_; }

  LinkState take(Time t, Real value, bool is_good, Real budget) {
    if (!watch_.is_valid(t)) return LinkState::closed;
    if (last_sent_ == unstarted) {
      watch_.restart(t);
      boot_ = boot_from(t, value);
      last_sent_ = sent_nothing;
    }
    advance(t);
    const Time ticks = watch_.age();
    if (is_good) {
      failed_at_ = never;
      return state_at(ticks);
    }
    if (last_sent_ == sent_failure)
      return must_repeat(ticks) ? LinkState::needed : LinkState::closed;
    if (ticks < failed_at_) failed_at_ = ticks;
    const Time lasted = ticks - failed_at_;
    const bool has_lasted = failure_delay_ == never || lasted > failure_delay_;
    const bool tells = has_lasted && (ticks > silence_ || can_pay_for(lasted, budget));
    return tells ? LinkState::needed : LinkState::closed;
  }

  // What `take` makes of a good reading, so many ticks after the last message.
  [[nodiscard]] LinkState state_at(Time ticks) const {
    if (last_sent_ != sent_reading) return LinkState::needed;
    if (ticks < ack_age_) return must_repeat(ticks) ? LinkState::needed : LinkState::closed;
    return ticks > silence_ ? LinkState::heartbeat : LinkState::open;
  }

  // Sends the reading that was last taken. Returns false, and does nothing, if the cap forbids it.
  // `value` stands for that reading.
  bool send(LinkState state, Real value, bool is_good, Real budget) {
    if (max_rate_ != 0) {
      const Real left = tokens() - 1;
      if (left < 0) return false;
      tokens_ = left;
    }
    failure_credit_ += age() * paying_rate(budget);
    if (state == LinkState::needed) {
      if (!is_good && last_sent_ != sent_failure) pay_for_failure();
      if (watch_.age() < ack_age_) back_off(value, budget);
      last_sent_ = is_good ? sent_reading : sent_failure;
    }
    watch_.restart(watch_.now);
    ack_age_ = never;
    has_stepped_ = false;
    ++sequence_;
    return true;
  }

  // Counts a message that has no number against the cap. Returns false if the cap forbids it.
  bool send_unnumbered() {
    if (max_rate_ == 0) return true;
    if (tokens() < 1) return false;
    tokens_ = tokens() - 1 - age() * max_rate_;
    return true;
  }

  // The last message never left. Returns false if there is none, or it has been answered.
  bool take_back() {
    if (!has_sent() || (has_timeout() && ack_age_ != never)) return false;
    if (last_sent_ == sent_failure) failure_credit_ += periods_per_failure;
    if (max_rate_ != 0) tokens_ += 1;
    if (unanswered_ > 0) {
      --unanswered_;
      wait_ = wait_ / 2 > timeout_ ? wait_ / 2 : timeout_;
    }
    --sequence_;
    last_sent_ = sent_nothing;
    ack_age_ = 0;
    return true;
  }

  // The receiver may have forgotten everything, so the next reading is always sent.
  void force_next() {
    if (has_sent()) last_sent_ = sent_nothing;
  }

  // For a link that gives no ACKs.
  void take_as_delivered() { ack_age_ = 0; }

  // Returns whether it is the first ACK of the last message.
  bool ack(Time t, std::uint16_t acked) {
    const auto behind = static_cast<std::uint16_t>(sequence_ - acked);
    if (ack_age_ != never || behind > unanswered_ || !watch_.is_valid(t)) return false;
    unanswered_ = 0;
    if (behind > 0) {
      // It was given up too soon. No round trip is longer than the waits that it has spanned.
      wait_ = times(wait_, behind + 1U);
      is_slow_ = true;
      return false;
    }
    ack_age_ = times(watch_.age_at(t), 1);
    const Time twice = times(ack_age_, 2);
    if (twice <= timeout_) is_slow_ = false;
    wait_ = is_slow_ ? twice : timeout_;
    return true;
  }

  void advance(Time t) {
    if (watch_.is_behind(t)) {
      has_stepped_ = true;
      // An ACK may be dated ahead of the readings, but not across a step of the clock.
      if (ack_age_ != never) ack_age_ = 0;
    }
    watch_.advance(t);
  }

  static bool are_times(Time t, Time slept) {
    if constexpr (std::is_floating_point_v<Time>) return is_finite(t) && is_zero_or_positive(slept);
    return true;
  }

  // The timed `resume` of the sensor that owns this link. A state of learning alone has no clock.
  template <class Sensor>
  Status resume(Sensor& sensor, const std::uint8_t* bytes, std::size_t size, Time t, Time slept,
                bool has_clock = true) {
    if (!are_times(t, slept)) return Status::bad_options;
    const Status status = sensor.resume(bytes, size);
    if (status == Status::ok && has_clock) watch_.move_to(t, slept);
    return status;
  }

 private:
  friend struct Internals;
  friend struct Formats;
  enum : std::uint8_t { unstarted, sent_nothing, sent_reading, sent_failure };

  // The wait for an ACK doubles up to this many timeouts, as CoAP's does, and further until it is
  // a period of the budget.
  static constexpr Real longest_backoff = 16;
  // Up to this share of a wait is left out by chance, so that devices fall out of step.
  static constexpr Real jitter = Real(0.25);
  // A failure costs two messages. At one in this many periods, failures take a tenth of the budget.
  static constexpr Real periods_per_failure = 20;
  static constexpr Real most_credit = 3 * periods_per_failure;
  // With no token to spare, the threshold is e to this power times higher.
  static constexpr Real cap_steepness = 5;
  static constexpr unsigned boot_bits = 6;
  static constexpr Time never = (std::numeric_limits<Time>::max)();

  // A limit is reached at any age above these ticks.
  [[nodiscard]] Time limit_of(Real time) const {
    const Real ticks = time / tick_ * just_under<Real>;
    return is_positive_and_finite(ticks) ? as_ticks<Time>(ticks) : never;
  }

  // The messages that the cap would let go at once.
  [[nodiscard]] Real tokens() const { return smaller(tokens_ + age() * max_rate_, burst_); }

  // A product that saturates below `never`.
  static Time times(Time ticks, unsigned factor) {
    const Time longest = never - never / 1024;
    return ticks < longest / static_cast<Time>(factor) ? ticks * static_cast<Time>(factor)
                                                       : longest;
  }

  [[nodiscard]] bool must_repeat(Time ticks) const {
    return ticks > silence_ || (ticks < ack_age_ && ticks > wait_);
  }

  [[nodiscard]] Real paying_rate(Real budget) const { return budget == 0 ? max_rate_ : budget; }

  // The time for which a failure lasts counts tenfold, as it saves the messages of that time.
  [[nodiscard]] bool can_pay_for(Time lasted, Real budget) const {
    const Real rate = paying_rate(budget);
    const Real time = age() + 9 * static_cast<Real>(lasted) * tick_;
    return rate == 0 || failure_credit_ + time * rate >= periods_per_failure;
  }

  void pay_for_failure() {
    failure_credit_ =
        clamped(failure_credit_, periods_per_failure, most_credit) - periods_per_failure;
  }

  // Lengthens the wait for an ACK, when a message is sent before the previous one is acknowledged.
  void back_off(Real value, Real budget) {
    if (watch_.age() <= wait_) {
      unanswered_ = 0;  // it was not given up, so its ACK will say nothing of the timeout
      return;
    }
    if (unanswered_ < 255) ++unanswered_;
    const Real period = budget == 0 ? 0 : 1 / (budget * tick_);
    const Real ceiling =
        larger(longest_backoff * static_cast<Real>(timeout_), period / (1 - jitter));
    const auto wait = static_cast<Real>(wait_);
    if (wait > ceiling) return;
    const std::uint32_t random = mixed(mixed(folded(value) + seed_) + sequence_);
    const Real kept = 1 - jitter * static_cast<Real>(random >> 16U) / 65536;
    wait_ = times(as_ticks<Time>(smaller(2 * wait, ceiling) * kept), 1);
  }

  // Without a seed, a device has no other source of chance than its readings and their times.
  [[nodiscard]] std::uint8_t boot_from(Time t, Real value) const {
    constexpr std::uint32_t golden = 0x9E3779B1;
    const std::uint32_t sum = folded(t) * golden + folded(value) + mixed(seed_);
    return static_cast<std::uint8_t>((sum ^ sum >> 15U) * golden >> (32 - boot_bits));
  }

  std::uint16_t sequence_ = 0;
  std::uint8_t unanswered_ = 0;  // messages in a row that timed out
  std::uint8_t boot_ = 0;
  std::uint8_t last_sent_ = unstarted;
  bool is_slow_ = false;  // a late ACK showed that the timeout is too short
  bool has_stepped_ = false;

  std::uint32_t seed_;
  Real tick_, max_rate_, burst_;
  Time timeout_, silence_, failure_delay_;

  Stopwatch<Time> watch_;              // since the last message
  Time ack_age_ = 0;                   // `never` until the ACK comes
  Time wait_ = timeout_;               // for an ACK
  Time failed_at_ = never;             // the age at which a failure began that is not yet reported
  Real failure_credit_ = most_credit;  // periods in which no failure was reported
  Real tokens_ = burst_;               // left after the last message
};

}  // namespace ouremote::detail
