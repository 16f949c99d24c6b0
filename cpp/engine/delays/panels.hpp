// Quadrature for a continuous distribution. Its panels are intervals of the normal score, in which
// heavy tails and poles of the density are both smooth.
#pragma once

#include "law.hpp"

namespace ouremote_engine {

// The probability that a standard normal is above `score`.
double normal_tail(double score);

// Edges between which the quantile function is smooth. They reach as far as a function that grows
// like exp(growth * delay) needs.
Numbers panel_edges(const Quantile& quantile, double growth);

// A rule on those panels, with one more edge at each of the delays in `kinks`.
Quadrature rule_on_panels(const Quantile& quantile, Numbers edges, const Numbers& kinks,
                          double mean);

}  // namespace ouremote_engine
