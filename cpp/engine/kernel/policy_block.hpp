// Runs one of the core's policies across a block of runs.
#pragma once

#include <ouremote/policy.hpp>

#include "tile.hpp"

namespace ouremote {

template <class Policy, class = void>
inline constexpr bool has_multipliers = false;
template <class Policy>
inline constexpr bool
    has_multipliers<Policy, std::void_t<decltype(&Policy::template multipliers<double>)>> = true;

template <class Policy, class = void>
inline constexpr bool hears_of_erasures = false;
template <class Policy>
inline constexpr bool hears_of_erasures<
    Policy, std::void_t<decltype(&Policy::template learn_on_erasing_link<double>)>> = true;

template <class Number, class Policy>
class CoreBlock final : public ouremote_engine::PolicyBlock {
 public:
  CoreBlock(const Process<Number>& process, const Policy& policy, std::size_t runs)
      : process_(process),
        policy_(policy),
        runs_(runs),
        stride_(round_up(runs, OpsFor<Number>::width)),
        fields_(stride_ * (SavedNumbers<Policy>::all + 1)),
        is_run_(stride_) {
    for (std::size_t run = 0; run < runs; ++run) is_run_[run] = 1;
    Number* field = fields_;
    auto first = policy.template start<Number>(process);
    each_field(first, [&](Number value) {
      for (std::size_t run = 0; run < stride_; ++run) *field++ = value;
    });
  }

  OUREMOTE_STAGE Wait wait(const AckArrays& ack, const Targets& targets) override {
    const double* const delay = ack.delay;
    double* const target = Policy::by_age ? targets.age : targets.threshold2;
    // As copies, they are known not to change, so what follows from them is found once.
    for_each_pack<Number>(runs_, [&, policy = policy_, process = process_](auto at) {
      at.put(target, policy.wait(process, load(at), at(delay)));
    });
    return Policy::by_age ? Wait::age : Wait::threshold;
  }

  OUREMOTE_STAGE void learn(const ouremote_engine::FrameArrays& frame) override {
    for_each_pack<Number>(runs_, [&, policy = policy_, process = process_](auto at) {
      auto state = load(at);
      const Frame<RealAt<decltype(at)>> one{read(at, frame.delay), read(at, frame.length),
                                            read(at, frame.ack_error2),
                                            read(at, frame.sample_error2)};
      if constexpr (hears_of_erasures<Policy>) {
        policy.learn_on_erasing_link(process, state, one, read(at, frame.erased));
      } else {
        policy.learn(process, state, one);
      }
      std::size_t field = 0;
      each_field(state, [&](const auto& value) { at.put(fields_ + stride_ * field++, value); });
    });
  }

  [[nodiscard]] bool is_fixed() const override { return std::is_empty_v<State<double>>; }

  bool multipliers([[maybe_unused]] double* alpha, [[maybe_unused]] double* lambda) override {
    if constexpr (has_multipliers<Policy>) {
      for_each_pack<Number>(runs_, [&](auto at) {
        const auto both = policy_.multipliers(process_, load(at));
        at.put(alpha, both.alpha);
        at.put(lambda, both.lambda);
      });
    }
    return has_multipliers<Policy>;
  }

 private:
  template <class Real>
  using State = typename Policy::template State<Real>;

  // A saved state leaves out what a sensor cannot learn.
  template <class AnyState, class Visit>
  static void each_field(AnyState& state, Visit&& visit) {
    state.each_field(visit);
    if constexpr (hears_of_erasures<Policy>) visit(state.arrivals);
  }

  // Spare lanes repeat the last run. Left to themselves they would learn thresholds so wild that
  // every frame took the slow way round.
  template <class Real>
  Real read(Lanes<Real> at, const double* row) const {
    if (at.index + Real::lanes <= runs_) return at(row);
    return choose(at(is_run_) > 0.0, at(row), Real(row[runs_ - 1]));
  }

  template <class Real>
  State<Real> load(Lanes<Real> at) const {
    State<Real> state;
    std::size_t field = 0;
    each_field(state, [&](Real& value) { value = at(fields_ + stride_ * field++); });
    return state;
  }

  const Process<Number> process_;
  const Policy policy_;
  const std::size_t runs_, stride_;
  Buffer<Number> fields_, is_run_;
};

}  // namespace ouremote
