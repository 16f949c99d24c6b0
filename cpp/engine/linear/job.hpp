// What a kernel needs to simulate a linear signal. As in jobs.hpp, the types are plain.
#pragma once

#include <cstddef>
#include <cstdint>

namespace ouremote_engine {

inline constexpr std::size_t most_dimensions = 16;

// Exact transitions over spans of time. The leading bits of the double 1 + time / unit name a
// cell, so the cells are about a hundredth of their time apart.
struct SpanTable {
  static constexpr int cell_shift = 46;  // 64 cells in an octave

  double unit;
  std::size_t cells;
  // For each cell, by columns: the decay, the root of the covariance, and the weight integral.
  const float* matrices;
  const double* costs;  // for each cell, the mean cost of the noise that it adds
};

// One step of a wait for a threshold. The matrices are by rows.
struct StepTable {
  double dt;
  double noise_cost;  // the mean cost of the noise that it adds
  double curvature;   // the mean second derivative of the trigger along the noise of a step, halved
  const float *decay, *root, *trigger;
  // Quadratic forms, in their lower triangles. The diffusion is a step's covariance with no drift.
  const float *folded_diffusion, *folded_cost;  // the latter is the weight integral over dt
};

// The triggers of a policy that learns one for each run.
struct LearnedTriggers {
  const float* entries;  // [run][the lower triangle by rows, and then the curvature]
  double* integrals;     // [run]: the engine writes the integral of each over the last wait
};

struct LinearJob {
  std::size_t dimensions;
  SpanTable spans;
  StepTable step;
  const float* sample_root;  // by columns, of the covariance of a sample's noise; or null
  // What the quadratic forms in floats must be multiplied by.
  double weight_unit, trigger_unit;
  LearnedTriggers learned;  // null unless the policy has them
  // Throws. It is called when a wait has taken this many steps.
  void (*refuse_long_wait)();
  static constexpr std::uint64_t most_steps = 1U << 20U;
};

}  // namespace ouremote_engine
