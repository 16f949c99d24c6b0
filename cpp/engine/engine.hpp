// Whole jobs: a kernel's functions, spread over threads.
#pragma once

#include <algorithm>
#include <ouremote/process.hpp>

#include "threads.hpp"

namespace ouremote_engine {

inline ProcessSpec spec_of(const ouremote::Process<double>& process) {
  return {process.theta, process.sigma, process.mu};
}

// Runs go in blocks: large enough to fill the packs, and small enough to stay in the cache.
inline std::uint64_t runs_per_block(const Kernel& kernel, const SimulationJob& job,
                                    std::uint64_t threads) {
  const std::uint64_t runs = job.runs.count;
  if (job.external_policy != nullptr) return runs;
  const auto divide = [](std::uint64_t a, std::uint64_t b) { return (a + b - 1) / b; };
  if (job.method != Method::frame) return std::clamp<std::uint64_t>(runs / threads / 4, 1, 16);
  const std::uint64_t even = divide(runs, threads * divide(runs, threads * 64));
  const std::uint64_t multiple = even > kernel.lanes ? kernel.lanes : kernel.lanes / 4;
  return divide(even, multiple) * multiple;
}

inline void simulate(const Kernel& kernel, const SimulationJob& job, const Workers& workers) {
  share_out(workers, job.runs, runs_per_block(kernel, job, workers.threads),
            [&](Range runs, Progress& progress) { kernel.simulate(job, runs, progress); });
}

inline void exit_times(const Kernel& kernel, const ExitJob& job, std::uint64_t count,
                       const Workers& workers) {
  share_out(workers, {0, count}, job.method == Method::frame ? 65536 : 1024,
            [&](Range draws, Progress& progress) { kernel.exit_times(job, draws, progress); });
}

inline void sample_path(const Kernel& kernel, const PathJob& job, std::uint64_t runs,
                        const Workers& workers) {
  // Runs in one piece share the work of finding the transitions.
  const std::uint64_t piece = std::max<std::uint64_t>(
      65536 / job.time_count, std::clamp<std::uint64_t>(runs / workers.threads, 1, 16));
  share_out(workers, {0, runs}, piece,
            [&](Range some, Progress& progress) { kernel.sample_path(job, some, progress); });
}

inline void map(const Kernel& kernel, const MapJob& job, std::uint64_t count,
                const Workers& workers) {
  share_out(workers, {0, count}, 65536, [&](Range items, Progress& progress) {
    kernel.map(job, items);
    progress.advance(items.count);
  });
}

}  // namespace ouremote_engine
