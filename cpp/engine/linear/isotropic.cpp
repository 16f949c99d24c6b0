// The penalty y = |error|^2 / sigma^2 is a diffusion of its own. docs/linear.md has the formulas.
#include "isotropic.hpp"

#include <algorithm>
#include <cmath>

#include "../averages.hpp"
#include "../gauss_rule.hpp"
#include "../root.hpp"
#include "../solver/limits.hpp"

namespace ouremote_engine {
namespace {

using ouremote::square;

double chi_squared_cdf(int degrees, double x) {
  constexpr double two_over_root_pi = 1.1283791670955126;
  if (x > 200) return 1;
  const double half = x / 2;
  const bool is_odd = degrees % 2 == 1;
  double chance = is_odd ? std::erf(std::sqrt(half)) : -std::expm1(-half);
  double term = std::exp(-half) * (is_odd ? two_over_root_pi * std::sqrt(half) : half);
  for (int k = is_odd ? 3 : 4; k <= degrees; k += 2) {
    chance -= term;
    term *= x / k;
  }
  return chance;
}

class IsotropicFrames {
 public:
  // The cost leaves out the error that is carried until the sample arrives.
  struct Means {
    double length, cost;
  };

  IsotropicFrames(const Isotropy& error, const Link& link)
      : dimensions_(error.dimensions),
        theta_(error.process.theta),
        carried_(link.carried_penalty(theta_, {})),
        decay_(mean_decay(theta_, link.one_way().nodes())) {
    const double noise = square(error.sample_noise / error.process.sigma);
    const Quadrature flights = link.flights().thinned().all();
    Means at_ack{flights.mean(), 0};
    for (std::size_t i = 0; i < flights.size(); ++i) {
      const auto flight = ouremote::growth_after(theta_, flights.times[i]);
      ack_variances_.add(flight.variance + noise * flight.decay, flights.weights[i]);
      at_ack.cost += flights.weights[i] * dimensions_ * (flight.cost + noise * flight.variance);
    }
    panels_.push_back({0, at_ack});
  }

  [[nodiscard]] double mse(const Means& means) const {
    return dimensions_ * carried_ + decay_ * means.cost / means.length;
  }

  // The price of a sample at which this penalty is the best one.
  double price(double penalty) {
    const Means means = at(penalty), slope = slopes(penalty);
    return decay_ * (slope.cost / slope.length * means.length - means.cost);
  }

  Means at(double penalty) {
    const double radius = std::sqrt(penalty);
    while (panels_.back().radius < radius) {
      // The panels are narrow against both the spread of the error and the growth of the slopes.
      const Edge last = panels_.back();
      double next = last.radius > 0 ? 1.4 * last.radius : radius / 4096;
      if (theta_ > 0) next = std::min(next, std::sqrt(square(last.radius) + 3 / theta_));
      panels_.push_back({next, integrate(last, next)});
    }
    const auto is_below = [&](const Edge& edge) { return edge.radius <= radius; };
    return integrate(*std::find_if(panels_.rbegin(), panels_.rend(), is_below), radius);
  }

 private:
  struct Edge {
    double radius;
    Means means;
  };

  // Of the mean time and the mean cost in which a penalty is first reached.
  [[nodiscard]] Means slopes(double penalty) const {
    const double n = dimensions_, z = theta_ * penalty;
    return {kummer(n / 2 + 1, z) / n, penalty * kummer(n / 2 + 2, z) / (n + 2)};
  }

  // A wait passes through a penalty only if the penalty at the ACK was lower.
  [[nodiscard]] Means integrate(const Edge& from, double radius) const {
    Means means = from.means;
    const double width = radius - from.radius;
    for (const GaussNode& node : gauss_rule) {
      const double place = from.radius + width * node.place, penalty = square(place);
      const double chance = ack_variances_.mean_of([&](double variance) {
        return variance > 0 ? chi_squared_cdf(dimensions_, penalty / variance) : 1;
      });
      const double mass = 2 * place * width * node.weight * chance;
      const Means slope = slopes(penalty);
      means.length += mass * slope.length;
      means.cost += mass * slope.cost;
    }
    return means;
  }

  const int dimensions_;
  const double theta_, carried_, decay_;
  Quadrature ack_variances_;  // of one coordinate
  std::vector<Edge> panels_;
};

}  // namespace

double kummer(double b, double z) {
  double term = 1, sum = 1;
  if (z < -60) {  // the asymptotic series
    for (int k = 0; k < 40; ++k) sum += term *= (2 - b + k) / -z;
    return (b - 1) / -z * sum;
  }
  if (z >= 0) {
    for (int k = 0; term > 1e-17 * sum; ++k) sum += term *= z / (b + k);
    return sum;
  }
  // Kummer's transformation makes all terms positive.
  for (int k = 1; term > 1e-17 * sum; ++k) {
    term *= -z / k;
    sum += term * (b - 1) / (b - 1 + k);
  }
  return std::exp(z) * sum;
}

ouremote::Evaluation evaluate_isotropic(const Isotropy& error, const Link& link, double threshold) {
  check_threshold(error.process, "the threshold v", threshold);
  IsotropicFrames frames(error, link.for_finite_mse(error.process.theta));
  const auto means = frames.at(square(threshold / error.process.sigma));
  return {square(error.process.sigma) * frames.mse(means), means.length};
}

Solution isotropic_optimum(const Isotropy& error, const Link& link, const Goal& goal) {
  const double theta = error.process.theta, sigma2 = square(error.process.sigma);
  const Link met = link.for_finite_mse(theta);
  IsotropicFrames frames(error, met);
  const double period = goal.f_max > 0 ? 1 / goal.f_max : 0;
  const double scale = std::max({link.mean(), period, std::sqrt(goal.price / sigma2)});
  const auto root_above = [&](double low, auto&& function) {
    return root_between(function, low, scale, ouremote::highest_penalty(theta));
  };
  const auto spare_price = [&](double y) { return frames.price(y) - goal.price / sigma2; };
  const auto spare_time = [&](double y) {
    return std::log1p(frames.at(y).length / scale) - std::log1p(period / scale);
  };
  const double free = root_above(0, spare_price), penalty = root_above(free, spare_time);
  check_reached(error.process, penalty, goal);

  const auto means = frames.at(penalty);
  const double price = penalty > free ? sigma2 * frames.price(penalty) : goal.price;
  const double alpha = error.dimensions * (1 + square(error.sample_noise) / sigma2 / means.length) -
                       2 * theta * means.cost / means.length;
  const double decay = mean_decay(theta, met.one_way().nodes());
  return {std::sqrt(sigma2 * penalty),
          sigma2 * frames.mse(means),
          means.length,
          sigma2 * alpha,
          price > 0 ? 2 * theta * price / (means.length * decay) : 0,
          price};
}

}  // namespace ouremote_engine
