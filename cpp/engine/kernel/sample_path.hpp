#pragma once

#include "../registry.hpp"
#include "normals.hpp"

namespace ouremote {

// Value j of run r takes normal number r * time_count + j, so short paths waste none.
class PathSampler {
 public:
  explicit PathSampler(const PathJob& job)
      : job_(job), process_(process_from(job.process)), philox_(job.seed) {}

  void sample(Range runs, Progress& progress) {
    const Buffer<> last(runs.count);
    for (std::size_t run = 0; run < runs.count; ++run) last[run] = job_.start - process_.mu;
    for (std::size_t first = 0; first < job_.time_count; first += span) {
      const std::size_t count = fewer(span, job_.time_count - first);
      find_transitions(job_.times + first, first == 0, count);
      for (std::size_t run = 0; run < runs.count; ++run) {
        const std::uint64_t item = (runs.first + run) * job_.time_count + first;
        last[run] = follow(last[run], item, count, job_.out + item);
      }
      progress.advance(count * runs.count);
    }
  }

  // Unless they are the first of the path, the times have the one before them at times[-1].
  OUREMOTE_STAGE void find_transitions(const double* times, bool is_first, std::size_t count) {
    double* const gaps = decay_;
    gaps[0] = is_first ? 0 : times[0] - times[-1];
    for (std::size_t i = 1; i < count; ++i) gaps[i] = times[i] - times[i - 1];
    for_each_pack(count, [&](auto at) {
      const auto transition = process_.transition(at(gaps));
      at.put(decay_, transition.decay);
      at.put(deviation_, transition.deviation);
    });
    if (is_first) deviation_[0] = job_.start_deviation;
  }

  // Takes those transitions from `value`, which is measured from mu, and returns where they end.
  double follow(double value, std::uint64_t item, std::size_t count, double* out) {
    const double mu = process_.mu;
    const double* const decay = decay_;
    const double* const deviation = deviation_;
    for (std::size_t i = 0; i < count;) {
      if ((item + i) / normal_block != block_) {
        block_ = (item + i) / normal_block;
        draw_normal_block(philox_, 0, block_, purpose::path, normals_);
      }
      const std::size_t place = (item + i) % normal_block;
      const float* normal = normals_ + place;
      for (const std::size_t end = fewer(count, i + normal_block - place); i < end; ++i) {
        value = fused(decay[i], value,
                      deviation[i] * static_cast<double>(*normal++));  // Transition::apply
        out[i] = mu + value;
      }
    }
    return value;
  }

 private:
  static constexpr std::size_t span = 1024;

  const PathJob job_;
  const Process<double> process_;
  const Philox philox_;
  Buffer<> decay_{span}, deviation_{span};
  Buffer<float> normals_{normal_block};
  std::uint64_t block_ = ~std::uint64_t{0};
};

inline void sample_path(const PathJob& job, Range runs, Progress& progress) {
  PathSampler(job).sample(runs, progress);
}

class OpenPath final : public PathCursor {
 public:
  explicit OpenPath(const PathJob& job) : sampler_(job), value_(job.start - job.process.mu) {}

  double at(double time) override {
    const double times[] = {last_time_, time};
    double signal = 0;
    sampler_.find_transitions(times + 1, count_ == 0, 1);
    value_ = sampler_.follow(value_, count_++, 1, &signal);
    last_time_ = time;
    return signal;
  }
  void destroy() override { delete this; }

 private:
  PathSampler sampler_;
  double value_, last_time_ = 0;
  std::uint64_t count_ = 0;
};

inline PathCursor* new_path(const PathJob& job) { return new OpenPath(job); }

}  // namespace ouremote
