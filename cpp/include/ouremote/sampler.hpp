// The sensor's side, when both sides know the model. It is fed readings and ACKs, and says when to
// send.
#pragma once

#include "detail/learning/glitch_guard.hpp"
#include "detail/sensor/budget_guard.hpp"
#include "detail/sensor/formats.hpp"
#include "detail/sensor/link.hpp"
#include "message.hpp"
#include "policies.hpp"

namespace ouremote {
namespace detail {

struct Lookahead;  // replay defines it, to pass over readings that change nothing

template <class Policy>
struct PolicyScalar;
template <template <class> class Policy, class Scalar>
struct PolicyScalar<Policy<Scalar>> {
  using Type = Scalar;
};

template <class Policy, class = void>
inline constexpr bool has_budget = false;
template <class Policy>
inline constexpr bool has_budget<Policy, std::void_t<decltype(Policy::f_max)>> = true;

template <class Policy>
inline constexpr bool has_usual_wait = false;
template <class Scalar>
inline constexpr bool has_usual_wait<SelfTuning<Scalar>> = true;

}  // namespace detail

// Runs a policy, such as `SelfTuning<float>`, on a sensor's readings. `Time` is the type of the
// clock: std::uint32_t ticks, which may wrap around, or a floating-point time.
template <class Policy, class Time = std::uint32_t>
class Sampler {
 public:
  // The policy's number type.
  using Real = typename PolicyScalar<Policy>::Type;

 private:
  using State = typename Policy::template State<Real>;
  static constexpr std::size_t learned_numbers = SavedNumbers<Policy>::all;
  static constexpr std::size_t format_1_size =
      Formats::learned_size<Real>(SavedNumbers<Policy>::in_format_1);

 public:
  // The number of bytes that `save` writes.
  static constexpr std::size_t saved_size = Formats::learned_size<Real>(learned_numbers);
  // The number of bytes that `suspend` writes.
  static constexpr std::size_t suspended_size = saved_size + Formats::frame_size<Real, Time>;

  // Copies its arguments. It never fails, so call `status` to learn whether they were accepted.
  Sampler(const Process<Real>& process, const Policy& policy, const LinkOptions<Real>& options = {})
      : status_(process.check()),
        link_(options),
        process_(process),
        policy_(policy),
        state_(policy.template start<Real>(process)) {
    if (status_ == Status::ok) status_ = policy.check(process);
    if (status_ == Status::ok) status_ = options.check();
  }

  // Status::ok, or the reason why the settings were refused. Unless it is ok, the sampler never
  // sends.
  [[nodiscard]] Status status() const { return status_; }

#ifdef OUREMOTE_WARN_OF_SECONDS
  // Internal: warns of a time in seconds on a clock of ticks.
  template <class Given, class = IfTruncated<Given, Time>>
  OUREMOTE_TRUNCATES_TIME bool observe(Given t, Real value) {
    return observe(static_cast<Time>(t), value);
  }
#endif

  // Takes the reading at the time `t`, and returns true if it must be sent now. A value that is not
  // finite means that the sensor has failed.
  OUREMOTE_FLAT bool observe(Time t, Real value) {
    if (status_ != Status::ok) return false;
    const bool is_good = is_finite(value);
    const LinkState link_state = link_.take(t, value, is_good, budget());
    if (link_state == LinkState::closed) return false;

    // A frame that is cut short, or has lost its clock, is not learned from.
    const bool learns = link_state != LinkState::needed && !link_.has_stepped();
    const bool is_due = !learns || has_waited(value);
    const Real periods = link_.age() * budget();
    if (link_state == LinkState::open && !(is_due && budget_guard_.allows(periods))) return false;
    if (!link_.send(link_state, value, is_good, budget())) return false;

    if (learns) {
      pending_frame_ = to_bits(value) == to_bits(sample_) ? stuck_frame : fresh_frame;
    } else {
      budget_guard_.count_unlearned(periods);
    }
    if (budget() != 0) budget_guard_.count_message(periods);
    sample_ = value;
    is_waiting_ = false;
    return true;
  }

  // The number of the last sample. Send it along, so that a late ACK can be recognised.
  [[nodiscard]] std::uint16_t sequence() const { return link_.sequence(); }

  // The last sample, with the model's forecast, for a Receiver.
  [[nodiscard]] Message<Real> message() const {
    const bool holds = process_.theta == 0;
    return {sample_, holds ? 0 : process_.mu - sample_, holds ? infinity<Real> : 1 / process_.theta,
            sequence(), link_.boot()};
  }

  // Takes the ACK of the sample in flight, at the time `t`. Returns false, and does nothing, if
  // none is in flight.
  bool ack(Time t) { return ack(t, sequence()); }

  // Takes the ACK of the sample whose sequence number is `acked`. An ACK for an older sample
  // returns false, and only lengthens the timeout.
  bool ack(Time t, std::uint16_t acked) {
    if (!link_.ack(t, acked)) return false;
    // Learning waits until here, which keeps every reading cheap.
    if constexpr (learned_numbers > 0) {
      if (pending_frame_ != no_frame) learn();
    }
    pending_frame_ = no_frame;
    target_ = target();
    return true;
  }

  // The threshold as learned so far, in signal units. While a sample is in flight, it is the one
  // for a typical delay. It is 0 for a policy that waits for an age.
  [[nodiscard]] Real threshold() const {
    return Policy::by_age || status_ != Status::ok ? Real(0) : square_root(current_target());
  }

  // Writes what has been learned. Returns `saved_size`, or 0 if there is too little room. With room
  // for format 1 alone, it writes that, and leaves out the link's memory.
  std::size_t save(std::uint8_t* bytes, std::size_t room) const {
    return Sampler(*this).write(bytes, room, room < saved_size ? format_1_size : saved_size);
  }

