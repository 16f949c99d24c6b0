#include "index_table.hpp"

#include <algorithm>
#include <cmath>
#include <map>

#include "../averages.hpp"
#include "price_curve.hpp"

namespace ouremote_engine {
namespace {

// What the sources with one theta and one delay law share.
struct CommonTable {
  double unconstrained_penalty;
  double log_scale;
  std::uint32_t first_cell;
};

// `price_at` takes a penalty or an age, and is 0 at `free`.
template <class Price>
CommonTable add_slopes(Price&& price_at, double free, std::vector<float>& slopes) {
  const double scale = price_at(2 * free);
  const auto first_cell = static_cast<std::uint32_t>(slopes.size());
  constexpr std::uint32_t cell = 1U << IndexRows::cell_shift;
  const std::uint32_t last = ouremote::to_bits(static_cast<float>(IndexRows::largest_u)) + cell;
  for (std::uint32_t bits = ouremote::to_bits(1.0F); bits <= last; bits += cell) {
    const double u = std::max(static_cast<double>(ouremote::from_bits(bits)), 1.001);
    slopes.push_back(static_cast<float>(price_at(u * free) / scale / (u - 1)));
  }
  return {free, std::log(scale), first_cell};
}

// On a link that erases, it is that of the flights' lengths, for the share of them that arrive.
CommonTable add_error_index(double theta, const Flights& flights, std::vector<float>& slopes) {
  const PriceCurve curve(theta, flights.all);
  CommonTable shared =
      add_slopes([&](double y) { return curve.price(y); }, curve.unconstrained_penalty(), slopes);
  shared.log_scale += std::log(mean_decay(0, arrived_of(flights)));
  return shared;
}

CommonTable add_age_index(double theta, const Flights& flights, std::vector<float>& slopes) {
  const double best = best_age([&](double age) { return age_price(theta, age, flights); },
                               means_of_lengths(0, flights.all).penalty);
  const double oldest = theta < 0 ? 2 * best + 10 / -theta : HUGE_VAL;  // its price fits a float
  return add_slopes([&](double age) { return age_price(theta, std::min(age, oldest), flights); },
                    best, slopes);
}

CommonTable add_index(const FleetJob& job, double theta, const Flights& flights,
                      std::vector<float>& slopes) {
  const auto add = job.scheduler == Scheduler::age_index ? add_age_index : add_error_index;
  CommonTable shared = add(theta, flights, slopes);
  // What is left of a sample's worth when one arrives, for each unit of time on a channel. A
  // learner may have heard of erased samples alone.
  const double left = mean_decay(theta, arrived_of(flights)) /
                      std::max(1 - mean_decay(theta, erased_of(flights)), 1e-9);
  shared.log_scale = std::max(shared.log_scale + std::log(left), -1e3) -
                     std::log(means_of_lengths(0, flights.all).penalty);
  return shared;
}

}  // namespace

IndexTable::IndexTable(const FleetJob& job, const double* thetas, const ToldLinks& links,
                       Progress& progress) {
  const Sources& sources = job.sources;
  std::map<std::pair<double, std::size_t>, CommonTable> kinds;
  std::vector<double> log_scales;
  for (std::size_t i = 0; i < sources.count; ++i) {
    const std::size_t law = links.law_of_source[i];
    const auto [place, is_new] = kinds.try_emplace({thetas[i], law});
    CommonTable& shared = place->second;
    if (is_new) {
      shared = add_index(job, thetas[i], links.laws[law], slopes_);
      progress.advance(0);
    }
    // A first delay may be so short that the quotient would not fit a float.
    per_penalty_.push_back(
        static_cast<float>(std::min(job.unit / shared.unconstrained_penalty, 1e12)));
    const double theta = sources.theta[i];
    const bool is_age = job.scheduler == Scheduler::age_index;
    const double highest = is_age ? HUGE_VAL : ouremote::highest_penalty(theta);
    threshold_.push_back(std::min(shared.unconstrained_penalty, highest));
    threshold_cost_.push_back(is_age ? 0 : ouremote::penalty_at(theta, threshold_.back()).cost);
    first_cell_.push_back(shared.first_cell);
    log_scales.push_back(shared.log_scale +
                         std::log(sources.weight[i] * ouremote::square(sources.sigma[i])));
  }
  const double largest = *std::max_element(log_scales.begin(), log_scales.end());
  for (const double log_scale : log_scales) {
    scale_.push_back(static_cast<float>(std::max(std::exp(log_scale - largest), 1e-30)));
  }
  rows_ = {threshold_.data(), threshold_cost_.data(), per_penalty_.data(),
           scale_.data(),     first_cell_.data(),     slopes_.data()};
}

}  // namespace ouremote_engine
