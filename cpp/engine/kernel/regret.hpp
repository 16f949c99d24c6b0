// What regret is measured against, in the type that an engine works in.
#pragma once

#include <ouremote/detail/model/renewal.hpp>

#include "tile.hpp"

namespace ouremote {

template <class Number>
struct Regret;

template <>
struct Regret<double> : RegretBaseline<double> {
  explicit Regret(const SimulationJob& job)
      : RegretBaseline(regret_baseline_at(job.process.theta, job.process.sigma,
                                          square(job.best_threshold / job.process.sigma),
                                          job.mean_decay)) {}
};

// Late in a run, a frame's regret is smaller than a float's rounding of the two costs that it is
// the difference of. The learner's own cost rounds at random, which averages out. But the best
// penalty's would round the same way in every frame, so that rounding is added back.
template <>
struct Regret<float> : RegretBaseline<float> {
  explicit Regret(const SimulationJob& job) : RegretBaseline() {
    using Real = Pack<1, float>;
    Regret<double> exact(job);
    const auto theta = static_cast<float>(job.process.theta);
    const Penalty<Real> penalty = penalty_at(theta, Real(exact.best.y));
    best = {first_lane(penalty.y), first_lane(penalty.cost)};
    half_price = static_cast<float>(exact.half_price);
    weight = static_cast<float>(exact.weight);

    exact.half_price = static_cast<double>(half_price);
    const double unrounded = exact.net(
        penalty_at<Digits::seven>(static_cast<double>(theta), static_cast<double>(best.y)));
    rounding_ = exact.weight * (static_cast<double>(first_lane(net(penalty))) - unrounded);
  }

  template <class Real>
  Real of_threshold(const Penalty<Real>& at_ack, const Penalty<Real>& penalty) const {
    return RegretBaseline::of_threshold(at_ack, penalty) +
           choose(at_ack.y < Real(best.y), Real(rounding_), 0.0);
  }

 private:
  double rounding_;
};

}  // namespace ouremote
