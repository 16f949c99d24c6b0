#include "averages.hpp"

namespace ouremote_engine {
namespace {

template <class MeansAt>
ouremote::FrameMeans<double> average_frame(const Nodes& nodes, MeansAt&& means_at) {
  ouremote::FrameMeans<double> sum{0, 0};
  for (std::size_t i = 0; i < nodes.count; ++i) {
    const ouremote::FrameMeans<double> means = means_at(nodes.times[i]);
    sum.level += nodes.weights[i] * means.level;
    sum.cost += nodes.weights[i] * means.cost;
  }
  return sum;
}

}  // namespace

ouremote::FrameMeans<double> means_at_level(double theta, double y, const Nodes& delays) {
  const auto level = ouremote::level_at(theta, y);
  return average_frame(delays,
                       [&](double d) { return ouremote::threshold_means(theta, level, d); });
}

ouremote::FrameMeans<double> means_of_lengths(double theta, const Nodes& lengths) {
  return average_frame(lengths, [&](double length) {
    const auto spread = ouremote::spread_after(theta, length);
    return ouremote::FrameMeans<double>{spread.variance, spread.cost};
  });
}

double mean_decay(double theta, const Nodes& delays) {
  double sum = 0;
  for (std::size_t i = 0; i < delays.count; ++i) {
    sum += delays.weights[i] * ouremote::spread_after(theta, delays.times[i]).decay;
  }
  return sum;
}

}  // namespace ouremote_engine
