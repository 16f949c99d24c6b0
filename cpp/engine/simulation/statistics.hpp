// Means and standard errors of what the runs of a simulation have summed.
#pragma once

#include <cstddef>
#include <cstdint>
#include <vector>

namespace ouremote_engine {

// At most 64 frame numbers, evenly spaced in the logarithm, with each power of ten and the last.
std::vector<std::uint64_t> checkpoint_frames(std::uint64_t frames);

struct Estimate {
  double mean, standard_error;
};

// All the sums over all the spans, at one checkpoint. With one run the standard error is 0.
Estimate ratio_over_runs(const double* sums, const double* spans, std::size_t runs);

// The same at the last checkpoint, from arrays of checkpoints by runs. With one run, the standard
// error comes from the batches of frames between checkpoints.
Estimate final_ratio(const double* sums, const double* spans, std::size_t checkpoints,
                     std::size_t runs);

}  // namespace ouremote_engine
