#include "statistics.hpp"

#include <algorithm>
#include <cmath>

#include "../checks.hpp"
#include "../sums.hpp"

namespace ouremote_engine {

std::vector<std::uint64_t> checkpoint_frames(std::uint64_t frames) {
  const int decades = std::max(static_cast<int>(std::ceil(std::log10(frames))), 1);
  const int steps = 63 / decades;
  std::vector<std::uint64_t> spaced;
  for (int i = 0; i <= decades * steps; ++i) {
    const double frame = std::round(std::pow(10.0, static_cast<double>(i) / steps));
    spaced.push_back(std::min(static_cast<std::uint64_t>(frame), frames));
  }
  spaced.back() = frames;
  spaced.erase(std::unique(spaced.begin(), spaced.end()), spaced.end());
  return spaced;
}

Estimate ratio_over_runs(const double* sums, const double* spans, std::size_t runs) {
  const auto count = static_cast<double>(runs);
  const double span = total(spans, runs) / count;
  if (!(span > 0)) return {0, 0};  // where no time has passed, no error has been made
  const double mean = total(sums, runs) / count / span;
  if (runs == 1) return {mean, 0};
  const double scatter = sum_of(
      runs, [&](std::size_t run) { return ouremote::square(sums[run] - mean * spans[run]); });
  return {mean, std::sqrt(scatter / (count - 1) / count) / span};
}

Estimate final_ratio(const double* sums, const double* spans, std::size_t checkpoints,
                     std::size_t runs) {
  const std::size_t last = (checkpoints - 1) * runs;
  const Estimate ratio = ratio_over_runs(sums + last, spans + last, runs);
  if (runs > 1) return ratio;
  double scatter = 0;
  int batches = 0;
  for (std::size_t i = 0; i < checkpoints; ++i) {
    const double sum = sums[i] - (i > 0 ? sums[i - 1] : 0);
    const double span = spans[i] - (i > 0 ? spans[i - 1] : 0);
    // Batches of a few frames are not independent, so only the longest count.
    if (!(span > 1e-3 * spans[last])) continue;
    scatter += ouremote::square(sum - ratio.mean * span) / span;
    ++batches;
  }
  return {ratio.mean, batches < 2 ? infinity : std::sqrt(scatter / (batches - 1) / spans[last])};
}

}  // namespace ouremote_engine
