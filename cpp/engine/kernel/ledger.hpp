// The accounts of a block of runs: an engine enters each frame, and the ledger sums and records.
#pragma once

#include <ouremote/detail/renewal.hpp>

#include "tile.hpp"

namespace ouremote {

// One frame, as an engine reports it. `cost` is the integral of the level.
template <class Real>
struct Entry {
  Real one_way, delay, length, ack_level, end_level, cost, regret;
};

class Ledger {
 public:
  Ledger(const SimulationJob& job, Range runs)
      : job_(job),
        runs_(runs),
        stride_(round_up(runs.count, reg::width)),
        sigma2_(square(job.process.sigma)),
        rows_(stride_ * row::count) {}

  double* operator[](int index) const { return rows_ + stride_ * static_cast<std::size_t>(index); }

  template <class At, class Real>
  void enter(At at, const Entry<Real>& entry) const {
    const Ledger& rows = *this;
    const auto add = [&](int index, const Real& term) {
      at.put(rows[index], at(rows[index]) + term);
    };
    add(row::time, entry.length);
    add(row::error, sigma2_ * entry.cost);
    add(row::age, mul_add(at(rows[row::length]), entry.one_way, 0.5 * square(entry.length)));
    add(row::regret, entry.regret);
    at.put(rows[row::delay], entry.delay);
    at.put(rows[row::length], entry.length);
    at.put(rows[row::ack_error2], sigma2_ * entry.ack_level);
    at.put(rows[row::sample_error2], sigma2_ * entry.end_level);
  }

  [[nodiscard]] FrameArrays last_frame() const {
    const Ledger& rows = *this;
    return {rows[row::delay], rows[row::length], rows[row::ack_error2], rows[row::sample_error2]};
  }

  // Call this before the policy learns, so that it records what was in force in the frame.
  void record(std::uint64_t frame, PolicyBlock& policy, bool by_age, const double* target) {
    const bool due = frame + 1 == job_.checkpoint_frames[checkpoint_];
    if (!due && job_.every_frame.values == nullptr) return;

    const Ledger& rows = *this;
    const bool has_multipliers = policy.multipliers(rows[row::alpha], rows[row::lambda]);
    for (std::size_t run = 0; run < runs_.count; ++run) {
      rows[row::threshold][run] = by_age ? not_a_number<double> : square_root(target[run]);
      if (!has_multipliers) rows[row::alpha][run] = rows[row::lambda][run] = not_a_number<double>;
    }
    if (due) copy(job_.checkpoints, row::delay, checkpoint_++);
    if (job_.every_frame.values != nullptr) copy(job_.every_frame, row::count, frame);
  }

 private:
  void copy(const Record& record, int rows, std::size_t column) const {
    for (int index = 0; index < rows; ++index) {
      const std::size_t line = static_cast<std::size_t>(index) * record.columns + column;
      std::memcpy(record.values + line * job_.runs.count + (runs_.first - job_.runs.first),
                  (*this)[index], runs_.count * sizeof(double));
    }
  }

  const SimulationJob& job_;
  const Range runs_;
  const std::size_t stride_;
  const double sigma2_;
  Buffer<> rows_;
  std::size_t checkpoint_ = 0;
};

inline Benchmark<double> benchmark_of(const SimulationJob& job) {
  const ProcessSpec& process = job.process;
  return benchmark_at(process.theta, process.sigma, square(job.best_threshold / process.sigma),
                      job.mean_decay);
}

}  // namespace ouremote
