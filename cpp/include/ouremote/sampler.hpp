// The sensor's side: it is fed readings and ACKs, and says when to send.
#pragma once

#include "detail/saved_state.hpp"
#include "detail/trigger.hpp"
#include "policies.hpp"

namespace ouremote {
namespace detail {

template <class Policy>
struct PolicyScalar;
template <template <class> class Policy, class Scalar>
struct PolicyScalar<Policy<Scalar>> {
  using Type = Scalar;
};

struct Internals;  // the Python bindings define it, to pickle a whole object

}  // namespace detail

// `Time` is the clock: std::uint32_t ticks that may wrap, or a floating-point time.
template <class Policy, class Time = std::uint32_t>
class Sampler {
 public:
  using Real = typename PolicyScalar<Policy>::Type;

  // The number of bytes that `save` writes.
  static constexpr std::size_t saved_size = SavedState<Policy, Real>::size;

  Sampler(const Process<Real>& process, const Policy& policy,
          const SamplerOptions<Real>& options = {})
      : process_(process), policy_(policy), status_(process.check()) {
    if (status_ == Status::ok) status_ = policy.check(process);
    if (status_ == Status::ok) status_ = options.check();
    if (status_ != Status::ok) return;
    limits_ = Limits<Real, Time>(options);
    state_ = policy.template start<Real>(process);
  }

  // Unless this is ok, the sampler never sends.
  [[nodiscard]] Status status() const { return status_; }

  // Takes a reading. Returns true if it must be sent now.
  OUREMOTE_FLAT bool observe(Time t, Real value) {
    return status_ == Status::ok && trigger_.observe(process_, limits_, Policy::by_age, t, value);
  }

  // The number of the last sample. Send it along, so that a late ACK or sample can be told apart.
  [[nodiscard]] std::uint16_t sequence() const { return trigger_.sequence; }

  // Takes the ACK of the sample in flight. Returns false, and does nothing, if there is none.
  bool ack(Time t) {
    if (trigger_.phase != Phase::in_flight || !trigger_.watch.is_valid(t)) return false;
    // Learning waits until here, which keeps every reading cheap.
    const Frame<Real>& frame = trigger_.frame;
    if (trigger_.has_lesson && is_finite(frame.ack_error2 + frame.sample_error2)) {
      policy_.learn(process_, state_, frame);
    }
    trigger_.has_lesson = false;
    trigger_.ack_age = trigger_.watch.age_at(t);
    trigger_.target = target();
    trigger_.phase = Phase::acked;
    return true;
  }

  // The same, but an ACK for any older sample is ignored.
  bool ack(Time t, std::uint16_t acked) { return acked == trigger_.sequence && ack(t); }

  // The threshold as learned so far, in signal units. It is 0 for a policy that waits for an age.
  [[nodiscard]] Real threshold() const {
    return Policy::by_age || status_ != Status::ok ? Real(0) : square_root(target());
  }

  // Writes what has been learned. Returns `saved_size`, or 0 if there is too little room.
  std::size_t save(std::uint8_t* bytes, std::size_t room) const {
    if (bytes == nullptr || room < saved_size || status_ != Status::ok) return 0;
    Saved::write(Saved::fingerprint(process_, policy_), state_, bytes);
    return saved_size;
  }

  // Takes back what `save` wrote. If that is refused, the sampler stays as it was.
  [[nodiscard]] Status load(const std::uint8_t* bytes, std::size_t size) {
    if (status_ != Status::ok) return status_;
    const Status status = Saved::read(Saved::fingerprint(process_, policy_), bytes, size, state_);
    if (status == Status::ok) trigger_.target = target();
    return status;
  }

 private:
  friend struct detail::Internals;
  using Saved = SavedState<Policy, Real>;

  [[nodiscard]] Real target() const {
    return policy_.wait(process_, state_, static_cast<Real>(trigger_.ack_age) * limits_.tick);
  }

  Process<Real> process_;
  Policy policy_;
  Limits<Real, Time> limits_;
  typename Policy::template State<Real> state_;
  Trigger<Real, Time> trigger_;
  Status status_;
};

}  // namespace ouremote
