// A checked simulation, ready to run whole or in parts.
#pragma once

#include "../linear/simulator.hpp"
#include "tail_warnings.hpp"

namespace ouremote_engine {

struct SimulationSetup {
  Signal signal;
  std::optional<Process> assumed;  // what the policy is told, if that is not the truth
  Link link;
  std::optional<PolicySpec> policy;  // none if the caller gives `run` a policy of its own
  ouremote::Matrix trigger;          // the policy's own, if it has one
  double f_max;                      // the limit under which regret is measured; 0 for none
  std::uint64_t frames, runs, seed;
  Method method;
  double dt;
  bool needs_doubles;  // it will be compared with a policy that works in doubles
};

class Simulation {
 public:
  // Throws std::invalid_argument if the setup cannot be simulated.
  Simulation(SimulationSetup setup, const Workers& workers);

  // The best rule, which regret is measured against, if one is known.
  [[nodiscard]] const std::optional<Solution>& optimum() const { return optimum_; }
  [[nodiscard]] const std::vector<std::uint64_t>& checkpoints() const { return checkpoints_; }
  // These leave out the warning of heavy tails, which holds for `solve` too.
  [[nodiscard]] const Warnings& warnings() const { return warnings_; }
  // The most that a policy of the caller's own may wait for: a threshold, and an age.
  [[nodiscard]] std::pair<double, double> highest_targets() const;

  // Writes the rows of `checkpoints`, and those of `every_frame` unless it is null.
  void run(Range runs, PolicyBlock* external_policy, double* checkpoints, double* every_frame,
           const Workers& workers) const;

 private:
  void prepare_scalar(const Isotropy& scalar);
  void prepare_linear(const Workers& workers);
  void check_tails(double theta, const CostOf& cost);
  [[nodiscard]] std::optional<Solution> benchmark() const;

  SimulationSetup setup_;
  Process process_{0, 1, 0};  // of the engines for one dimension
  double sample_noise_ = 0;
  std::optional<LinearSimulator> linear_;
  std::vector<std::uint64_t> checkpoints_;
  std::optional<Plan> plan_;
  std::optional<Solution> optimum_;
  Warnings warnings_;
  std::vector<DelaySpec> delays_;
  std::uint64_t warm_up_frames_ = 0;
  double mean_decay_ = 0;
};

// Throws unless time has passed in the runs, and their sums are finite.
void check_totals(const Record& checkpoints, std::size_t runs);

}  // namespace ouremote_engine
