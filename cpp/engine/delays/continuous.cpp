// Distributions that are given by their quantiles.
#include <algorithm>
#include <cmath>

#include "gamma.hpp"
#include "panels.hpp"

namespace ouremote_engine {
namespace {

// The kernels' normal scores stay within +-6.8.
constexpr double table_reach = 8;
constexpr std::size_t table_steps = 8192;

Quantile for_each_score(const std::function<double(double)>& quantile) {
  return [quantile](Numbers scores) {
    std::transform(scores.begin(), scores.end(), scores.begin(), quantile);
    return scores;
  };
}

// With no `usual_edges`, it finds them itself.
Law continuous_law(DelayKind kind, double a, double b, double mean, const Quantile& quantile,
                   const Numbers& usual_edges = {}) {
  struct Panels {
    Numbers edges;
    Quadrature smooth;
  };
  const auto panels_for = [=](double growth) {
    Numbers edges = growth > 0 || usual_edges.empty() ? panel_edges(quantile, growth) : usual_edges;
    Quadrature smooth = rule_on_panels(quantile, edges, {}, mean);
    return Panels{std::move(edges), std::move(smooth)};
  };
  const Lazy<Panels> usual([=] { return panels_for(0); });
  const auto far = std::make_shared<LastResult<double, Panels>>();
  Law law(kind, a, b, mean);
  law.rule = [=](const Numbers& kinks, double growth) {
    const Panels panels = growth > 0 ? far->of(growth, [&] { return panels_for(growth); }) : *usual;
    return kinks.empty() ? panels.smooth : rule_on_panels(quantile, panels.edges, kinks, mean);
  };
  return law;
}

Numbers quantile_table(const Quantile& quantile) {
  Numbers scores(table_steps + 1);
  for (std::size_t i = 0; i <= table_steps; ++i) {
    scores[i] = table_reach * (2 * static_cast<double>(i) / table_steps - 1);
  }
  Numbers table = quantile(scores);
  double highest = 0;
  for (std::size_t i = 0; i <= table_steps; ++i) {
    if (std::isfinite(table[i])) {
      highest = std::max(highest, table[i]);
    } else if (scores[i] < 5) {
      refuse("delay must have finite quantiles");
    }
    table[i] = highest;
  }
  return table;
}

}  // namespace

Delay delay_from_quantiles(const Quantile& quantile, double mean, const Tail& tail) {
  Law law = continuous_law(DelayKind::quantiles, table_reach, 0, mean, quantile);
  law.values = Lazy<Numbers>([quantile] { return quantile_table(quantile); });
  law.tail_rate = Lazy<double>(tail.rate);
  law.heavy_tail = tail.is_heavy;
  return delay_of(std::move(law));
}

}  // namespace ouremote_engine

namespace ouremote {

Delay Delay::log_normal(double mu, double sigma) {
  using namespace ouremote_engine;
  if (!(std::fabs(mu) <= 100)) {
    refuse("mu", "from -100 to 100, as it is the mean of the logarithm", mu);
  }
  check_non_negative("sigma", sigma);
  if (sigma > 6)
    refuse("sigma", "at most 6, as it is the standard deviation of the logarithm", sigma);
  // The second moment centres on the score 2 sigma. Wide panels serve while sigma is small.
  const double width = sigma <= 1 ? 1 : 0.5;
  Numbers edges{-8};
  while (edges.back() + width < 9 + 2 * sigma) edges.push_back(edges.back() + width);
  const auto quantile = [=](double score) { return std::exp(mu + sigma * score); };
  Law law = continuous_law(DelayKind::lognormal, mu, sigma, std::exp(mu + sigma * sigma / 2),
                           for_each_score(quantile), edges);
  if (sigma > 0) law.tail_rate = Lazy<double>(0.0);
  return delay_of(std::move(law));
}

Delay Delay::exponential(double mean) {
  using namespace ouremote_engine;
  check_positive("mean", mean);
  const auto quantile = [mean](double score) {
    const double tail = std::max(normal_tail(std::fabs(score)), 1e-320);
    return -mean * (score > 0 ? std::log(tail) : std::log1p(-tail));
  };
  Law law = continuous_law(DelayKind::exponential, mean, 0, mean, for_each_score(quantile));
  law.tail_rate = Lazy<double>(1 / mean);
  return delay_of(std::move(law));
}

Delay Delay::gamma(double shape, double scale) {
  using namespace ouremote_engine;
  check_positive("shape", shape);
  if (shape < 1e-6) refuse("shape", "at least 1e-06", shape);
  check_positive("scale", scale);
  const auto quantile = [=](double score) { return scale * gamma_quantile(shape, score); };
  return delay_from_quantiles(for_each_score(quantile), shape * scale,
                              {[scale] { return 1 / scale; }, false});
}

Delay Delay::uniform(double low, double high) {
  using namespace ouremote_engine;
  check_non_negative("low", low);
  check_non_negative("high", high);
  if (high < low) refuse("high", "at least low = " + rounded(low), high);
  const auto quantile = [=](double score) { return low + (high - low) * normal_tail(-score); };
  return delay_of(
      continuous_law(DelayKind::uniform, low, high, (low + high) / 2, for_each_score(quantile)));
}

}  // namespace ouremote
