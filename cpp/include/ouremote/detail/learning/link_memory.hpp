// Learns how much a delay says of the next, as the correlation of successive log delays.
// docs/links.md explains the rule.
#pragma once

#include "../maths/elementary.hpp"

namespace ouremote::detail {

template <class Real>
class LinkMemory {
 public:
  // A delay of 0 says nothing.
  void learn(Real delay, Real longest) {
    const auto informs = delay > Real(0);
    if (!any_lane(informs)) return;
    count_ = smaller(count_ + choose(informs, Real(1), Real(0)), longest);
    const Real weight = choose(informs, Real(1) / larger(count_, Real(1)), Real(0));
    const Real before = last_;
    const Real miss = log_of(delay, Real(1)) - mean_;
    mean_ = mul_add(weight, miss, mean_);
    last_ = choose(informs, miss - weight * miss, before);
    variance_ = mul_add(weight, miss * last_ - variance_, variance_);
    covariance_ = mul_add(weight, last_ * before - covariance_, covariance_);
  }

  // The correlation of independent delays has the variance 1 / count.
  auto remembers() const {
    return covariance_ * magnitude(covariance_) * count_ >
           mul_add(Real(margin2), square(variance_), Real(least_evidence));
  }

  // The next two hold only if the link remembers.

  // The next delay's mean over the mean of all. It is exact if the log delay is autoregressive.
  Real ratio_after(Real delay) const {
    const Real rho = correlation();
    return exponential(rho * (log_of(delay, Real(1)) - mean_ - Real(0.5) * rho * variance_));
  }

  // The price to wait for. It lies between the `usual` one, which is best for independent delays,
  // and the one that is best if the delay stays as it is.
  Real price_after(Real delay, Real usual) const {
    const Real rho = correlation();
    // The link may change during a wait, so it errs toward sending.
    const Real margin = (Real(1) - rho) * variance_;
    return usual * exponential(rho * (log_of(Real(steady_price) * delay, usual) - margin));
  }

  // In the order of format 2 of the saved state.
  template <class Visit>
  void each_field(Visit&& visit) {
    OUREMOTE_UNROLL
    for (Real* field : {&count_, &mean_, &last_, &variance_, &covariance_}) visit(*field);
  }

 private:
  static constexpr double margin2 = 4 * 4;  // it must be four standard errors above 0
  static constexpr double least_evidence =
      1e-6;  // or else the rounding of constant delays would count
  // The best price for a constant delay of 1 is 0.80 at theta = 0, and 0.57 at theta = 1.
  static constexpr double steady_price = 0.75;

  Real correlation() const { return smaller(covariance_ / variance_, Real(1)); }

  static Real log_of(Real delay, Real unit) {
    return log_ratio(larger(delay, Real(least_positive<Real>)),
                     larger(unit, Real(least_positive<Real>)));
  }

  Real count_ = Real(0);
  Real mean_ = Real(0);  // of the log delay
  Real last_ = Real(0);  // the last one, less that mean
  Real variance_ = Real(0), covariance_ = Real(0);
};

}  // namespace ouremote::detail
