// Most readings leave a Sampler as it was, but for its clock. Replay finds them in blocks of vector
// code, and shows the Sampler only the last of them.
#pragma once

#include <ouremote/sampler.hpp>

#include "replay.hpp"

struct ouremote::detail::Lookahead {
  // Passes over the calm rows from `row` on that end before the next arrival, and adds their
  // squared errors to the sum. Returns the first row that is left. `forecast` is the receiver's.
  template <class Policy>
  static std::size_t skip(const ouremote_engine::ReplayJob& job, std::size_t row, double arrival,
                          Sampler<Policy, double>& sampler,
                          const ouremote_engine::Forecast& forecast, double& error_sum) {
    const auto [times, values, count] = job.recording;
    if (!sampler.passes_over(times[row], 0)) return row;
    const std::size_t first = row;
    for (std::size_t calm = block; calm == block && row + block < count; row += calm) {
      double estimates[block];
      double errors[block];
      job.kernel->follow(forecast, {times + row, values + row, block}, estimates, errors);
      for (calm = 0; calm < block; ++calm) {
        const std::size_t at = row + calm;
        // Once the ACK has come, both ends hold the same sample. So they see the same error, but
        // for its rounding.
        const double error2 = errors[calm] * (1 / just_under<double>);
        if (!sampler.passes_over(times[at], error2) || arrival <= times[at + 1]) break;
        error_sum += errors[calm];
        if (job.estimates != nullptr) job.estimates[at] = estimates[calm];
      }
    }
    if (row > first) sampler.observe(times[row - 1], values[row - 1]);
    return row;
  }

 private:
  static constexpr std::size_t block = 16;  // a multiple of every register's width
};
