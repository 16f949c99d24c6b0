#include "panels.hpp"

#include <algorithm>
#include <cmath>

#include "../gauss_rule.hpp"

namespace ouremote_engine {
namespace {

struct Panel {
  double low, high;
};

std::vector<Panel> panels_between(const Numbers& edges) {
  std::vector<Panel> panels;
  for (std::size_t i = 1; i < edges.size(); ++i) panels.push_back({edges[i - 1], edges[i]});
  return panels;
}

void sort_edges(Numbers& edges) {
  std::sort(edges.begin(), edges.end());
  edges.erase(std::unique(edges.begin(), edges.end()), edges.end());
}

Quadrature gauss_nodes(const Quantile& quantile, const std::vector<Panel>& panels) {
  constexpr double peak_density = 0.3989422804014327;
  Numbers scores;
  for (const auto [low, high] : panels) {
    for (const GaussNode& node : gauss_rule) scores.push_back(low + (high - low) * node.place);
    scores.push_back(high);
  }
  const Numbers times = quantile(scores);
  Quadrature rule;
  std::size_t at = 0;
  for (const auto [low, high] : panels) {
    // A quantile function that fails inside a panel is bounded by its value at the upper edge.
    const double at_edge = times[at + gauss_rule.size()];
    for (const GaussNode& node : gauss_rule) {
      const double density = peak_density * std::exp(-scores[at] * scores[at] / 2);
      rule.add(std::fmin(times[at++], at_edge), (high - low) * node.weight * density);
    }
    ++at;
  }
  return rule;
}

// Each panel's share of the mean delay.
Numbers panel_means(const Quantile& quantile, const std::vector<Panel>& panels) {
  const Quadrature rule = gauss_nodes(quantile, panels);
  Numbers means(panels.size());
  for (std::size_t i = 0; i < rule.size(); ++i) {
    means[i / gauss_rule.size()] += rule.times[i] * rule.weights[i];
  }
  return means;
}

// The number of leading quantiles that can be trusted. Far out, some of SciPy's leap to nonsense.
std::size_t usable_count(const Numbers& scores, const Numbers& times) {
  const auto log_time = [&](std::size_t i) { return std::log(std::max(times[i], 1e-300)); };
  double last_slope = 0;
  for (std::size_t i = 0; i < scores.size(); ++i) {
    const double slope = i == 0 ? 0 : (log_time(i) - log_time(i - 1)) / (scores[i] - scores[i - 1]);
    if (!(times[i] < 1e100) || (scores[i] > 6 && slope > 3 * last_slope + 1)) return i;
    last_slope = slope;
  }
  return scores.size();
}

// Even edges, up to where the second moment no longer grows.
Numbers coarse_edges(const Quantile& quantile, double growth) {
  Numbers edges{-8};
  while (edges.back() < 37) edges.push_back(edges.back() + (edges.back() < 8 ? 0.5 : 1));
  const Numbers times = quantile(edges);
  edges.resize(usable_count(edges, times));
  if (edges.size() < 2) refuse("delay must have finite quantiles");

  Numbers log_moments(edges.size());
  for (std::size_t i = 0; i < edges.size(); ++i) {
    log_moments[i] = 2 * std::log(times[i]) + std::min(growth * times[i], farthest_exponent) -
                     edges[i] * edges[i] / 2;
  }
  const double least = *std::max_element(log_moments.begin(), log_moments.end()) + std::log(1e-17);
  std::size_t last = edges.size() - 1;
  while (edges[last] > 8 && !(log_moments[last] > least)) --last;
  edges.resize(std::min(edges.size(), last + 2));
  return edges;
}

// The scores of those of the times that lie inside the panels, each to a millionth of its panel.
Numbers scores_of(const Quantile& quantile, const Numbers& edges, const Numbers& all_times) {
  constexpr std::size_t cuts = 15;
  const Numbers at_edges = quantile(edges);
  Numbers times, lows, widths;
  for (const double time : all_times) {
    if (time <= at_edges.front() || time >= at_edges.back()) continue;
    std::size_t above = 1;
    while (at_edges[above] < time) ++above;
    times.push_back(time);
    lows.push_back(edges[above - 1]);
    widths.push_back(edges[above] - edges[above - 1]);
  }
  for (int round = 0; round < 5 && !times.empty(); ++round) {
    Numbers scores;
    for (std::size_t i = 0; i < times.size(); ++i) {
      widths[i] /= cuts + 1;
      for (std::size_t cut = 1; cut <= cuts; ++cut) {
        scores.push_back(lows[i] + widths[i] * static_cast<double>(cut));
      }
    }
    const Numbers inner = quantile(scores);
    for (std::size_t at = 0; at < inner.size(); ++at) {
      if (inner[at] < times[at / cuts]) lows[at / cuts] = scores[at];
    }
  }
  for (std::size_t i = 0; i < lows.size(); ++i) lows[i] += widths[i] / 2;
  return lows;
}

}  // namespace

double normal_tail(double score) { return std::erfc(score / std::sqrt(2.0)) / 2; }

Numbers panel_edges(const Quantile& quantile, double growth) {
  Numbers edges = coarse_edges(quantile, growth);
  std::vector<Panel> rough = panels_between(edges);
  Numbers means = panel_means(quantile, rough);
  const double tolerance = 1e-12 * total(means.data(), means.size());
  // A panel is halved if its halves give another mean than the whole.
  for (int round = 0; round < 33 && !rough.empty() && rough.size() < 500; ++round) {
    std::vector<Panel> halves;
    for (const auto [low, high] : rough) {
      halves.insert(halves.end(), {{low, (low + high) / 2}, {(low + high) / 2, high}});
    }
    const Numbers of_halves = panel_means(quantile, halves);
    const Numbers of_wholes = std::exchange(means, {});
    rough.clear();
    for (std::size_t i = 0; i < halves.size(); i += 2) {
      if (!(std::fabs(of_halves[i] + of_halves[i + 1] - of_wholes[i / 2]) > tolerance)) continue;
      edges.push_back(halves[i].high);
      rough.insert(rough.end(), {halves[i], halves[i + 1]});
      means.insert(means.end(), {of_halves[i], of_halves[i + 1]});
    }
  }
  sort_edges(edges);
  return edges;
}

Quadrature rule_on_panels(const Quantile& quantile, Numbers edges, const Numbers& kinks,
                          double mean) {
  if (!kinks.empty()) {
    for (const double score : scores_of(quantile, edges, kinks)) edges.push_back(score);
    sort_edges(edges);
  }
  Quadrature rule = gauss_nodes(quantile, panels_between(edges));
  // Far out, a frame's means are linear in the delay, so one atom can stand for a cut tail.
  const double missing = mean - rule.mean(), last = rule.times.back();
  if (missing > 1e-10 * mean && edges.back() >= 7 && last > 1e3 * mean) {
    rule.add(last, missing / last);
  }
  return rule;
}

}  // namespace ouremote_engine
