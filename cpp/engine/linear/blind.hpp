// Exact values of the rules that wait for an age, and so never look at the signal.
#pragma once

#include <map>

#include "error_model.hpp"

namespace ouremote_engine {

class BlindRules {
 public:
  // Both must outlive it. The link is the one that `model.link_for` gives.
  BlindRules(const ErrorModel& model, const Link& link);

  double mse(double age, bool retries_at_once);
  // The age with the least MSE, among those that keep a rate limit unless that is 0.
  double best_age(double f_max);

 private:
  const Transition& over(double time);
  Matrix carried_through(const Quadrature& erased_lengths);

  const ErrorModel& model_;
  const Link& link_;
  std::map<double, Transition> known_;
  Matrix until_arrival_;  // the weight integral over a delay, summed over the samples that arrive
};

}  // namespace ouremote_engine
