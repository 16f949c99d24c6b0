#include "blind.hpp"

#include <algorithm>

#include "../minimum.hpp"
#include "../solver/growth.hpp"
#include "../solver/limits.hpp"
#include "../solver/optimum.hpp"

namespace ouremote_engine {

BlindRules::BlindRules(const ErrorModel& model, const Link& link)
    : model_(model), link_(link), until_arrival_(model.size(), model.size()) {
  const Quadrature delays = thinned(link.arriving_one_way(), 250);
  for (std::size_t i = 0; i < delays.size(); ++i) {
    until_arrival_.add(delays.weights[i], over(delays.times[i]).weight_integral);
  }
}

const Transition& BlindRules::over(double time) {
  const auto [place, is_new] = known_.try_emplace(time);
  if (is_new) place->second = model_.over(time);
  return place->second;
}

// The cost that the error at a sample leaves until some sample arrives, as a quadratic form X. It
// is the cost in one frame, and then X again for what an erased sample leaves of the error.
Matrix BlindRules::carried_through(const Quadrature& erased_lengths) {
  if (erased_lengths.size() == 0) return until_arrival_;
  const std::size_t n = model_.size();
  Matrix first_frame = until_arrival_, equations = Matrix::identity(n * n);
  for (std::size_t node = 0; node < erased_lengths.size(); ++node) {
    const Transition& span = over(erased_lengths.times[node]);
    const double chance = erased_lengths.weights[node];
    first_frame.add(chance, span.weight_integral);
    const Matrix decay = span.decay.transposed();
    for (std::size_t row = 0; row < n * n; ++row) {
      for (std::size_t k = 0; k < n; ++k) {
        const double factor = chance * decay[row / n][k];
        for (std::size_t l = 0; l < n; ++l) equations[row][k * n + l] -= factor * decay[row % n][l];
      }
    }
  }
  const Numbers entries = solve_linear(equations, first_frame.entries());
  std::copy(entries.begin(), entries.end(), first_frame[0]);
  return first_frame;
}

double BlindRules::mse(double age, bool retries_at_once) {
  const FlightRule exact = frame_lengths(link_, age, retries_at_once);
  const Quadrature arrived = thinned(exact.arrived(), 250), erased = thinned(exact.erased(), 250);
  check_erasures(model_.least_theta(), erased.nodes());
  const std::size_t n = model_.size();
  Matrix at_sample(n, n), integral(n, n), while_fresh = -1 * until_arrival_;
  for (std::size_t i = 0; i < arrived.size(); ++i) {
    const Transition& span = over(arrived.times[i]);
    at_sample.add(arrived.weights[i], model_.fresh_covariance(span));
    integral.add(arrived.weights[i], span.covariance_integral);
    while_fresh.add(arrived.weights[i], span.weight_integral);
  }
  for (std::size_t i = 0; i < erased.size(); ++i) {
    at_sample.add(erased.weights[i], over(erased.times[i]).covariance);
    integral.add(erased.weights[i], over(erased.times[i]).covariance_integral);
  }
  const double cost = inner(model_.weight, integral) + inner(carried_through(erased), at_sample) +
                      inner(model_.sample_covariance, while_fresh);
  return cost / exact.all().mean();
}

double BlindRules::best_age(double f_max) {
  const double least = age_for_rate(link_, f_max, 0);
  check_span({std::min(model_.least_theta(), 0.0), 1, 0}, "1 / f_max", least);
  if (link_.is_zero() && model_.sample_covariance.norm() == 0) return least;
  const auto mse_at = [&](double age) { return mse(age, true); };
  // The MSE is flat up to the shortest delay, so a scan finds the valley first.
  const double scale = std::max(link_.mean(), least);
  Numbers ages{least}, values{mse_at(least)};
  for (int i = 0; i < 24; ++i) {  // up to about 700 times the scale
    ages.push_back(least + scale / 16 * std::pow(1.5, i));
    values.push_back(mse_at(ages.back()));
    if (values.back() > (1 + 1e-6) * values[values.size() - 2]) break;
  }
  const auto best =
      static_cast<std::size_t>(std::min_element(values.begin(), values.end()) - values.begin());
  const double age = minimum_between(mse_at, ages[std::max<std::size_t>(best, 1) - 1],
                                     ages[std::min(best + 1, ages.size() - 1)], 1e-4 * scale);
  return mse_at(age) < (1 - 1e-12) * values.front() ? age : least;
}

}  // namespace ouremote_engine
