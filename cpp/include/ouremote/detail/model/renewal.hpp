// Long-run averages of a fixed rule, and the regret of one frame against the best rule.
#pragma once

#include "penalty.hpp"

namespace ouremote::detail {

// Means over one frame, leaving out the error that is carried over from the last one.
template <class Real>
struct FrameMeans {
  Real penalty;  // at the frame's end
  Real cost;     // the integral of the penalty

  Real length(Real theta) const { return penalty + 2 * theta * cost; }

  // The MSE over sigma^2. `carried` is the mean of ErrorGrowth::variance at the one-way delay.
  Real mse(Real theta, Real carried) const { return (penalty * carried + cost) / length(theta); }

  // The price that the best penalty would have if these were its means.
  Real price() const { return 2 * cost / penalty; }

  // The paper's multipliers over sigma^2, if these are the means at the penalty y.
  Real alpha(Real theta) const { return penalty / length(theta); }
  Real lambda(Real theta, Real y) const {
    const Real price_at_y = price_of(theta, y);
    return alpha(theta) * theta * (price_at_y - price()) / (1 + theta * price_at_y);
  }
  // Lambda from the price of a sample. Unlike the above, it also holds on a link that erases.
  Real lambda_of_price(Real theta, Real carried, Real sample_price) const {
    return 2 * theta * sample_price / (length(theta) * (1 - 2 * theta * carried));
  }
};

// The regret of a stretch of time: its error integral above that of the best rule, and the price of
// the samples that it took beyond that rule's. It holds on any link, but has the waits' noise.
template <class Real>
Real plain_regret(Real error, Real time, Real extra_samples, Real best_mse, Real sample_price) {
  return error - best_mse * time + sample_price * extra_samples;
}

// The mean penalty during a wait. The integral is this times the drawn time: the time's own
// identity would be all noise when theta * time is small.
template <class Real>
Real penalty_while_waiting(ScalarOf<Real> theta, const Penalty<Real>& start,
                           const Penalty<Real>& penalty) {
  const Real cost = penalty.cost - start.cost;
  const Real mean_time = mul_add(Real(2 * theta), cost, penalty.y - start.y);
  return clamped(cost / larger(mean_time, Real(least_positive<Real>)), Real(0), penalty.y);
}

// The means of a frame that waits for a penalty, given its delay.
template <class Real>
FrameMeans<Real> threshold_means(ScalarOf<Real> theta, const Penalty<Real>& penalty,
                                 const Real& delay) {
  const ErrorGrowth<Real> flight = growth_after(theta, delay);
  // Only an error at the ACK that is inside the threshold leads to a wait. In units of its
  // deviation, that error is a standard normal.
  const Real reach = square_root(
      smaller(penalty.y / larger(flight.variance, Real(least_positive<Real>)), Real(81)));
  FrameMeans<Real> means{flight.variance, flight.cost};
  if (!any_lane(reach > Real(0))) return means;
  const auto add = [&](double place, double weight) {
    const Real normal2 = square(reach * Real(place));
    const Real mass = reach * Real(0.7978845608028654 * weight) * exponential(Real(-0.5) * normal2);
    const Penalty<Real> start = penalty_at(theta, flight.variance * normal2);
    means.penalty = mul_add(mass, penalty.y - start.y, means.penalty);
    means.cost = mul_add(mass, penalty.cost - start.cost, means.cost);
  };
  for (const auto& node : tables::gauss_legendre) {
    if (!is_unstable(theta)) add(node.place, node.weight);
    // An unstable error lingers only near 0, so two panels of a fourth power crowd there.
    for (int panel = 0; is_unstable(theta) && panel < 2; ++panel) {
      const double root = (panel + node.place) / 2;
      add(square(square(root)), 2 * root * square(root) * node.weight);
    }
  }
  return means;
}

// The regret of a frame is its expected excess over the best rule, given the delay and the error
// at the ACK. It has none of the noise of the drawn wait.
template <class Scalar>
struct RegretBaseline {
  Penalty<Scalar> best;
  Scalar half_price;
  Scalar weight;  // sigma^2 E[exp(-2 theta D)] / G at the best penalty

  template <class Real>
  Real of_threshold(const Penalty<Real>& at_ack, const Penalty<Real>& penalty) const {
    return Real(weight) * (net(higher_of(at_ack, penalty)) - net_of_best(at_ack));
  }

  // `flight` and `frame` hold the mean penalty and cost at the ACK and at the next sample.
  template <class Real>
  Real of_age(const Penalty<Real>& at_ack, const Penalty<Real>& flight,
              const Penalty<Real>& frame) const {
    const Real waited = net(Penalty<Real>{frame.y - flight.y, frame.cost - flight.cost});
    return Real(weight) * (waited - (net_of_best(at_ack) - net(at_ack)));
  }

  // What a wait for a threshold adds to `of_age`.
  template <class Real>
  Real of_passage(const Penalty<Real>& start, const Penalty<Real>& penalty) const {
    return Real(weight) * (net(penalty) - net(start));
  }

  template <class Real>
  Real net(const Penalty<Real>& penalty) const {
    return mul_add(Real(-half_price), penalty.y, penalty.cost);
  }

  template <class Real>
  Real net_of_best(const Penalty<Real>& at_ack) const {
    return net(higher_of(at_ack, Penalty<Real>{Real(best.y), Real(best.cost)}));
  }
};

template <class Scalar>
RegretBaseline<Scalar> regret_baseline_at(Scalar theta, Scalar sigma, Scalar best_penalty,
                                          Scalar mean_decay) {
  const Scalar price = price_of(theta, best_penalty);
  return {penalty_at(theta, best_penalty), price / 2,
          square(sigma) * mean_decay / (1 + theta * price)};
}

}  // namespace ouremote::detail
