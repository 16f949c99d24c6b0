// Sums the frames of a block of runs, and records the sums at the checkpoints.
#pragma once

#include "tile.hpp"

namespace ouremote {

// The frames of a tile, as an engine reports them. Errors are penalties.
struct FrameRows {
  const double *one_way, *delay, *erased;  // `delay` is as the policy sees it
  double *length, *ack_penalty, *end_penalty;
  // The integral of the penalty is `cost` + `carried` * the end penalty of the frame before.
  double *cost, *carried, *regret;
};

struct FrameResults : FrameRows {
  explicit FrameResults(const Tile& tile) : FrameRows(), rows_(6, tile.size) {
    int row = 0;
    for (double** each : {&length, &ack_penalty, &end_penalty, &cost, &carried, &regret})
      *each = rows_[row++];
  }

 private:
  const Rows<double> rows_;
};

class RunTotals {
 public:
  RunTotals(const SimulationJob& job, Range runs)
      : job_(job),
        runs_(runs),
        sigma2_(square(job.process.sigma)),
        rows_(row::count + 2, runs.count) {}

  double* operator[](int index) const { return rows_[index]; }
  [[nodiscard]] const double* last_penalties() const { return rows_[last_penalty]; }

  void start_from(const RunTotals& earlier) const {
    for (const int index : {last_penalty, last_age}) {
      std::memcpy(rows_[index], earlier.rows_[index], runs_.count * sizeof(double));
    }
  }

  // The number of frames, from this one on, up to the next that must be recorded.
  [[nodiscard]] std::uint64_t until_record(std::uint64_t frame) const {
    return job_.every_frame.values != nullptr ? 1 : job_.checkpoint_frames[checkpoint_] - frame;
  }

  OUREMOTE_STAGE void enter(const FrameRows& given, std::size_t item, std::size_t frames) {
    delay_ = given.delay + item + (frames - 1) * runs_.count;
    length_ = given.length + item + (frames - 1) * runs_.count;
    // As copies, these are known not to change with each store.
    const RowsView<double> sums = rows_;
    const FrameRows results = given;
    const std::size_t runs = runs_.count;
    const double sigma2 = sigma2_;
    for (Lanes<Pack<1>> run{0}; run.index < runs; run.index += reg::width) {
      Pack<1> time = run(sums[row::time]), error = run(sums[row::error]);
      Pack<1> age = run(sums[row::age]), regret = run(sums[row::regret]);
      Pack<1> end_age = run(sums[last_age]), end_penalty = run(sums[last_penalty]);
      Lanes<Pack<1>> at{item + run.index};
      for (std::size_t left = frames;; at.index += runs) {
        const Pack<1> length = at(results.length);
        const auto is_erased = at(results.erased) > 0.0;
        time = time + length;
        error = error + sigma2 * mul_add(end_penalty, at(results.carried), at(results.cost));
        age = age + mul_add(end_age, choose(is_erased, length, at(results.one_way)),
                            0.5 * square(length));
        end_age = length + choose(is_erased, end_age, 0.0);
        regret = regret + at(results.regret);
        end_penalty = at(results.end_penalty);
        if (--left == 0) break;
      }
      run.put(sums[row::time], time);
      run.put(sums[row::error], error);
      run.put(sums[row::age], age);
      run.put(sums[row::regret], regret);
      run.put(sums[last_age], end_age);
      run.put(sums[row::ack_error2], sigma2 * at(results.ack_penalty));
      run.put(sums[row::sample_error2], sigma2 * end_penalty);
      run.put(sums[last_penalty], end_penalty);
    }
  }

  [[nodiscard]] FrameArrays last_frame(const double* erased) const {
    const RunTotals& rows = *this;
    return {delay_, length_,         rows[row::ack_error2], rows[row::sample_error2],
            erased, rows[row::error]};
  }

  // Call this before the policy learns, so that it records what was in force in the frame.
  void record(std::uint64_t frame, PolicyBlock& policy, bool by_age, const double* target) {
    const bool due = frame + 1 == job_.checkpoint_frames[checkpoint_];
    if (!due && job_.every_frame.values == nullptr) return;

    const RunTotals& rows = *this;
    const bool has_multipliers = policy.multipliers(rows[row::alpha], rows[row::lambda]);
    for (std::size_t run = 0; run < runs_.count; ++run) {
      rows[row::delay][run] = delay_[run];
      rows[row::length][run] = length_[run];
      rows[row::threshold][run] = by_age ? not_a_number<double> : square_root(target[run]);
      if (!has_multipliers) rows[row::alpha][run] = rows[row::lambda][run] = not_a_number<double>;
    }
    if (due) copy(job_.checkpoints, row::delay, checkpoint_++);
    if (job_.every_frame.values != nullptr) copy(job_.every_frame, row::count, frame);
  }

 private:
  static constexpr int last_penalty = row::count;
  static constexpr int last_age = row::count + 1;  // of what the receiver has

  void copy(const Record& record, int rows, std::size_t column) const {
    for (int index = 0; index < rows; ++index) {
      const std::size_t line = static_cast<std::size_t>(index) * record.columns + column;
      std::memcpy(record.values + line * job_.runs.count + (runs_.first - job_.runs.first),
                  (*this)[index], runs_.count * sizeof(double));
    }
  }

  const SimulationJob& job_;
  const Range runs_;
  const double sigma2_;
  const Rows<double> rows_;
  const double *delay_ = nullptr, *length_ = nullptr;  // of the last frame
  std::size_t checkpoint_ = 0;
};

}  // namespace ouremote
