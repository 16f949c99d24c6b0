// From the Laplace transform of a time to its distribution.
#pragma once

#include <functional>
#include <optional>

#include "table.hpp"
#include "transform.hpp"

namespace ouremote_engine {

// The logarithm of E[exp(-s T)].
using LogTransform = std::function<Complex(const Complex& s)>;

// `gap` is a lower bound on the difference of the two slowest decay rates in the distribution.
// There is no result if the inversion does not converge, or if it disagrees with `mean`.
std::optional<TimeTable> inverted(const LogTransform& log_transform, double mean, double gap);

}  // namespace ouremote_engine
