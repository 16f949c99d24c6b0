// The overshoot falls from the flight's means as the penalty y rises, with the slope S(y), which is
// the chance that the error is past y at the ACK. On a logarithmic grid S is a convolution of the
// delay law with one fixed curve, so a whole table costs about as much as one penalty's quadrature.
#include "price_curve.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <ouremote/detail/model/index.hpp>

#include "../averages.hpp"
#include "../root.hpp"

namespace ouremote_engine {
namespace {

using Means = ouremote::FrameMeans<double>;

constexpr double steps_in_octave = 8;
constexpr double step_in_log = 0.6931471805599453 / steps_in_octave;
constexpr double finest = 0x1p-20;  // the first penalty, over the error's own scale
// A squared normal is as good as never so many steps above its mean, and always so many below.
constexpr long never = 52, always = 480;

// Six points take part in each interpolation, two of them below its cell.
constexpr long stencil = 6, below = 2;

std::array<double, stencil> lagrange_weights(double share) {
  constexpr double divisors[]{-120, 24, -12, 12, -24, 120};
  std::array<double, stencil> weights{};
  for (long i = 0; i < stencil; ++i) {
    weights[i] = 1 / divisors[i];
    for (long other = 0; other < stencil; ++other) {
      if (other != i) weights[i] *= share - static_cast<double>(other - below);
    }
  }
  return weights;
}

// Entry i is the chance that a squared normal is more than i - always steps above 1.
const std::vector<double>& normal_tail() {
  static const std::vector<double> tail = [] {
    std::vector<double> chances;
    for (long steps = -always; steps < never; ++steps) {
      chances.push_back(
          std::erfc(std::sqrt(std::exp(static_cast<double>(steps) * step_in_log) / 2)));
    }
    return chances;
  }();
  return tail;
}

}  // namespace

OUREMOTE_FLAT PriceCurve::PriceCurve(double theta, const Nodes& delays)
    : theta_(theta),
      mean_decay_(ouremote_engine::mean_decay(theta, delays)),
      flight_(means_of_lengths(theta, delays)),
      first_penalty_(finest * flight_.penalty / (1 + std::fabs(theta) * flight_.penalty)) {
  std::vector<double> variances(delays.count);
  for (std::size_t i = 0; i < delays.count; ++i) {
    variances[i] = ouremote::growth_after(theta, delays.times[i]).variance;
  }
  const double widest = *std::max_element(variances.begin(), variances.end());
  // The index goes on above the highest penalty, and an unstable error may get there.
  const double highest = ouremote::highest_penalty(theta) * (theta < 0 ? 1 / finest : 1);
  const double last = std::min(place_of(widest) + never, place_of(highest));
  const auto points = static_cast<std::size_t>(last) + 2 * stencil;
  integrate(chances_to_be_past({variances.data(), delays.weights, delays.count}, points));

  const auto best_reply = [&](double y) {
    return ouremote::penalty_with_price(theta, means(y).price());
  };
  unconstrained_penalty_ =
      rising_root([&](double y) { return y - best_reply(y); }, 0, best_reply(0));
}

double PriceCurve::price(double y) const {
  return ouremote::message_price(theta_, y, overshoot(y));
}

Means PriceCurve::means(double y) const { return ouremote::means_with(theta_, y, overshoot(y)); }

double PriceCurve::penalty_at_price(double wanted) const {
  if (wanted <= 0) return unconstrained_penalty_;
  // In logarithms the curve is nearly straight. The root is sought from 1 on, since the search
  // stops at a relative error.
  const auto penalty = [&](double x) { return unconstrained_penalty_ * std::exp(x - 1); };
  const auto surplus = [&](double x) {
    return std::log(std::clamp(price(penalty(x)) / wanted, 0.0, 1e300) / 2 + 0.5);
  };
  const double highest = ouremote::highest_penalty(theta_);
  const double top = 1 + std::log(highest / unconstrained_penalty_);
  const double x = rising_root(surplus, 1, top);
  return x < top ? penalty(x) : highest;
}

double PriceCurve::place_of(double y) const { return std::log(y / first_penalty_) / step_in_log; }

std::vector<double> PriceCurve::chances_to_be_past(const Nodes& variances,
                                                   std::size_t points) const {
  // Each delay's weight is shared among the grid points around its variance.
  const auto count = static_cast<long>(points);
  const long margin = never + stencil;
  std::vector<double> weights(points + margin + always + stencil);
  for (std::size_t i = 0; i < variances.count; ++i) {
    const double place =
        std::min(place_of(variances.times[i]), static_cast<double>(count + always));
    if (place < -never) continue;
    const double cell = std::floor(place);
    long at = static_cast<long>(cell) - below + margin;
    for (const double share : lagrange_weights(place - cell)) {
      weights[at++] += share * variances.weights[i];
    }
  }

  std::vector<double> chances(points);
  const std::vector<double>& tail = normal_tail();
  for (long at = 0; at < static_cast<long>(weights.size()); ++at) {
    const double weight = weights[at];
    if (weight == 0) continue;
    const long lowest = at - margin - always;
    const long end = std::min(at - margin + never, count);
    for (long j = 0; j < std::min(lowest, count); ++j) chances[j] += weight;
    for (long j = std::max(lowest, 0L); j < end; ++j) chances[j] += weight * tail[j - lowest];
  }
  return chances;
}

void PriceCurve::integrate(const std::vector<double>& chances) {
  std::vector<Means> slopes;  // by the logarithm of the penalty
  for (std::size_t j = 0; j < chances.size(); ++j) {
    const double y = first_penalty_ * std::exp(static_cast<double>(j) * step_in_log);
    slopes.push_back({chances[j] * y, chances[j] * y * ouremote::price_of(theta_, y) / 2});
  }
  // The table starts at the first point with a whole stencil. Up to there, the chance is constant.
  Means overshoot{flight_.penalty - slopes[below].penalty, flight_.cost - slopes[below].cost / 2};
  overshoots_.reserve(slopes.size());
  overshoots_.push_back(overshoot);
  constexpr double rule[]{11, -93, 802, 802, -93, 11};  // integrates the stencil over its cell
  for (std::size_t j = 0; j + stencil <= slopes.size(); ++j) {
    for (long i = 0; i < stencil; ++i) {
      overshoot.penalty -= step_in_log / 1440 * rule[i] * slopes[j + i].penalty;
      overshoot.cost -= step_in_log / 1440 * rule[i] * slopes[j + i].cost;
    }
    overshoots_.push_back(overshoot);
  }
}

Means PriceCurve::overshoot(double y) const {
  const double place = place_of(y) - below;
  if (place < below) {
    const double share = std::exp((place - below) * step_in_log);
    const Means& first = overshoots_[below];
    return {flight_.penalty + share * (first.penalty - flight_.penalty),
            flight_.cost + share * share * (first.cost - flight_.cost)};
  }
  const std::size_t last_cell = overshoots_.size() - stencil + below;
  if (place >= static_cast<double>(last_cell)) return overshoots_[last_cell];
  std::size_t at = static_cast<std::size_t>(place) - below;
  Means sum{};
  for (const double weight : lagrange_weights(place - std::floor(place))) {
    sum.penalty += weight * overshoots_[at].penalty;
    sum.cost += weight * overshoots_[at++].cost;
  }
  return sum;
}

}  // namespace ouremote_engine
