// The engine that steps the signal along a grid and integrates the error as it goes.
#pragma once

#include "ledger.hpp"
#include "walker.hpp"

namespace ouremote {

class PathEngine {
 public:
  PathEngine(const SimulationJob& job, const Tile& tile, Progress& progress)
      : job_(job),
        tile_(tile),
        process_{job.process.theta, 1, 0},
        benchmark_(benchmark_of(job)),
        walker_(job.process.theta, job.dt, job.method, tile.philox, progress),
        seen_delay_(tile.size),
        last_error_(tile.runs.count),
        next_block_(tile.runs.count) {}

  // Returns the delays as the policy sees them: a polling sensor acts at its next reading.
  const double* prepare(const double* one_way, const double* round_trip) {
    one_way_ = one_way;
    for (std::size_t i = 0; i < tile_.size; ++i) seen_delay_[i] = when_seen(round_trip[i]);
    return seen_delay_;
  }

  void wait_for_threshold(std::size_t item, const double* target, Ledger& ledger) {
    each_run(item, ledger, [&](std::size_t run, Walk& walk, double /*delay*/) {
      const double level =
          smaller(target[run] / square(job_.process.sigma), highest_level(process_.theta));
      const Level<double> at_ack = level_of(walk, larger(level, benchmark_.best.y));
      walker_.go_until(walk, square_root(level));
      return benchmark_.of_threshold(at_ack, level_at(process_.theta, level));
    });
  }

  void wait_for_age(std::size_t item, const double* target, Ledger& ledger) {
    each_run(item, ledger, [&](std::size_t run, Walk& walk, double delay) {
      const double length = larger(when_seen(target[run]), delay);
      const Level<double> at_ack = level_of(walk, benchmark_.best.y);
      walker_.go_for(walk, length - delay);
      const Spread<double> flight = spread_after(process_.theta, delay);
      const Spread<double> frame = spread_after(process_.theta, length);
      return benchmark_.of_age(at_ack, {flight.variance, flight.cost},
                               {frame.variance, frame.cost});
    });
  }

 private:
  // Stands in for Lanes, to enter one run at a time.
  struct OneRun {
    std::size_t index;
    double operator()(const double* array) const { return array[index]; }
    void put(double* array, double value) const { array[index] = value; }
  };

  [[nodiscard]] double when_seen(double time) const {
    if (job_.method != Method::poll) return time;
    return job_.dt * larger(std::ceil(time / job_.dt - 1e-9), 1.0);
  }

  [[nodiscard]] Level<double> level_of(const Walk& walk, double at_most) const {
    return level_at(process_.theta, smaller(square(walk.error), at_most));
  }

  // `wait` walks on from the ACK and returns the frame's regret.
  template <class Wait>
  void each_run(std::size_t item, Ledger& ledger, Wait&& wait) {
    for (std::size_t run = 0; run < tile_.runs.count; ++run) {
      const double one_way = one_way_[item + run];
      const double delay = seen_delay_[item + run];
      walker_.begin(tile_.runs.first + run, next_block_[run]);

      // The receiver carries the last error until the sample arrives and removes what is left of
      // it.
      Walk walk{last_error_[run]};
      walker_.go_for(walk, one_way);
      walk.error -= process_.estimate(last_error_[run], one_way);
      if (delay > one_way) walker_.go_for(walk, delay - one_way);
      walk.time = 0;

      const double ack_level = square(walk.error);
      const double regret = wait(run, walk, delay);
      ledger.enter(OneRun{run}, Entry<double>{one_way, delay, delay + walk.time, ack_level,
                                              square(walk.error), walk.cost, regret});
      last_error_[run] = walk.error;
      next_block_[run] = walker_.next_block();
    }
  }

  const SimulationJob& job_;
  const Tile& tile_;
  const Process<double> process_;
  const Benchmark<double> benchmark_;
  Walker walker_;
  Buffer<> seen_delay_, last_error_;
  Buffer<std::uint64_t> next_block_;
  const double* one_way_ = nullptr;
};

}  // namespace ouremote
