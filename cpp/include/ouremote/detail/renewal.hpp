// Long-run averages of a fixed rule, and the regret of one frame against the best rule.
#pragma once

#include "level.hpp"

namespace ouremote::detail {

// Means over one frame, leaving out the error that is carried over from the last one.
template <class Real>
struct FrameMeans {
  Real level;  // at the frame's end
  Real cost;   // the integral of the level

  Real length(Real theta) const { return level + 2 * theta * cost; }

  // The MSE over sigma^2. `carried` is the mean of Spread::variance at the one-way delay.
  Real mse(Real theta, Real carried) const { return (level * carried + cost) / length(theta); }

  // The price that the best level would have if these were its means.
  Real price() const { return 2 * cost / level; }
};

// The mean integral of the level over a wait that took `time`. Scaling the mean by the drawn time,
// and not taking the time's own identity, keeps the noise small when theta * time is small.
template <class Real>
Real cost_of_wait(ScalarOf<Real> theta, const Level<Real>& start, const Level<Real>& level,
                  const Real& time) {
  const Real cost = level.cost - start.cost;
  const Real mean_time = mul_add(Real(2 * theta), cost, level.y - start.y);
  const Real mean_level = cost / larger(mean_time, Real(least_positive<Real>));
  return time * clamped(mean_level, Real(0), level.y);
}

// The regret of a frame is its expected excess over the best rule, given the delay and the error
// at the ACK. It has none of the noise of the drawn wait.
template <class Real>
struct Benchmark {
  Level<Real> best;
  Real half_price;
  Real weight;  // sigma^2 E[exp(-2 theta D)] / G at the best level

  Real of_threshold(const Level<Real>& at_ack, const Level<Real>& level) const {
    return weight * (net(higher_of(at_ack, level)) - net(higher_of(at_ack, best)));
  }

  Real of_age(const Level<Real>& at_ack, const Spread<Real>& delay,
              const Spread<Real>& frame) const {
    const Real waited = net({frame.variance - delay.variance, frame.cost - delay.cost});
    return weight * (waited - (net(higher_of(at_ack, best)) - net(at_ack)));
  }

  Real net(const Level<Real>& level) const { return mul_add(-half_price, level.y, level.cost); }
};

template <class Real>
Benchmark<Real> benchmark_at(double theta, double sigma, double best_level, double mean_decay) {
  const double price = price_of(theta, best_level);
  const Level<double> best = level_at(theta, best_level);
  return {{best.y, best.cost}, price / 2, square(sigma) * mean_decay / (1 + theta * price)};
}

}  // namespace ouremote::detail
