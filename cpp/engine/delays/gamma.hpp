#pragma once

namespace ouremote_engine {

// The quantile of the gamma distribution of scale 1 that corresponds to a normal score.
double gamma_quantile(double shape, double score);

}  // namespace ouremote_engine
