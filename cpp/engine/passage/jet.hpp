// A function of s near s = 0, as the first three terms of its Taylor series. A Laplace transform
// that is computed in this type gives the first two moments.
#pragma once

#include <cmath>

namespace ouremote_engine {

struct Jet {
  double value, first, second;  // the coefficients of 1, s and s^2

  // Not explicit, so that plain numbers mix with jets.
  Jet(double constant = 0, double of_s = 0, double of_s2 = 0)
      : value(constant), first(of_s), second(of_s2) {}

  friend Jet operator+(const Jet& a, const Jet& b) {
    return {a.value + b.value, a.first + b.first, a.second + b.second};
  }
  friend Jet operator-(const Jet& a, const Jet& b) {
    return {a.value - b.value, a.first - b.first, a.second - b.second};
  }
  friend Jet operator*(const Jet& a, const Jet& b) {
    return {a.value * b.value, a.value * b.first + a.first * b.value,
            a.value * b.second + a.first * b.first + a.second * b.value};
  }
  friend Jet operator/(const Jet& a, const Jet& b) {
    const double ratio = a.value / b.value, slope = (a.first - ratio * b.first) / b.value;
    return {ratio, slope, (a.second - ratio * b.second - slope * b.first) / b.value};
  }
  friend Jet sqrt(const Jet& a) {
    const double root = std::sqrt(a.value), slope = a.first / (2 * root);
    return {root, slope, (a.second - slope * slope) / (2 * root)};
  }
  friend Jet exp(const Jet& a) {
    return std::exp(a.value) * Jet(1, a.first, a.second + a.first * a.first / 2);
  }
  friend Jet log(const Jet& a) {
    const double slope = a.first / a.value;
    return {std::log(a.value), slope, a.second / a.value - slope * slope / 2};
  }
  // The squared size, as for a complex number.
  friend double norm(const Jet& a) { return a.value * a.value; }
};

}  // namespace ouremote_engine
