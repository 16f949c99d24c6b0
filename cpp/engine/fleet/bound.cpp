#include "bound.hpp"

#include <algorithm>
#include <cmath>
#include <map>
#include <stdexcept>

#include "../averages.hpp"
#include "../root.hpp"
#include "price_curve.hpp"

namespace ouremote_engine {
namespace {

using ouremote::square;

// Sources with the same theta, delay law and weight * sigma^2 wait for the same penalty.
struct Kind {
  const PriceCurve* curve = nullptr;
  double count = 0, mean_delay = 0, penalty = 0;

  [[nodiscard]] bool is_at_highest() const {
    return penalty >= ouremote::highest_penalty(curve->theta());
  }
  [[nodiscard]] bool is_silent() const { return curve->theta() > 0 && is_at_highest(); }
  [[nodiscard]] double rate() const {
    return is_silent() ? 0 : 1 / curve->means(penalty).length(curve->theta());
  }
  [[nodiscard]] double mse() const {
    if (is_silent()) return ouremote::stationary_penalty(curve->theta());
    return curve->means(penalty).mse(curve->theta(), curve->carried());
  }
};

}  // namespace

FleetBound fleet_bound(const Sources& sources, double channels, const ToldLinks& links,
                       Progress& progress) {
  using CurveKey = std::pair<double, std::size_t>;
  std::map<CurveKey, PriceCurve> curves;
  std::map<std::pair<CurveKey, double>, Kind> kinds;
  const auto curve_key = [&](std::size_t i) {
    return CurveKey{sources.theta[i], links.law_of_source[i]};
  };
  const auto kind_of = [&](std::size_t i) -> Kind& {
    return kinds[{curve_key(i), sources.weight[i] * square(sources.sigma[i])}];
  };
  double usual_delay = 0;
  for (std::size_t i = 0; i < sources.count; ++i) {
    Kind& kind = kind_of(i);
    if (kind.count == 0) {
      const Nodes& delays = links.laws[links.law_of_source[i]].all;
      kind.curve = &curves.try_emplace(curve_key(i), sources.theta[i], delays).first->second;
      kind.mean_delay = means_of_lengths(0, delays).penalty;
    }
    kind.count += 1;
    usual_delay += (kind.mean_delay - usual_delay) / static_cast<double>(i + 1);
    progress.advance(0);
  }

  // A message is charged for the time that it holds a channel.
  const auto busy_channels_at = [&](double price) {
    double busy = 0;
    for (auto& [key, kind] : kinds) {
      const double source_price = price * (kind.mean_delay / usual_delay);
      kind.penalty =
          kind.curve->penalty_at_price(source_price / key.second / kind.curve->mean_decay());
      busy += kind.count * kind.mean_delay * kind.rate();
      progress.advance(0);
    }
    return busy;
  };
  FleetBound bound{};
  bound.least_lone_mse = HUGE_VAL;
  for (const auto& [key, curve] : curves) {
    bound.least_lone_mse =
        std::min(bound.least_lone_mse, Kind{&curve, 1, 0, curve.unconstrained_penalty()}.mse());
  }
  if (busy_channels_at(0) > channels) {
    const auto spare = [&](double log_price) {
      return channels / (channels + busy_channels_at(std::exp(log_price))) - 0.5;
    };
    bound.price = std::exp(rising_root(spare, -740, 700));
    busy_channels_at(bound.price);
  }

  for (std::size_t i = 0; i < sources.count; ++i) {
    const Kind& kind = kind_of(i);
    if (kind.is_at_highest() && !kind.is_silent()) throw std::invalid_argument(too_few_channels);
    bound.threshold.push_back(kind.is_silent() ? HUGE_VAL
                                               : sources.sigma[i] * std::sqrt(kind.penalty));
    bound.mse.push_back(square(sources.sigma[i]) * kind.mse());
    bound.rate.push_back(kind.rate());
  }
  return bound;
}

}  // namespace ouremote_engine
