// Quadrature rules for means over the distribution of a delay.
#pragma once

#include <functional>

#include "../checks.hpp"
#include "../jobs.hpp"
#include "../sums.hpp"

namespace ouremote_engine {

// The exponential of this still fits a double, with room for the units.
inline constexpr double farthest_exponent = 600;

struct Quadrature {
  Numbers times, weights;

  [[nodiscard]] std::size_t size() const { return times.size(); }
  [[nodiscard]] Nodes nodes() const { return {times.data(), weights.data(), size()}; }

  void add(double time, double weight) {
    times.push_back(time);
    weights.push_back(weight);
  }

  template <class Function>
  [[nodiscard]] double mean_of(Function function) const {
    return sum_of(size(), [&](std::size_t i) { return weights[i] * function(times[i]); });
  }
  [[nodiscard]] double mean() const {
    return mean_of([](double time) { return time; });
  }
  [[nodiscard]] double weight() const { return total(weights.data(), size()); }
};

// The rule in which all these times are equally likely.
Quadrature equally_likely(const Numbers& times);

// A short rule that gives the same mean for smooth functions. Each narrow bin of the logarithm
// keeps its weight, mean and variance in two nodes.
Quadrature thinned(Quadrature rule, std::size_t bins = 1000);

// Leaves out the nodes at which exp(growth * time) would overflow.
Quadrature within_reach(Quadrature rule, double growth);

// A rule for the sum of two independent delays. `first` makes a rule for the kinks it is given.
Quadrature rule_for_sum(const std::function<Quadrature(const Numbers& kinks)>& first,
                        Quadrature second, const Numbers& kinks);

// A rule for a link that may erase samples. It owns what `Flights` points to.
class FlightRule {
 public:
  FlightRule(Quadrature arrived, const Quadrature& erased);

  [[nodiscard]] Flights flights() const { return {all_.nodes(), arriving_}; }
  [[nodiscard]] const Quadrature& all() const { return all_; }
  [[nodiscard]] Quadrature arrived() const { return part(0, arriving_); }
  [[nodiscard]] Quadrature erased() const { return part(arriving_, all_.size()); }
  [[nodiscard]] FlightRule thinned() const;

 private:
  [[nodiscard]] Quadrature part(std::size_t first, std::size_t end) const;

  Quadrature all_;
  std::size_t arriving_;
};

}  // namespace ouremote_engine
