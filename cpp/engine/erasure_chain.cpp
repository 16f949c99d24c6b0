// The penalty at which a sample is taken is a Markov chain. It is put on a grid of states, and a
// penalty between two of them is shared so that its mean is kept. Beyond the grid, all that follows
// from a penalty is linear in it.
#include "erasure_chain.hpp"

#include <algorithm>
#include <array>
#include <climits>
#include <cmath>
#include <map>
#include <vector>

namespace ouremote_engine {
namespace {

using ChainMeans = ouremote::FrameMeans<double>;
using ouremote::square;

constexpr std::size_t cells = 48, states = cells + 1;
constexpr double farthest = 7;          // deviations, beyond which a normal counts for nothing
constexpr double least_weight = 1e-10;  // of a flight that can matter to the waits
constexpr double normal_density = 0.3989422804014327;

using Row = std::array<double, states>;

// The error at an ACK, over sigma, and its chance.
struct Normal {
  double weight, mean, deviation;

  // The mean of error^2 - size^2 where the error is above `size`, and of 0 elsewhere.
  [[nodiscard]] double excess_above(double size) const {
    const double excess = square(mean) + square(deviation) - square(size);
    if (std::fabs(size - mean) >= farthest * deviation) return mean > size ? excess : 0;
    const double z = (size - mean) / deviation;
    return excess * std::erfc(z / std::sqrt(2.0)) / 2 +
           deviation * (mean + size) * normal_density * std::exp(-square(z) / 2);
  }

  void add_excesses(const Row& sizes, Row& excesses) const {
    const Normal mirrored{weight, -mean, deviation};
    for (std::size_t i = 0; i < states; ++i) {
      excesses[i] += weight * (excess_above(sizes[i]) + mirrored.excess_above(sizes[i]));
    }
  }

  // What the wait for the threshold adds to a frame.
  OUREMOTE_FLAT void add_wait(double theta, const ouremote::Penalty<double>& threshold,
                              ChainMeans& means) const {
    const auto add = [&](double mass, double error) {
      const auto start = ouremote::penalty_at(theta, std::min(square(error), threshold.y));
      means.penalty += mass * (threshold.y - start.y);
      means.cost += mass * (threshold.cost - start.cost);
    };
    if (deviation == 0) return add(weight, mean);
    const double reach = std::sqrt(threshold.y);
    const double low = std::max((-reach - mean) / deviation, -farthest);
    const double width = std::min((reach - mean) / deviation, farthest) - low;
    if (width <= 0) return;
    // An unstable error lingers only near 0, which takes more points.
    const int panels = ouremote::is_unstable(theta) ? 4 : 1;
    for (int panel = 0; panel < panels; ++panel) {
      for (const auto& node : ouremote::tables::gauss_legendre) {
        const double z = low + width * (panel + node.place) / panels;
        add(weight * width / panels * node.weight * normal_density * std::exp(-square(z) / 2),
            mean + deviation * z);
      }
    }
  }
};

// The flights that last from 1 to 2 times some unit.
class Octave {
 public:
  void add(double length, double weight) {
    for (double& moment : moments_) {
      moment += weight;
      weight *= length;
    }
  }

  // Two lengths with the same first three moments stand for all, as in Gauss's rule.
  template <class Visit>
  void each_node(Visit&& visit) const {
    const double weight = moments_[0], mean = moments_[1] / weight;
    const double variance = moments_[2] / weight - square(mean);
    if (variance < 1e-8) return visit(mean, weight);
    const double third = moments_[3] / weight - mean * (3 * variance + square(mean));
    const double shift = third / (2 * variance), reach = std::sqrt(square(shift) + variance);
    for (const double side : {-1.0, 1.0}) {
      visit(mean + shift + side * reach, weight * (1 - side * shift / reach) / 2);
    }
  }

