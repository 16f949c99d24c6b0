// What regret is measured against, in the type that an engine works in.
#pragma once

#include <ouremote/detail/model/renewal.hpp>

#include "tile.hpp"

namespace ouremote {

template <class Number>
struct Regret;

template <>
struct Regret<double> : Benchmark<double> {
  explicit Regret(const SimulationJob& job)
      : Benchmark(benchmark_at(job.process.theta, job.process.sigma,
                               square(job.best_threshold / job.process.sigma), job.mean_decay)) {}
};

// Late in a run, a frame's regret is smaller than a float's rounding of the two costs that it is
// the difference of. The learner's own cost rounds at random, which averages out. But the best
// level's would round the same way in every frame, so that rounding is added back.
template <>
struct Regret<float> : Benchmark<float> {
  explicit Regret(const SimulationJob& job) : Benchmark() {
    using Real = Pack<1, float>;
    Regret<double> exact(job);
    const auto theta = static_cast<float>(job.process.theta);
    const Level<Real> level = level_at(theta, Real(exact.best.y));
    best = {first_lane(level.y), first_lane(level.cost)};
    half_price = static_cast<float>(exact.half_price);
    weight = static_cast<float>(exact.weight);

    exact.half_price = static_cast<double>(half_price);
    const double unrounded =
        exact.net(level_at<Digits::seven>(static_cast<double>(theta), static_cast<double>(best.y)));
    rounding_ = exact.weight * (static_cast<double>(first_lane(net(level))) - unrounded);
  }

  template <class Real>
  Real of_threshold(const Level<Real>& at_ack, const Level<Real>& level) const {
    return Benchmark::of_threshold(at_ack, level) +
           choose(at_ack.y < Real(best.y), Real(rounding_), 0.0);
  }

 private:
  double rounding_;
};

}  // namespace ouremote
