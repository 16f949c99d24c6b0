#include "quadrature.hpp"

#include <algorithm>
#include <cmath>

#include "../interrupt.hpp"

namespace ouremote_engine {

Quadrature equally_likely(const Numbers& times) {
  check_interrupt();
  return {times, Numbers(times.size(), 1 / static_cast<double>(times.size()))};
}

Quadrature thinned(Quadrature rule, std::size_t bins) {
  if (rule.size() <= 4 * bins) return rule;
  check_interrupt();
  double shortest = infinity, longest = 0;
  for (const double time : rule.times) {
    if (time > 0) shortest = std::min(shortest, time);
    longest = std::max(longest, time);
  }
  if (longest == 0) return {{0}, {rule.weight()}};

  struct Bin {
    double weight = 0, mean = 0, squares = 0;
  };
  const double first = std::log(shortest), span = std::log(longest) - first;
  const double width = std::clamp(span / static_cast<double>(bins), 1e-6, 0.01);
  std::vector<Bin> table(static_cast<std::size_t>(span / width) + 1);
  Quadrature short_rule{{0}, {0}};
  for (std::size_t i = 0; i < rule.size(); ++i) {
    const double time = rule.times[i], weight = rule.weights[i];
    if (time <= 0) {
      short_rule.weights[0] += weight;
    } else if (weight > 0) {
      Bin& bin = table[static_cast<std::size_t>((std::log(time) - first) / width)];
      const double offset = time - bin.mean;  // Welford's update
      bin.weight += weight;
      bin.mean += offset * (weight / bin.weight);
      bin.squares += weight * offset * (time - bin.mean);
    }
  }
  for (const Bin& bin : table) {
    if (bin.weight == 0) continue;
    const double deviation = std::sqrt(std::max(bin.squares, 0.0) / bin.weight);
    short_rule.add(bin.mean - deviation, bin.weight / 2);
    short_rule.add(bin.mean + deviation, bin.weight / 2);
  }
  return short_rule;
}

Quadrature within_reach(Quadrature rule, double growth) {
  if (growth == 0) return rule;
  Quadrature kept;
  for (std::size_t i = 0; i < rule.size(); ++i) {
    if (growth * rule.times[i] <= farthest_exponent) kept.add(rule.times[i], rule.weights[i]);
  }
  return kept;
}

Quadrature rule_for_sum(const std::function<Quadrature(const Numbers& kinks)>& first,
                        Quadrature second, const Numbers& kinks) {
  second = thinned(std::move(second), 250);
  // A few atoms only shift the kinks. Many of them smooth the kinks out.
  Numbers shifted;
  if (second.size() <= 100) {
    for (const double kink : kinks) {
      for (const double time : second.times) shifted.push_back(kink - time);
    }
  }
  Quadrature one = first(shifted);
  if (one.size() * second.size() > 4'000'000) one = thinned(std::move(one), 250);
  Quadrature sum;
  for (std::size_t i = 0; i < one.size(); ++i) {
    for (std::size_t j = 0; j < second.size(); ++j) {
      sum.add(one.times[i] + second.times[j], one.weights[i] * second.weights[j]);
    }
  }
  return sum;
}

FlightRule::FlightRule(Quadrature arrived, const Quadrature& erased)
    : all_(std::move(arrived)), arriving_(all_.size()) {
  check_interrupt();
  for (std::size_t i = 0; i < erased.size(); ++i) all_.add(erased.times[i], erased.weights[i]);
}

FlightRule FlightRule::thinned() const {
  return {ouremote_engine::thinned(arrived()), ouremote_engine::thinned(erased())};
}

Quadrature FlightRule::part(std::size_t first, std::size_t end) const {
  const double *times = all_.times.data(), *weights = all_.weights.data();
  return {{times + first, times + end}, {weights + first, weights + end}};
}

}  // namespace ouremote_engine
