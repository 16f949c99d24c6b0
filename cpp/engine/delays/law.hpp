// What the kernels and the solver need to know of a delay distribution. ouremote::Delay is its
// public face.
#pragma once

#include <ouremote/simulation.hpp>

#include "../memo.hpp"
#include "quadrature.hpp"

namespace ouremote_engine {

using ouremote::Delay;

// Gives a rule for the mean of a function of the delay that is smooth apart from some kinks, and
// that may grow like exp(growth * delay).
using RuleMaker = std::function<Quadrature(const Numbers& kinks, double growth)>;

struct Law {
  Law(DelayKind drawn_as, double first, double second, double mean_delay,
      std::vector<Delay> made_of = {});

  // How a kernel draws it. jobs.hpp says what the next four mean for each kind.
  DelayKind kind;
  double a, b;
  Lazy<Numbers> values;  // a table can take long to make
  std::vector<Delay> parts;

  double mean;
  RuleMaker rule;                    // empty unless the delays are independent draws
  std::size_t recorded = 0;          // this many of `values` are a recording that it plays
  Lazy<double> tail_rate{infinity};  // the least g at which its own E[exp(g * delay)] is infinite
  bool heavy_tail = false;           // its own variance is infinite
  bool starts_above_zero = false;    // it gives delays above 0 even if its long-run mean is 0
  bool rests_at_zero = false;        // its own delay can stay 0 until the clock moves on
  double longest = infinity;         // the time at which it gives up on a sample
  std::uint64_t id;                  // no other law in this program has the same

  // The result points into this law.
  [[nodiscard]] DelaySpec spec() const;

  [[nodiscard]] bool erases() const;
  [[nodiscard]] bool gives_up() const;
  [[nodiscard]] bool follows_clock() const;
  [[nodiscard]] bool can_stall() const;
  // If so, its mean says nothing of its first delays.
  [[nodiscard]] bool changes_for_good() const;
  [[nodiscard]] bool is_independent() const;
  [[nodiscard]] bool has_variance() const;
  [[nodiscard]] bool is_always_zero() const { return mean == 0 && !starts_above_zero; }
  [[nodiscard]] double least_tail_rate() const;
  // The parts whose longest delays show in its own.
  [[nodiscard]] std::vector<Delay> tails() const;

 private:
  Lazy<std::vector<DelaySpec>> part_specs_;
};

Delay delay_of(Law law);

// Maps normal scores to the delays that are as far into the distribution.
using Quantile = std::function<Numbers(const Numbers& scores)>;

// What is known of the tail of a distribution that a caller defines.
struct Tail {
  std::function<double()> rate;  // as Law::tail_rate
  bool is_heavy;
};

// A continuous distribution that a caller defines by its quantiles.
Delay delay_from_quantiles(const Quantile& quantile, double mean, const Tail& tail);

// A discrete distribution that a caller defines. `likely_values` gives the atoms that matter to a
// function that grows like exp(growth * delay).
Delay delay_from_atoms(const std::function<Quadrature(double growth)>& likely_values, double mean,
                       const Tail& tail);

}  // namespace ouremote_engine
