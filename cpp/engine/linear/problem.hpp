// `solve` and `evaluate` for any signal. Each picks the most exact method that applies.
#pragma once

#include <variant>

#include "../solver/plan.hpp"
#include "../threads.hpp"
#include "error_model.hpp"

namespace ouremote_engine {

inline constexpr const char* trigger_needs_matrices =
    "trigger must be left out for a signal of one dimension, unless that is a LinearProcess";

struct Signal {
  std::variant<Process, LinearProcess> process;
  double sample_noise = 0;

  // Throws if the process or the noise is out of range.
  void check() const;
  [[nodiscard]] bool is_scalar() const { return std::holds_alternative<Process>(process); }
  // An empty trigger stands for the weight. Only a LinearProcess may have another.
  [[nodiscard]] ErrorModel model(const Link& link, const ouremote::Matrix& trigger = {}) const;
  // The signal of one dimension that has the same weighted error, if there is one.
  [[nodiscard]] std::optional<Isotropy> as_scalar(const Link& link) const;
};

// The optimum, if formulas give it.
std::optional<Solution> exact_optimum(const Signal& signal, const Link& link, const Goal& goal);

// The optimum, or else a good rule that is found by simulation.
Solution solve(const Signal& signal, const Link& link, const Goal& goal, const Workers& workers);

// How a policy will run on a signal that is not a plain OU process.
Plan plan_of(const PolicySpec& policy, const Signal& signal, const Link& link,
             const Workers& workers);

ouremote::Evaluation evaluate(const Signal& signal, const Link& link, const PolicySpec& policy,
                              const ouremote::Matrix& trigger);

}  // namespace ouremote_engine
