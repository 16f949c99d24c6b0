#include "gamma.hpp"

#include <algorithm>
#include <cmath>

#include "panels.hpp"

namespace ouremote_engine {
namespace {

constexpr double large_shape = 2000;  // from here on, the expansion is good to nine digits

// The Cornish-Fisher expansion.
double quantile_of_large_shape(double shape, double z) {
  const double root = std::sqrt(shape), z2 = z * z;
  return shape + root * z + (z2 - 1) / 3 + z * (z2 - 7) / (36 * root) -
         ((3 * z2 + 7) * z2 - 16) / (810 * shape) +
         z * ((9 * z2 + 256) * z2 - 433) / (38880 * shape * root);
}

// Stirling's series. std::lgamma writes to a global variable, so threads could not share it.
double log_gamma(double x) {
  if (x < 100) return std::log(std::tgamma(x));
  const double correction = (1.0 / 12 - (1.0 / 360 - 1 / (1260 * x * x)) / (x * x)) / x;
  return (x - 0.5) * std::log(x) - x + 0.9189385332046727 + correction;
}

// P(X < x) over x times the density at x. The series converges quickly for x < shape + 1.
double lower_ratio(double shape, double x) {
  double term = 1 / shape, sum = term;
  for (int n = 1; term > 1e-17 * sum; ++n) {
    term *= x / (shape + n);
    sum += term;
  }
  return sum;
}

// P(X > x) over the same, for x >= shape + 1, from Legendre's continued fraction by Lentz's method.
double upper_ratio(double shape, double x) {
  double b = x + 1 - shape, c = infinity, d = 1 / b, value = d;
  for (int n = 1; std::fabs(c * d - 1) > 1e-15; ++n) {
    const double a = n * (shape - n);
    b += 2;
    c = b + a / c;
    d = 1 / (b + a * d);
    value *= c * d;
  }
  return value;
}

}  // namespace

double gamma_quantile(double shape, double score) {
  if (shape >= large_shape) return quantile_of_large_shape(shape, score);
  const bool is_upper = score > 0;
  const double tail = std::max(normal_tail(std::fabs(score)), 1e-320);
  const double log_scale = log_gamma(shape);

  // Start from Wilson and Hilferty's approximation, or from the series' first term if that is more.
  const double root = 1 - 1 / (9 * shape) + score / (3 * std::sqrt(shape));
  const double log_below = is_upper ? std::log1p(-tail) : std::log(tail);
  double log_x = (log_below + log_scale + std::log(shape)) / shape;
  if (root > 0) log_x = std::max(log_x, std::log(shape) + 3 * std::log(root));

  // The logarithm of either tail is concave in log x, so Newton's method converges from any start.
  for (int round = 0; round < 100; ++round) {
    const double x = std::exp(log_x), log_density = shape * log_x - x - log_scale;
    const bool is_far = x >= shape + 1;
    double log_tail =
        log_density + std::log(is_far ? upper_ratio(shape, x) : lower_ratio(shape, x));
    if (is_far != is_upper) log_tail = std::log(-std::expm1(log_tail));
    const double step = (std::log(tail) - log_tail) * std::exp(log_tail - log_density);
    log_x += std::min(is_upper ? -step : step, 2.0);
    if (std::fabs(step) < 1e-8) break;
  }
  return std::exp(log_x);
}

}  // namespace ouremote_engine
