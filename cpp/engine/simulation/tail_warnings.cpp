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
// Most users want only the MSE, so the AoI has a warning only if its trial is this much too short.
constexpr double age_leniency = 20;
constexpr double most_advised_frames = 1e11;

bool has_wild_errors(const Law& law, double growth) {
  return growth > 0 && 2 * growth >= law.least_tail_rate();
}

// A frame's error integral, less what its length accounts for.
class Excesses {
 public:
  Excesses(const CostOf& cost_of, const Quadrature& delays, double wait)
      : noise_(ouremote::square(cost_of(wait))) {
    const auto cost = [&](double time) { return cost_of(std::max(time, wait)); };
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
double frames_needed(double growth, const CostOf& cost, const std::vector<Delay>& delays,
                     double wait, double frames) {
  for (const Delay& delay : delays) {
    const Law& law = delay.law();
    if (!law.is_independent()) {
      frames = frames_needed(growth, cost, law.tails(), wait, frames);
    } else if (law.has_variance() && !has_wild_errors(law, growth)) {  // those have warnings too
      const Excesses excesses(cost, within_reach(law.rule({}, growth), growth), wait);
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

// Whether a run of erasures makes the square of the cost grow faster than such runs get rare.
bool has_wild_erasures(double theta, const Link& link, double wait_after_erasure) {
  if (theta >= 0 || !link.erases()) return false;
  Quadrature lengths;
  if (link.is_independent()) {
    lengths = link.flights().erased();
  } else if (const Law& law = link.delays().front().law(); law.kind == DelayKind::erasing) {
    lengths.add(link.mean(), law.a);  // by Jensen's inequality, the true growth is no less
  }
  return lengths.mean_of([&](double time) {
    return std::exp(std::min(-4 * theta * std::max(time, wait_after_erasure), farthest_exponent));
  }) >= 1;
}

// `what` is the MSE or the AoI.
std::string rare_delay_warning(const std::string& what, double frames, double enough) {
  std::string warning = "the standard error cannot be trusted: delays too rare to show in " +
                        with_commas(frames) + " frames carry much of the " + what +
                        ", so that is mostly too low; ";
  if (enough <= most_advised_frames) {
    warning += "raise frames * runs to " + rounded(enough, 1) + ", or ";
  }
  return warning +
         "use evaluate or solve, which are exact, or bound the delay with an erasing link's "
         "give_up";
}

CostOf cost_at(double theta) {
  return [theta](double time) { return ouremote::growth_after(theta, time).cost; };
}

}  // namespace

Warnings heavy_tail_warnings(const std::vector<Delay>& delays) {
  const auto has_variance = [](const Delay& delay) { return delay.law().has_variance(); };
  if (std::all_of(delays.begin(), delays.end(), has_variance)) return {};
  return {
      "the delay has a mean but no finite variance: the paper's theorems do not cover it, and "
      "standard errors are too small"};
}

Warnings rare_delay_warnings(double theta, const Link& link, const Trial& trial,
                             const CostOf& cost) {
  Warnings warnings;
  const double growth = std::max(-2 * theta, 0.0);
  const auto is_wild = [&](const Delay& delay) { return has_wild_errors(delay.law(), growth); };
  if (std::any_of(link.delays().begin(), link.delays().end(), is_wild) ||
      has_wild_erasures(theta, link, trial.wait_after_erasure)) {
    warnings.emplace_back(
        "the signal is so unstable that long delays or runs of erasures leave its squared error "
        "with a mean but no finite variance: a simulated MSE is mostly too low, and its standard "
        "error too small");
  }
  const double judged = std::max(trial.frames, fewest_judged_frames);
  const auto needed = [&](double rate, const CostOf& cost_of) {
    return frames_needed(rate, cost_of, link.delays(), trial.wait, judged);
  };
  // A loop over seeds asks the same each time. The age grows as a Wiener signal's error does.
  const auto key = std::tuple(theta, link.id(), trial.wait, judged);
  static LastResult<std::decay_t<decltype(key)>, std::pair<double, double>> last;
  auto [for_mse, for_age] = last.of(
      key, [&] { return std::pair(needed(growth, cost_at(theta)), needed(0, cost_at(0))); });
  if (cost) for_mse = needed(growth, cost);
  if (for_mse > judged) {
    warnings.push_back(rare_delay_warning("MSE", trial.frames, for_mse));
  } else if (trial.reports_age && for_age > age_leniency * judged) {
    warnings.push_back(rare_delay_warning("AoI", trial.frames, for_age));
  }
  return warnings;
}

}  // namespace ouremote_engine
