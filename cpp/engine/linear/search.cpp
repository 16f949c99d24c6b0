#include "search.hpp"

#include <algorithm>
#include <cmath>

#include "../dispatch.hpp"
#include "../engine.hpp"
#include "../root.hpp"
#include "../simulation/statistics.hpp"
#include "blind.hpp"
#include "tables.hpp"

namespace ouremote_engine {
namespace {

using ouremote::square;

constexpr std::size_t runs = 128;
constexpr std::uint64_t pilot_frames = 16, search_frames = 2048, final_frames = 16384;  // in a run
constexpr double usual_steps = 32;  // longer frames are fewer, so that a trial takes no longer
constexpr double spacing = 1.2;     // the ratio of neighbouring thresholds in the search

// Simulations on the same random numbers. The zero-wait rule has exact values, so its simulated
// ones serve as a control variate, which removes most of the noise of long delays.
class Trials {
 public:
  struct Outcome {
    Estimate mse;
    double length;
  };

  Trials(const ErrorModel& model, const Link& link, double usual_frame, const Workers& workers)
      : model_(model),
        link_(link),
        workers_(workers),
        delays_(link.specs()),
        tables_(model, SpanGrid(link, usual_frame, 1e3 * usual_frame)),
        zero_wait_cost_(link.is_zero() ? 0 : BlindRules(model, link).mse(0, false) * link.mean()) {}

  Outcome at(double threshold, std::uint64_t frames, std::uint64_t seed = 0) {
    const double dt = std::min(default_step(model_, square(threshold)), tables_.longest_span());
    tables_.set_step(model_, dt);
    if (frames > pilot_frames) {
      const double steps = (at(threshold, pilot_frames).length - link_.mean()) / dt;
      for (double most = usual_steps; steps > most && frames > pilot_frames; frames /= 2) most *= 2;
    }
    Sums sums = simulated(threshold, frames, seed);
    const auto [control, is_new] = controls_.try_emplace({frames, seed});
    if (is_new) control->second = simulated(0, frames, seed);
    for (std::size_t run = 0; run < runs; ++run) {
      sums.cost[run] += zero_wait_cost_ - control->second.cost[run];
      sums.length[run] += link_.mean() - control->second.length[run];
    }
    return {ratio_over_runs(sums.cost.data(), sums.length.data(), runs),
            total(sums.length.data(), runs) / runs};
  }

 private:
  struct Sums {
    Numbers cost, length;  // of each run, per frame
  };

  [[nodiscard]] Sums simulated(double threshold, std::uint64_t frames, std::uint64_t seed) const {
    const LinearJob linear = tables_.job();
    Numbers record(row::delay * runs);
    SimulationJob job{};
    job.process = job.assumed = {0, 1, 0};
    job.linear = &linear;
    job.policy.v = threshold;
    job.delay = &delays_.front();
    job.ack_delay = delays_.size() > 1 ? &delays_.back() : nullptr;
    job.seed = seed;
    job.frames = frames;
    job.runs = {0, runs};
    job.checkpoint_frames = &frames;
    job.checkpoints = {record.data(), 1};
    job.warm_up_frames = link_.frames_to_forget(model_.least_theta());
    simulate(chosen_kernel(), job, workers_);
    for (double& sum : record) sum /= static_cast<double>(frames);
    const auto of = [&](std::size_t index) {
      return Numbers(&record[index * runs], &record[(index + 1) * runs]);
    };
    return {of(row::error), of(row::time)};
  }

