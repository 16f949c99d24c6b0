// What a kernel is asked to do for a fleet. As in jobs.hpp, the types are plain.
#pragma once

#include "../jobs.hpp"

namespace ouremote_engine {

inline constexpr const char* too_few_channels =
    "channels must be more, or the delay shorter: the unstable sources are served so seldom "
    "that their errors grow too large to compute with";

struct Sources {
  const double *theta, *sigma, *weight;
  std::size_t count;
};

// On a grid, a threshold is seen as late as if it were this many times sigma sqrt(dt) further out
// (Broadie, Glasserman and Kou, 1997).
inline constexpr double grid_overshoot = 0.5826;

enum class Scheduler : std::uint8_t { whittle, learning, largest_error, oldest_first, age_index };

// Whittle's index, up to a common factor, for a source whose penalty is u times its unconstrained
// penalty: scale * (u - 1) * slope(u). The slope is tabled for each theta, in cells that the
// leading bits of a float u name. For the index of the age, the age stands for the penalty.
struct IndexRows {
  static constexpr int cell_shift = 20;  // eight cells in an octave
  static constexpr double largest_u = 0x1p24;

  const double *threshold, *threshold_cost;  // that unconstrained penalty, as a Penalty
  const float* per_penalty;
  const float* scale;
  const std::uint32_t* first_cell;
  const float* slopes;
};

// What one run's scheduler knows of the delay.
class IndexProvider {
 public:
  // Null while it knows nothing. The rows hold until the next call of `hear`.
  [[nodiscard]] virtual const IndexRows* rows() const = 0;
  // Returns whether the rows have changed.
  virtual bool hear(std::size_t source, double delay, bool is_erased) = 0;

 protected:
  ~IndexProvider() = default;
};

// A scheduler that acts for all runs at once.
class SchedulerBlock {
 public:
  // The rows are [run][source]. A source that cannot be taken has an age below 0. Writes each
  // run's choice, which is the number of sources if it idles.
  virtual void choose(const double* errors, const double* ages, std::size_t* choices) = 0;

 protected:
  ~SchedulerBlock() = default;
};

struct FleetJob {
  Sources sources;
  std::size_t channels;  // at most the sources
  Scheduler scheduler;
  const DelaySpec* delays;
  std::size_t link_count;  // 1 if the sources share a link, or else one for each
  double unit;  // of time and of penalties, within which floats suffice: about the mean delay
  double dt;    // the step while a scheduler in Python idles
  // After such a step, the scheduler is shown each error this much further from 0, over sigma.
  double idle_lead;
  std::uint64_t seed, frames, warm_up_frames, runs;
  const std::uint64_t* checkpoint_frames;
  // The output. All are sums from the end of the warm-up, and errors are integrals of the square.
  double *time, *weighted_error;  // [checkpoint][run]
  double *error, *samples;        // [source][run]
};

}  // namespace ouremote_engine
