// What a simulation of a linear signal needs beyond that of an OU process.
#pragma once

#include "learner.hpp"
#include "problem.hpp"

namespace ouremote_engine {

class LinearSimulator {
 public:
  // There is no plan for a policy of the caller's own. A `dt` of 0 asks for the default step.
  LinearSimulator(const Signal& signal, const Link& link, const std::optional<Plan>& plan,
                  const ouremote::Matrix& trigger, double f_max, double dt);

  [[nodiscard]] const ErrorModel& model() const { return model_; }
  [[nodiscard]] const LinearTables& tables() const { return tables_; }
  [[nodiscard]] double highest_threshold() const;
  // The step that is short enough for this policy.
  [[nodiscard]] double default_dt() const { return default_dt_; }

  void run(SimulationJob job, const Workers& workers) const;

 private:
  ErrorModel model_;
  double usual_frame_;
  LinearTables tables_;
  double default_dt_;
  std::optional<DelayEffects> effects_;  // for SelfTuning
};

}  // namespace ouremote_engine
