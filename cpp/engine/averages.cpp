#include "averages.hpp"

#include "dispatch.hpp"

namespace ouremote_engine {

ouremote::FrameMeans<double> means_at_penalty(double theta, double y, const Nodes& delays) {
  ouremote::FrameMeans<double> means{};
  chosen_kernel().means_at_penalty(theta, y, delays, means.penalty, means.cost);
  return means;
}

ouremote::FrameMeans<double> means_of_lengths(double theta, const Nodes& lengths) {
  ouremote::FrameMeans<double> means{};
  for (std::size_t i = 0; i < lengths.count; ++i) {
    const auto spread = ouremote::growth_after(theta, lengths.times[i]);
    means.penalty += lengths.weights[i] * spread.variance;
    means.cost += lengths.weights[i] * spread.cost;
  }
  return means;
}

double mean_decay(double theta, const Nodes& delays) {
  double sum = 0;
  for (std::size_t i = 0; i < delays.count; ++i) {
    sum += delays.weights[i] * ouremote::growth_after(theta, delays.times[i]).decay;
  }
  return sum;
}

}  // namespace ouremote_engine
