// Links that move between states, each of which has a delay distribution of its own.
#include <algorithm>
#include <cmath>
#include <numeric>

#include "../matrix.hpp"
#include "law.hpp"

namespace ouremote_engine {
namespace {

constexpr std::size_t most_switching_states = 16;

void append_running_sums(Numbers& table, const Numbers& row) {
  std::partial_sum(row.begin(), row.end(), std::back_inserter(table));
}

Numbers normalised(Numbers row) {
  const double sum = total(row.data(), row.size());
  for (double& entry : row) entry /= sum;
  return row;
}

double mean_over(const std::vector<Delay>& states, const Numbers& shares) {
  return sum_of(states.size(), [&](std::size_t i) { return shares[i] * states[i].mean(); });
}

bool is_zero(const Delay& delay) { return delay.law().is_always_zero(); }

// The limit from a uniform start. Staying put half of the time removes any period.
Numbers stationary_distribution(std::vector<Numbers> power) {
  const std::size_t size = power.size();
  for (std::size_t i = 0; i < size; ++i) power[i][i] += 1;
  const auto times_power = [&](const Numbers& row) {
    Numbers product(size);
    for (std::size_t k = 0; k < size; ++k) {
      for (std::size_t j = 0; j < size; ++j) product[j] += row[k] * power[k][j];
    }
    return normalised(product);
  };
  for (int squaring = 0; squaring < 64; ++squaring) {
    std::vector<Numbers> squared(size);
    std::transform(power.begin(), power.end(), squared.begin(), times_power);
    power = squared;
  }
  return times_power(Numbers(size, 1));
}

// The rates and weights that kernel/clocked.hpp describes. The chain is reversible, so scaling by
// its stationary distribution makes its generator symmetric.
Numbers switching_modes(const Numbers& stays) {
  const std::size_t size = stays.size();
  Matrix rates(size, size);
  for (std::size_t i = 0; i < size; ++i) {
    for (std::size_t j = 0; j < size; ++j) {
      const double leaving = i == j ? 1 : -1 / static_cast<double>(size - 1);
      rates[i][j] = leaving / std::sqrt(stays[i] * stays[j]);
    }
  }
  const Matrix vectors = diagonalise(rates);
  std::size_t slowest = 0;  // the stationary mode, whose exact rate and weights are known
  for (std::size_t k = 1; k < size; ++k) {
    if (rates[k][k] < rates[slowest][slowest]) slowest = k;
  }
  Numbers table{0}, weights;
  for (std::size_t i = 0; i < size; ++i) append_running_sums(weights, normalised(stays));
  for (std::size_t k = 0; k < size; ++k) {
    if (k == slowest) continue;
    table.push_back(rates[k][k]);
    for (std::size_t i = 0; i < size; ++i) {
      Numbers row(size);
      for (std::size_t j = 0; j < size; ++j) {
        row[j] = vectors[k][i] * vectors[k][j] * std::sqrt(stays[j] / stays[i]);
      }
      append_running_sums(weights, row);
    }
  }
  table.insert(table.end(), weights.begin(), weights.end());
  return table;
}

// `changes` are frames or times, as `name` says.
Law pieces_of(DelayKind kind, const std::vector<Delay>& delays, Numbers changes,
              const std::string& name) {
  if (delays.empty()) refuse("delays must hold at least one distribution");
  const bool rise =
      std::adjacent_find(changes.begin(), changes.end(), std::greater_equal<>()) == changes.end();
  if (changes.size() + 1 != delays.size() || !rise || (!changes.empty() && changes.front() == 0)) {
    refuse(name + " must be " + std::to_string(delays.size() - 1) +
           " rising numbers above 0, one for each change of distribution");
  }
  Law law(kind, 0, 0, delays.back().mean(), delays);
  law.values = Lazy<Numbers>(std::move(changes));
  law.starts_above_zero = !std::all_of(delays.begin(), delays.end(), is_zero);
  return law;
}

}  // namespace
}  // namespace ouremote_engine

namespace ouremote {

Delay Delay::markov(const std::vector<Delay>& states,
                    const std::vector<std::vector<double>>& transition) {
  using namespace ouremote_engine;
  const char* const shape = "transition must have one row and one column for each state";
  if (states.empty() || transition.size() != states.size()) refuse(shape);
  Numbers table;
  for (const Numbers& row : transition) {
    if (row.size() != states.size()) refuse(shape);
    for (const double chance : row) {
      if (!(chance >= 0 && chance <= 1)) refuse("transition", "probabilities from 0 to 1", chance);
    }
    append_running_sums(table, row);
    if (std::fabs(table.back() - 1) > 1e-9) {
      refuse("the sum of each row of transition", "1", table.back());
    }
  }
  const Numbers stationary = stationary_distribution(transition);
  append_running_sums(table, stationary);
  Law law(DelayKind::markov, 0, 0, mean_over(states, stationary), states);
  law.values = Lazy<Numbers>(std::move(table));
  return delay_of(std::move(law));
}

Delay Delay::switching(const std::vector<Delay>& states, const std::vector<double>& durations) {
  using namespace ouremote_engine;
  if (states.empty() || states.size() > most_switching_states) {
    refuse("the number of states", "at most 16, and at least 1",
           static_cast<double>(states.size()));
  }
  if (durations.size() != states.size()) {
    refuse("durations must be " + std::to_string(states.size()) + " times, one for each state");
  }
  for (const double duration : durations) check_positive("each of the durations", duration);
  const auto [shortest, longest] = std::minmax_element(durations.begin(), durations.end());
  if (states.size() > 2 && *longest > 1e10 * *shortest) {
    refuse("durations", "within a factor of 1e10 of each other", *longest / *shortest);
  }
  Law law(DelayKind::switching, 0, 0, mean_over(states, normalised(durations)), states);
  law.values = Lazy<Numbers>(switching_modes(durations));
  law.rests_at_zero = std::any_of(states.begin(), states.end(), is_zero);
  return delay_of(std::move(law));
}

Delay Delay::piecewise(const std::vector<Delay>& delays, const std::vector<std::uint64_t>& frames) {
  using namespace ouremote_engine;
  return delay_of(
      pieces_of(DelayKind::piecewise, delays, {frames.begin(), frames.end()}, "frames"));
}

Delay Delay::piecewise_in_time(const std::vector<Delay>& delays, const std::vector<double>& times) {
  using namespace ouremote_engine;
  for (const double time : times) check_positive("each of the times", time);
  Law law = pieces_of(DelayKind::piecewise_in_time, delays, times, "times");
  law.rests_at_zero = std::any_of(delays.begin(), delays.end(), is_zero);
  return delay_of(std::move(law));
}

}  // namespace ouremote
