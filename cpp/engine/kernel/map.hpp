// The core's functions, applied along arrays.
#pragma once

#include "../registry.hpp"
#include "tile.hpp"

namespace ouremote {

template <class Apply>
OUREMOTE_STAGE void map_with(const MapJob& job, Range items, Apply apply) {
  using Real = Pack<2>;
  const std::size_t end = items.first + items.count;
  for (std::size_t i = items.first; i < end; i += Real::lanes) {
    const double* first = job.first + i;
    const double* second = job.second + i;
    double* out = job.out + i;
    // The caller's arrays are not padded, so the last items go through a copy.
    double spare[2][Real::lanes];
    const bool is_last = i + Real::lanes > end;
    if (is_last) {
      for (std::size_t lane = 0; lane < Real::lanes; ++lane) {
        spare[0][lane] = first[fewer(lane, end - i - 1)];
        spare[1][lane] = second[fewer(lane, end - i - 1)];
      }
      first = out = spare[0];
      second = spare[1];
    }
    apply(Real::load(first), Real::load(second)).store(out);
    if (is_last) std::memcpy(job.out + i, out, (end - i) * sizeof(double));
  }
}

inline void map(const MapJob& job, Range items) {
  const Process<double> process = process_from(job.process);
  const auto with = [&](auto apply) { map_with(job, items, apply); };
  using In = const Pack<2>&;
  switch (job.function) {
    case Function::G: return with([](In x, In) { return G(x); });
    case Function::G_inv: return with([](In y, In) { return G_inv(y); });
    case Function::hyp2f2: return with([](In z, In) { return hyp2f2(z); });
    case Function::threshold: return with([&](In beta, In) { return process.threshold(beta); });
    case Function::variance: return with([&](In age, In) { return process.variance(age); });
    case Function::mean_exit_time:
      return with([&](In threshold, In start) { return process.mean_exit_time(threshold, start); });
    case Function::estimate:
      return with([&](In sample, In age) { return process.estimate(sample, age); });
  }
}

}  // namespace ouremote