  const ErrorModel& model_;
  const Link& link_;
  const Workers& workers_;
  const std::vector<DelaySpec> delays_;
  LinearTables tables_;
  const double zero_wait_cost_;
  std::map<std::pair<std::uint64_t, std::uint64_t>, Sums> controls_;
};

// Walks downhill in steps of `spacing`, and ends at the vertex of a parabola.
double cheapest_near(Trials& trials, double threshold, double price) {
  const auto cost = [&](double v) {
    const Trials::Outcome found = trials.at(v, search_frames);
    return found.mse.mean + price / found.length;
  };
  double lower = cost(threshold / spacing), middle = cost(threshold);
  double upper = cost(threshold * spacing);
  // Where the MSE is flat to a millionth, any threshold will do.
  const auto is_better = [&](double other) { return other < (1 - 1e-6) * middle; };
  while (is_better(lower) || is_better(upper)) {
    if (lower < upper) {
      threshold /= spacing;
      upper = std::exchange(middle, std::exchange(lower, cost(threshold / spacing)));
    } else {
      threshold *= spacing;
      lower = std::exchange(middle, std::exchange(upper, cost(threshold * spacing)));
    }
  }
  const double curvature = lower - 2 * middle + upper;
  if (!(curvature > 0)) return threshold;
  return threshold * std::pow(spacing, std::clamp((lower - upper) / (2 * curvature), -0.5, 0.5));
}

double meeting_rate(Trials& trials, double threshold, double f_max) {
  // A root to a tolerance of `close`, with steps of `ratio` until it is bracketed.
  const auto refine = [&](std::uint64_t frames, double ratio, double close) {
    std::map<double, double> known;
    const auto spare_time = [&](double v) {
      const auto [place, is_new] = known.try_emplace(v);
      if (is_new) place->second = std::log(std::max(trials.at(v, frames).length * f_max, 1e-9));
      return std::fabs(place->second) < close ? 0 : place->second;
    };
    double low = threshold, high = threshold;
    while (spare_time(high) < 0) low = std::exchange(high, high * ratio);
    while (spare_time(low) > 0 && low > 1e-3 * threshold) high = std::exchange(low, low / ratio);
    threshold = rising_root(spare_time, low, high);
  };
  refine(pilot_frames, spacing, 0.03);
  refine(search_frames, 1.05, 0.002);
  return threshold;
}

}  // namespace

Matrix weight_on_arrival(const ErrorModel& model, const Link& link) {
  const Quadrature delays = thinned(link.arriving_one_way(), 250);
  Matrix mean(model.size(), model.size());
  for (std::size_t i = 0; i < delays.size(); ++i) {
    mean.add(delays.weights[i], pulled_back(model.weight, model.over(delays.times[i]).decay));
  }
  if (mean.norm() < 1e-100 * model.weight.norm()) {
    refuse(
        "delay must be shorter for this process: such a late sample carries no information about "
        "the signal");
  }
  return (0.5 / delays.weight()) * (mean + mean.transposed());
}

Solution search_threshold(const ErrorModel& model, const Link& link, const Goal& goal,
                          const Workers& workers) {
  const auto size_at = [&](double age) {
    return inner(model.trigger, model.fresh_covariance(model.over(age)));
  };
  const double period = goal.f_max > 0 ? 1 / goal.f_max : 0;
  // The first guess is the error at an age at which a sample is about worth its price.
  const auto spare_worth = [&](double age) { return age * size_at(age) - goal.price; };
  const double priced_age =
      root_between(spare_worth, 0, 1e-6 / model.noise.norm(), largest_setting);
  const double free_age = std::max(link.mean(), priced_age);
  Trials trials(model, link, std::max(free_age, period), workers);

  double threshold = 0;
  if (free_age > 0) threshold = cheapest_near(trials, std::sqrt(size_at(free_age)), goal.price);
  const bool binds =
      period > 0 && (free_age == 0 || trials.at(threshold, search_frames).length < period);
  double price = goal.price;
  if (binds) {
    threshold = meeting_rate(trials, std::max(threshold, std::sqrt(size_at(period))), goal.f_max);
    const auto low = trials.at(threshold / 1.05, search_frames);
    const auto high = trials.at(threshold * 1.05, search_frames);
    price = std::max((high.mse.mean - low.mse.mean) / (1 / low.length - 1 / high.length), price);
  }
  // New random numbers keep the search's luck out of the figures.
  const Trials::Outcome found = trials.at(threshold, final_frames, 1);
  constexpr double unknown = ouremote::not_a_number<double>;
  Solution solution{threshold, found.mse.mean, found.length, unknown, unknown, price};
  solution.mse_stderr = found.mse.standard_error;
  return solution;
}

}  // namespace ouremote_engine
