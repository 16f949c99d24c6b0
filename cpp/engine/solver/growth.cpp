#include "growth.hpp"

#include <algorithm>
#include <cmath>

#include "../averages.hpp"

namespace ouremote_engine {
namespace {

// The mean frame is a difference of numbers that are this many times its size.
constexpr double largest_growth = 1e9;

[[noreturn]] void refuse_tail(double theta, const std::string& reason) {
  refuse("delay must have a lighter tail for theta = " + rounded(theta) + ": " + reason);
}

// The part of the mean of `function` that comes from the last twentieth of the rule's range.
template <class Function>
double mean_at_far_end(const Quadrature& rule, double growth, Function function) {
  double last = 0;
  for (std::size_t i = 0; i < rule.size(); ++i) {
    if (rule.weights[i] > 0) last = std::max(last, rule.times[i]);
  }
  last = std::min(last, farthest_exponent / growth);
  const double far = last - (last - rule.mean()) / 20;
  return rule.mean_of([&](double time) { return time > far ? function(time) : 0; });
}

// E[exp(2 |theta| D)], in the worst state of a link that has several.
double mean_growth(const Law& law, double theta) {
  const double growth = -2 * theta, rate = law.least_tail_rate();
  if (growth >= rate * (1 - 1e-9)) {
    refuse_tail(theta,
                "the MSE is infinite, since E[exp(2 |theta| delay)] is; with this delay, theta "
                "must be " +
                    (rate > 0 ? "above " + rounded(-rate / 2, 4) : "at least 0"));
  }
  Quadrature rule;
  if (law.is_independent()) {
    rule = law.rule({}, growth);
  } else if (law.longest < infinity) {
    rule = equally_likely({law.longest});
  } else if (law.recorded > 0) {
    rule = equally_likely({(*law.values).data(), (*law.values).data() + law.recorded});
  } else {
    double worst = 0;
    for (const Delay& part : law.parts) worst = std::max(worst, mean_growth(part.law(), theta));
    return worst;
  }
  const auto grown = [&](double t) { return std::exp(std::min(growth * t, farthest_exponent)); };
  const double mean = rule.mean_of(grown);
  if (rate < infinity && mean <= largest_growth &&
      mean_at_far_end(rule, growth, grown) > 1e-6 * mean) {
    refuse_tail(theta,
                "the MSE is so nearly infinite that delays too rare to compute with decide it");
  }
  return mean;
}

}  // namespace

void check_growth(const std::vector<Delay>& delays, double theta) {
  double product = 1;
  for (const Delay& delay : delays) product *= mean_growth(delay.law(), theta);
  if (product > largest_growth) {
    refuse("delay must be shorter for theta = " + rounded(theta) +
           ": the squared error would grow more than 1e+09 times in an average flight");
  }
}

void check_erasures(double theta, const Nodes& erased_lengths) {
  if (mean_decay(theta, erased_lengths) >= 1) {
    refuse("delay must erase fewer samples for theta = " + rounded(theta) +
           ": the error grows faster than runs of erasures get rare, so the MSE is infinite");
  }
}

}  // namespace ouremote_engine