 private:
  std::array<double, 4> moments_{};
};

// The flights as errors at the ACK, after a sample at an error of 1.
std::vector<Normal> errors_after(double theta, const Nodes& flights) {
  std::map<int, Octave> octaves;
  for (std::size_t i = 0; i < flights.count; ++i) {
    int exponent = 0;
    const double length = 2 * std::frexp(flights.times[i], &exponent);
    if (flights.weights[i] > 0)
      octaves[length > 0 ? exponent : INT_MIN].add(length, flights.weights[i]);
  }
  std::vector<Normal> errors;
  for (const auto& [exponent, octave] : octaves) {
    octave.each_node([&, unit = std::ldexp(0.5, exponent)](double length, double weight) {
      if (weight < least_weight) return;
      const auto flight = ouremote::growth_after(theta, unit * length);
      errors.push_back({weight, std::sqrt(flight.decay), std::sqrt(flight.variance)});
    });
  }
  return errors;
}

// The sizes of the error in each state. They crowd just above the threshold.
Row sizes_of_states(double theta, double y, const Flights& flights) {
  const Nodes erased = erased_of(flights);
  const double typical = std::sqrt(y + carried_penalty(theta, flights));
  const double step = std::sqrt(means_of_lengths(theta, erased).penalty / mean_decay(0, erased));
  const double unit = std::max(step / 4, 1e-4 * typical);
  const double span = std::log1p(30 * typical / unit);
  Row sizes{};
  for (std::size_t i = 0; i < states; ++i) {
    sizes[i] = std::sqrt(y) + unit * std::expm1(span * static_cast<double>(i) / cells);
  }
  return sizes;
}

// Solves the rows, whose last entries are the right side, by Gauss and Jordan's method.
std::vector<double> solved(std::vector<std::vector<double>> rows) {
  for (std::size_t i = 0; i < rows.size(); ++i) {
    const auto is_smaller = [i](const auto& a, const auto& b) {
      return std::fabs(a[i]) < std::fabs(b[i]);
    };
    std::swap(rows[i],
              *std::max_element(rows.begin() + static_cast<long>(i), rows.end(), is_smaller));
    for (std::size_t other = 0; other < rows.size(); ++other) {
      const double factor = other == i ? 0 : rows[other][i] / rows[i][i];
      for (std::size_t j = i; j <= rows.size(); ++j) rows[other][j] -= factor * rows[i][j];
    }
  }
  std::vector<double> unknowns(rows.size());
  for (std::size_t i = 0; i < rows.size(); ++i) unknowns[i] = rows[i].back() / rows[i][i];
  return unknowns;
}

class Chain {
 public:
  Chain(double theta, double y, const Flights& flights)
      : sizes_(sizes_of_states(theta, y, flights)), after_erasure_(states) {
    for (Normal error : errors_after(theta, arrived_of(flights))) {
      error.mean = 0;
      after_arrival_.add(error, sizes_);
    }
    const auto threshold = ouremote::penalty_at(theta, y);
    for (const Normal& unit : errors_after(theta, erased_of(flights))) {
      for (std::size_t i = 0; i < states; ++i) {
        const Normal error{unit.weight, unit.mean * sizes_[i], unit.deviation};
        after_erasure_[i].add(error, sizes_);
        error.add_wait(theta, threshold, waits_[i]);
      }
    }
  }

  // What the waits after erased samples add to a frame, on a grid of each `stride`-th state.
  [[nodiscard]] ChainMeans waits(std::size_t stride) const {
    const std::size_t count = cells / stride + 1;
    std::vector<std::vector<double>> balance(count, std::vector<double>(count + 1));
    for (std::size_t to = 0; to < count; ++to) {
      for (std::size_t from = 0; from < count; ++from) {
        balance[to][from] = -chance(after_erasure_[from * stride], to * stride, stride);
      }
      balance[to][to] += 1;
      balance[to][count] = chance(after_arrival_, to * stride, stride);
    }
    const std::vector<double> shares = solved(std::move(balance));
    ChainMeans sum{};
    for (std::size_t i = 0; i < count; ++i) {
      sum.penalty += shares[i] * waits_[i * stride].penalty;
      sum.cost += shares[i] * waits_[i * stride].cost;
    }
    return sum;
  }

 private:
  // The law of the next penalty: its whole chance, and its mean excess over each state's.
  struct Next {
    double weight = 0;
    Row excesses{};

    void add(const Normal& error, const Row& sizes) {
      weight += error.weight;
      error.add_excesses(sizes, excesses);
    }
  };

  [[nodiscard]] double chance(const Next& next, std::size_t state, std::size_t stride) const {
    const auto beyond = [&](std::size_t low) {
      const std::size_t high = low + stride;
      return (next.excesses[low] - (high == cells ? 0 : next.excesses[high])) /
             (square(sizes_[high]) - square(sizes_[low]));
    };
    return (state == 0 ? next.weight : beyond(state - stride)) -
           (state == cells ? 0 : beyond(state));
  }

  Row sizes_;
  Next after_arrival_;
  std::vector<Next> after_erasure_;  // from each state
  std::array<ChainMeans, states> waits_{};
};

}  // namespace

ChainMeans means_on_erasing_link(double theta, double y, const Flights& flights) {
  const Nodes erased = erased_of(flights);
  ChainMeans means = means_at_penalty(theta, y, arrived_of(flights));
  const ChainMeans flight = means_of_lengths(theta, erased);
  means = {means.penalty + flight.penalty, means.cost + flight.cost};
  if (y == 0 || mean_decay(0, erased) == 0) return means;
  // The grid's error falls with the square of its step, so two grids cancel most of it.
  const Chain chain(theta, y, flights);
  const ChainMeans fine = chain.waits(1);
  const ChainMeans coarse = chain.waits(2);
  return {means.penalty + (4 * fine.penalty - coarse.penalty) / 3,
          means.cost + (4 * fine.cost - coarse.cost) / 3};
}

}  // namespace ouremote_engine