  // Restores what had been learned, from the bytes of `save` or `suspend`. Returns
  // Status::corrupt_state, newer_state or foreign_state, and changes nothing, if the bytes are
  // refused.
  [[nodiscard]] Status load(const std::uint8_t* bytes, std::size_t size) {
    // What an older format lacks starts afresh.
    Sampler found = *this;
    found.state_ = policy_.template start<Real>(process_);
    const Status status = found.read(bytes, size);
    if (status != Status::ok) return status;
    state_ = found.state_;
    target_ = current_target();
    return status;
  }

  // Writes the whole state at the time `t`, before a sleep that loses the memory. Returns the
  // number of bytes written, or 0 if `room` is too small or the settings were refused.
  std::size_t suspend(Time t, std::uint8_t* bytes, std::size_t room) {
    if (!link_.are_times(t, 0)) return 0;
    link_.advance(t);
    return write(bytes, room, suspended_size);
  }

  // Continues from `suspend`, on a clock that kept running. Given the bytes of `save`, it acts as
  // `load`. Returns Status::corrupt_state, newer_state or foreign_state, and changes nothing, if
  // the bytes are refused.
  [[nodiscard]] Status resume(const std::uint8_t* bytes, std::size_t size) {
    return size == suspended_size ? read(bytes, size) : load(bytes, size);
  }

  // The same, for a clock that may have restarted. The clock now reads `t`, and `slept` ticks have
  // passed since `suspend`.
  [[nodiscard]] Status resume(const std::uint8_t* bytes, std::size_t size, Time t, Time slept) {
    return link_.resume(*this, bytes, size, t, slept, size == suspended_size);
  }

 private:
  friend struct detail::Internals;
  friend struct detail::Formats;
  friend struct detail::Lookahead;
  enum : std::uint8_t { no_frame, fresh_frame, stuck_frame };

  [[nodiscard]] Real budget() const {
    if constexpr (has_budget<Policy>) return policy_.f_max;
    return 0;
  }

  [[nodiscard]] Real target() const { return policy_.wait(process_, state_, link_.round_trip()); }

  // In flight and after a restart the last delay is unknown, which must not count as a delay of 0.
  [[nodiscard]] Real current_target() const {
    if constexpr (has_usual_wait<Policy>) {
      if (!link_.has_round_trip()) return policy_.usual_wait(process_, state_);
    }
    return target();
  }

  // Also records the frame, as it would be if it ended here.
  bool has_waited(Real value) {
    const Real age = link_.age();
    const Real error2 = square(process_.error(value, sample_, age));
    if (!is_waiting_) {  // the first reading after the ACK gives the error at the ACK
      frame_.delay = calm_age_ = age;
      frame_.ack_error2 = error2;
      is_waiting_ = true;
    }
    frame_.length = age;
    frame_.sample_error2 = error2;
    if (!waits(age, error2)) return true;
    calm_age_ = age;
    return false;
  }

  [[nodiscard]] bool waits(Real age, Real error2) const {
    return Policy::by_age ? age < target_ * just_under<Real> : error2 < target_;
  }

  // Whether a good reading with this squared error would leave no trace once a later one is taken.
  [[nodiscard]] bool passes_over(Time t, Real error2) const {
    const Time ticks = link_.ticks_at(t);
    const LinkState link_state = link_.state_at(ticks);
    return link_state == LinkState::closed ||
           (link_state == LinkState::open && is_waiting_ && !link_.has_stepped() &&
            waits(link_.time_of(ticks), error2));
  }

  void learn() {
    Frame<Real>& frame = frame_;
    if constexpr (!Policy::by_age) {
      const Real unseen = frame.length - calm_age_;
      if (!glitch_guard_.admits(process_, frame, target_, unseen, pending_frame_ == stuck_frame)) {
        budget_guard_.count_unlearned(frame.length * budget());
        return;
      }
    } else if (!is_finite(frame.ack_error2 + frame.sample_error2)) {
      frame.ack_error2 = frame.sample_error2 = 0;
    }
    if (budget() != 0) {
      // Roughly the mean time to the threshold, in much less code than R1.
      const Real penalty = target_ / square(process_.sigma);
      const Real usual_wait = penalty * (1 + square(process_.theta * penalty) / 2);
      budget_guard_.collect(frame, Policy::by_age ? target_ : usual_wait, budget());
    }
    policy_.learn(process_, state_, frame);
  }

  std::size_t write(std::uint8_t* bytes, std::size_t room, std::size_t size) {
    if (status_ != Status::ok) return 0;
    return write_state(bytes, room, size,
                       [&](Cursor& cursor) { Formats::sampler(cursor, *this, size); });
  }

  Status read(const std::uint8_t* bytes, std::size_t size) {
    if (status_ != Status::ok) return status_;
    return read_state(bytes, size, Policy::id, Formats::newest_of_sampler,
                      [&](Cursor& cursor) { Formats::sampler(cursor, *this, size); });
  }

  Status status_;
  bool is_waiting_ = false;  // a reading has come since the ACK
  std::uint8_t pending_frame_ = no_frame;
  Link<Real, Time> link_;
  Process<Real> process_;
  Policy policy_;
  GlitchGuard<Real> glitch_guard_;
  BudgetGuard<Real> budget_guard_;
  Real sample_ = not_a_number<Real>;
  Real target_ = 0;    // the age, or the square of the threshold, to wait for
  Real calm_age_ = 0;  // at the last reading that was short of the target
  Frame<Real> frame_{0, 0, not_a_number<Real>, not_a_number<Real>};
  State state_;
};

}  // namespace ouremote
