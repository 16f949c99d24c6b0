// The exact likelihood of a recording, given its first value. For one theta it is a weighted
// regression, so a few sums give it for every mu and sigma.
#pragma once

#include "../../process.hpp"

namespace ouremote::detail {

// Steps that share one gap of time. `from` is the value before a step.
struct Steps {
  double gap = 0;
  double count = 0, from = 0, change = 0, from_from = 0, from_change = 0, change_change = 0;

  void add(double before, double after) {
    const double step = after - before;
    count += 1;
    from += before;
    change += step;
    from_from += before * before;
    from_change += before * step;
    change_change += step * step;
  }
};

// A step's residual is `rest - pull * mu`, where rest = change + pull * from. Each sum is weighted
// by 1 / the step's variance at sigma = 1.
struct LikelihoodSums {
  double pull_pull = 0, pull_rest = 0, rest_rest = 0, log_variance = 0;

  void add(double theta, const Steps& steps) {
    const Process<double> process{theta, 1, 0};
    const double pull = process.error(1.0, 1.0, steps.gap);
    const double weight = 1 / process.variance(steps.gap);
    pull_pull += weight * pull * pull * steps.count;
    pull_rest += weight * pull * (steps.change + pull * steps.from);
    rest_rest +=
        weight * (steps.change_change + pull * (2 * steps.from_change + pull * steps.from_from));
    log_variance += steps.count * log_ratio(1.0, weight);
  }
};

// The Kalman filter for readings with independent noise, whose variance is `noise` at sigma = 1.
// Its estimate is `signal + mu_share * mu`, so it gives the same sums.
class NoisyFilter {
 public:
  NoisyFilter(double theta, double noise, double first)
      : process_{theta, 1, 0}, noise_(noise), penalty_(first), doubt_(noise) {}

  void add(double gap, double reading) {
    if (gap != gap_ || !is_settled_) weigh(gap);
    const double rest = reading - decay_ * penalty_;
    const double pull = pull_ + decay_ * mu_share_;
    sums_.pull_pull += weight_ * pull * pull;
    sums_.pull_rest += weight_ * pull * rest;
    sums_.rest_rest += weight_ * rest * rest;
    sums_.log_variance += log_variance_;
    penalty_ = reading - distrust_ * rest;
    mu_share_ = distrust_ * pull;
  }

  [[nodiscard]] const LikelihoodSums& sums() const { return sums_; }

 private:
  // On an even grid the weights settle, and this is no longer needed.
  void weigh(double gap) {
    if (gap != gap_) {
      gap_ = gap;
      pull_ = process_.error(1.0, 1.0, gap);
      decay_ = 1 - pull_;
      spread_ = process_.variance(gap);
    }
    const double predicted = decay_ * decay_ * doubt_ + spread_;
    weight_ = 1 / (predicted + noise_);
    log_variance_ = log_ratio(1.0, weight_);
    distrust_ = noise_ * weight_;
    const double before = doubt_;
    doubt_ = predicted * distrust_;
    is_settled_ = square(doubt_ - before) <= square(1e-14 * doubt_);
  }

  Process<double> process_;
  double noise_, penalty_, doubt_, mu_share_ = 0;
  double gap_ = 0, pull_ = 0, decay_ = 0, spread_ = 0;
  double weight_ = 0, log_variance_ = 0, distrust_ = 0;
  bool is_settled_ = false;
  LikelihoodSums sums_;
};

}  // namespace ouremote::detail
