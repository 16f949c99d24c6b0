// SelfTuning for a linear signal. It learns a trigger and a threshold for each run, from running
// means alone. docs/linear.md explains the rule.
#pragma once

#include "tables.hpp"

namespace ouremote_engine {

// What a delay contributes to the running means, for each cell of a grid.
class DelayEffects {
 public:
  struct Effect {
    Matrix weight_on_arrival;
    Matrix flight_integral;  // of the covariance of the sample's error
  };

  DelayEffects(const ErrorModel& model, const SpanGrid& grid);
  [[nodiscard]] const Effect& of(double delay) const;

 private:
  SpanGrid grid_;
  std::vector<Effect> effects_;
};

class TriggerLearner final : public PolicyBlock {
 public:
  // The model's trigger must be its weight. The first three arguments must outlive the learner.
  TriggerLearner(const ErrorModel& model, const LinearTables& tables, const DelayEffects& effects,
                 const PolicySpec& policy, std::size_t runs);

  [[nodiscard]] LearnedTriggers triggers() { return {entries_.data(), integrals_.data()}; }

  Wait wait(const AckArrays& ack, const Targets& targets) override;
  void learn(const FrameArrays& frame) override;
  [[nodiscard]] bool is_fixed() const override { return false; }
  bool multipliers(double* /*alpha*/, double* /*lambda*/) override { return false; }

 private:
  // Thresholds are squared, and the rest are means over the frames.
  struct Run {
    DelayEffects::Effect delay;
    double wait_integral = 0, length = 0;
    double free_threshold = 0;  // the best one without a rate limit
    double size_at_period = 0;  // the mean of the trigger at the age 1 / f_max
    double rate_factor = 0.5;   // the threshold that meets the rate, over that mean
    double debt = 0;            // frames sent ahead of the schedule
  };

  void steer_rate(Run& run, double length, double horizon) const;
  void refit(std::size_t index);
  void set_trigger(std::size_t index, const Matrix& trigger);

  const ErrorModel& model_;
  const LinearTables& tables_;
  const DelayEffects& effects_;
  const double f_max_, memory_;
  Matrix covariance_at_period_;
  double rate_gain_ = 1;
  std::vector<Run> runs_;
  std::vector<float> entries_;
  Numbers integrals_;
  double frames_ = 0, next_refit_ = 1;
};

}  // namespace ouremote_engine
