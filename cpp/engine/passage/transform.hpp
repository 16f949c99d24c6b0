// The Laplace transform of the time at which a signal leaves through one barrier.
// docs/first-passage.md describes the method.
#pragma once

#include <complex>

#include "jet.hpp"

namespace ouremote_engine {

using Complex = std::complex<double>;

// A signal that starts at x = 0 and follows dx = -(pull + theta x) dt + dW. The barrier in question
// is at `ahead`, and the other is at `-behind`. `behind` may be infinite if theta is above 0.
struct Crossing {
  double theta, pull, ahead, behind;

  // The same signal, with the other barrier in question.
  [[nodiscard]] Crossing mirrored() const { return {theta, -pull, behind, ahead}; }
};

// The logarithm of E[exp(-s T); the signal leaves through the barrier ahead], for an s whose
// real part is not far below |theta|, and above 0.
Complex log_transform(const Crossing& crossing, const Complex& s);

// The same as a series in s, whose terms are the log probability and the cumulants.
Jet log_transform_series(const Crossing& crossing);

}  // namespace ouremote_engine
