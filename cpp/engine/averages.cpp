#include "averages.hpp"

#include <ouremote/detail/model/index.hpp>

#include "checks.hpp"
#include "dispatch.hpp"
#include "interrupt.hpp"
#include "root.hpp"

namespace ouremote_engine {

ouremote::FrameMeans<double> means_at_penalty(double theta, double y, const Nodes& delays) {
  check_interrupt();
  ouremote::FrameMeans<double> means{};
  chosen_kernel().means_at_penalty(theta, y, delays, means.penalty, means.cost);
  return means;
}

OUREMOTE_FLAT ouremote::FrameMeans<double> means_of_lengths(double theta, const Nodes& lengths) {
  check_interrupt();
  ouremote::FrameMeans<double> means{};
  for (std::size_t i = 0; i < lengths.count; ++i) {
    const auto spread = ouremote::growth_after(theta, lengths.times[i]);
    means.penalty += lengths.weights[i] * spread.variance;
    means.cost += lengths.weights[i] * spread.cost;
  }
  return means;
}

OUREMOTE_FLAT double mean_decay(double theta, const Nodes& delays) {
  check_interrupt();
  double sum = 0;
  for (std::size_t i = 0; i < delays.count; ++i) {
    sum += delays.weights[i] * ouremote::growth_after(theta, delays.times[i]).decay;
  }
  return sum;
}

Nodes arrived_of(const Flights& flights) {
  return {flights.all.times, flights.all.weights, flights.arriving};
}

Nodes erased_of(const Flights& flights) {
  const auto [all, arriving] = flights;
  return {all.times + arriving, all.weights + arriving, all.count - arriving};
}

double carried_penalty(double theta, const Flights& flights) {
  return means_of_lengths(theta, flights.all).penalty / (1 - mean_decay(theta, erased_of(flights)));
}

OUREMOTE_FLAT double age_price(double theta, double age, const Flights& flights) {
  const auto at_age = ouremote::growth_after(theta, age);
  check_interrupt();
  ouremote::FrameMeans<double> means{};
  for (std::size_t i = 0; i < flights.all.count; ++i) {
    const double flight = flights.all.times[i];
    const bool waits = i < flights.arriving && flight < age;
    const auto frame = waits ? at_age : ouremote::growth_after(theta, flight);
    means.penalty += flights.all.weights[i] * frame.variance;
    means.cost += flights.all.weights[i] * frame.cost;
  }
  return ouremote::age_price(at_age, means);
}

double best_age(const std::function<double(double age)>& price, double mean_flight) {
  return root_between(price, 0, mean_flight, largest_setting);
}

}  // namespace ouremote_engine
