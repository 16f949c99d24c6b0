#include "tail_warnings.hpp"

#include <algorithm>
#include <cmath>
#include <ouremote/detail/model/penalty.hpp>
#include <tuple>

namespace ouremote_engine {
namespace {

// At this much unseen error for each standard error, a 95% interval covers about 92%.
constexpr double most_unseen = 1;
// A smaller trial is judged as if it had this many frames, so that only a tail gives a warning.
constexpr double fewest_judged_frames = 5000;
constexpr double most_advised_frames = 1e11;

bool has_wild_errors(const Law& law, double growth) {
  return growth > 0 && 2 * growth >= law.least_tail_rate();
}

// A frame's error integral, less what its length accounts for.
class Excesses {
 public:
  Excesses(double theta, const Quadrature& delays, double wait)
      : noise_(ouremote::square(ouremote::growth_after(theta, wait).cost)) {
    const auto cost = [&](double time) {
      return ouremote::growth_after(theta, std::max(time, wait)).cost;
    };
    const double mse =
        delays.mean_of(cost) / delays.mean_of([&](double time) { return std::max(time, wait); });
    for (std::size_t i = 0; i < delays.size(); ++i) {
      const double time = delays.times[i];
      longest_first_.push_back({time, delays.weights[i], cost(time) - std::max(time, wait) * mse});
    }
    std::sort(longest_first_.begin(), longest_first_.end(),
              [](const Frame& a, const Frame& b) { return a.delay > b.delay; });
  }

  // What the delays that come less than once add to the MSE, over the standard error of the rest.
  [[nodiscard]] double unseen_error(double frames) const {
    double beyond = 0, unseen = 0, variance = noise_;
    for (const Frame& frame : longest_first_) {
      beyond += frame.weight;
      if (beyond * frames > 1) {
        variance += frame.weight * ouremote::square(frame.excess);
      } else {
        unseen += frame.weight * frame.excess;
      }
    }
    return variance > 0 ? std::fabs(unseen) / std::sqrt(variance / frames) : 0;
  }

 private:
  struct Frame {
    double delay, weight, excess;
  };
  std::vector<Frame> longest_first_;
  double noise_;  // that of the wait itself
};

// `frames`, or the least power of ten above it that meets enough of the long delays.
double frames_needed(double theta, const std::vector<Delay>& delays, double wait, double frames) {
  const double growth = std::max(-2 * theta, 0.0);
  for (const Delay& delay : delays) {
    const Law& law = delay.law();
    if (!law.is_independent()) {
      frames = frames_needed(theta, law.tails(), wait, frames);
    } else if (law.has_variance() && !has_wild_errors(law, growth)) {  // those have warnings too
      const Excesses excesses(theta, within_reach(law.rule({}, growth), growth), wait);
      while (frames <= most_advised_frames && excesses.unseen_error(frames) > most_unseen) {
        frames = std::pow(10.0, std::floor(std::log10(frames) + 1e-9) + 1);
      }
    }
  }
  return frames;
}

std::string with_commas(double count) {
  std::string digits = rounded(count, 17);
  for (std::size_t end = digits.size(); end > 3; end -= 3) digits.insert(end - 3, ",");
  return digits;
}

}  // namespace

Warnings heavy_tail_warnings(const std::vector<Delay>& delays) {
  const auto has_variance = [](const Delay& delay) { return delay.law().has_variance(); };
  if (std::all_of(delays.begin(), delays.end(), has_variance)) return {};
  return {
      "the delay has a mean but no finite variance: the paper's theorems do not cover it, and "
      "standard errors are too small"};
}

Warnings rare_delay_warnings(double theta, const Link& link, double wait, double frames) {
  Warnings warnings;
  const auto is_wild = [&](const Delay& delay) { return has_wild_errors(delay.law(), -2 * theta); };
  if (std::any_of(link.delays().begin(), link.delays().end(), is_wild)) {
    warnings.emplace_back(
        "the signal runs away so fast that its squared error has a mean but no finite variance: "
        "a simulated MSE is mostly too low, and its standard error too small");
  }
  const double judged = std::max(frames, fewest_judged_frames);
  // A loop over seeds asks the same each time.
  const auto key = std::tuple(theta, link.id(), wait, judged);
  static LastResult<std::decay_t<decltype(key)>, double> last;
  const double enough =
      last.of(key, [&] { return frames_needed(theta, link.delays(), wait, judged); });
  if (enough > judged) {
    std::string warning = "the standard error cannot be trusted: delays too rare to show in " +
                          with_commas(frames) +
                          " frames carry much of the error, so the MSE is mostly too low; ";
    if (enough <= most_advised_frames) {
      warning += "raise frames * runs to " + rounded(enough, 1) + ", or ";
    }
    warnings.push_back(warning +
                       "use evaluate or solve, which are exact, or bound the delay with an "
                       "erasing link's give_up");
  }
  return warnings;
}

}  // namespace ouremote_engine
