#include "index_table.hpp"

#include <algorithm>
#include <cmath>
#include <map>
#include <ouremote/detail/model/bridge.hpp>

#include "price_curve.hpp"

namespace ouremote_engine {
namespace {

// What the sources with one theta share.
struct Shared {
  double unconstrained_penalty, polled_penalty;
  double log_scale;
  std::uint32_t first_cell;
};

double polled_penalty(const PriceCurve& curve, double dt) {
  const double threshold = std::sqrt(curve.unconstrained_penalty());
  const double step = std::sqrt(ouremote::growth_after(curve.theta(), dt).variance);
  const double lowered = std::max(threshold - ouremote::polling_overshoot * step, threshold / 2);
  // An error that forgets itself within a step would never be caught at a rare height.
  return ouremote::square(curve.theta() * dt > 1 ? std::min(lowered, 4 * step) : lowered);
}

Shared add_slopes(const PriceCurve& curve, double dt, std::vector<float>& slopes) {
  const double free = curve.unconstrained_penalty();
  const double scale = curve.price(2 * free);
  const auto first_cell = static_cast<std::uint32_t>(slopes.size());
  constexpr std::uint32_t cell = 1U << IndexRows::cell_shift;
  const std::uint32_t last = ouremote::to_bits(static_cast<float>(IndexRows::largest_u)) + cell;
  for (std::uint32_t bits = ouremote::to_bits(1.0F); bits <= last; bits += cell) {
    const double u = std::max(static_cast<double>(ouremote::from_bits(bits)), 1.001);
    slopes.push_back(static_cast<float>(curve.price(u * free) / scale / (u - 1)));
  }
  return {free, polled_penalty(curve, dt), std::log(scale) + std::log(curve.mean_decay()),
          first_cell};
}

}  // namespace

IndexTable::IndexTable(const FleetJob& job, const double* thetas, const Nodes& delays,
                       Progress& progress) {
  const Sources& sources = job.sources;
  std::map<double, Shared> by_theta;
  std::vector<double> log_scales;
  for (std::size_t i = 0; i < sources.count; ++i) {
    const auto [place, is_new] = by_theta.try_emplace(thetas[i]);
    Shared& shared = place->second;
    if (is_new) {
      shared = add_slopes(PriceCurve(thetas[i], delays), job.dt, slopes_);
      progress.advance(0);
    }
    // A first delay may be so short that the quotient would not fit a float.
    per_penalty_.push_back(
        static_cast<float>(std::min(job.unit / shared.unconstrained_penalty, 1e12)));
    per_polled_penalty_.push_back(
        static_cast<float>(std::min(job.unit / shared.polled_penalty, 1e12)));
    first_cell_.push_back(shared.first_cell);
    log_scales.push_back(shared.log_scale +
                         std::log(sources.weight[i] * ouremote::square(sources.sigma[i])));
  }
  const double largest = *std::max_element(log_scales.begin(), log_scales.end());
  for (const double log_scale : log_scales) {
    scale_.push_back(static_cast<float>(std::max(std::exp(log_scale - largest), 1e-30)));
  }

  const std::size_t padded = sources.count + IndexRows::padding;
  for (std::vector<float>* row : {&per_penalty_, &per_polled_penalty_, &scale_})
    row->resize(padded);
  first_cell_.resize(padded);
  rows_ = {per_penalty_.data(), per_polled_penalty_.data(), scale_.data(), first_cell_.data(),
           slopes_.data()};
}

}  // namespace ouremote_engine
