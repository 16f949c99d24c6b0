// The engine that steps the signal along a grid and integrates the error as it goes. Each run has a
// walker. All that comes once a frame is done in lanes, before the walks and after them.
#pragma once

#include "engine_interface.hpp"
#include "regret.hpp"
#include "walker.hpp"

namespace ouremote {

// Durations, as whole steps and a rest.
class Stretches {
 public:
  explicit Stretches(std::size_t items) : rows_(row_count, items) {}

  template <class Real>
  void put(const Grid& grid, Lanes<Real> at, const Real& duration) const {
    const Real whole = whole_part(mul_add(duration, 1 / grid.dt, 1e-9));
    const Real left = mul_add(whole, -grid.dt, duration);
    const Transition<Real> last = grid.process.transition(larger(left, 0.0));
    at.put(rows_[steps], whole);
    at.put(rows_[rest], choose(left > 1e-9 * grid.dt, left, 0.0));
    at.put(rows_[decay], last.decay);
    at.put(rows_[deviation], last.deviation);
  }

  void go(std::size_t item, Walker& walker, Walk& walk) const {
    walker.go_for(walk, rows_[steps][item]);
    if (rows_[rest][item] == 0) return;
    const Transition<double> last{rows_[decay][item], rows_[deviation][item]};
    walk.step_to(last.apply(walk.error, walker.normal()), rows_[rest][item]);
  }

 private:
  enum : std::uint8_t { steps, rest, decay, deviation, row_count };
  const Rows<double> rows_;
};

class PathEngine final : public Engine {
 public:
  PathEngine(const SimulationJob& job, const Tile& tile, FrameResults& results, Progress& progress)
      : tile_(tile),
        results_(results),
        grid_(job.process.theta, job.dt, job.method, tile.philox, progress),
        per_sigma2_(1 / square(job.process.sigma)),
        sample_noise_(job.sample_noise / job.process.sigma),
        benchmark_(job),
        walkers_(tile.runs.count),
        last_error_(tile.runs.count) {
    for (std::size_t run = 0; run < tile.runs.count; ++run) {
      new (walkers_ + run) Walker(grid_, tile.runs.first + run);
    }
  }

  OUREMOTE_STAGE void take_delays(Items items, const double* one_way,
                                  const double* round_trip) override {
    results_.one_way = one_way;
    results_.delay = rows_[seen_delay];
    has_way_back_ = one_way != round_trip || !grid_.is_bridged;
    for_each_pack(items, [&](auto at) {
      const auto seen = when_seen(at(round_trip));
      at.put(rows_[seen_delay], seen);
      at.put(rows_[fading], exponential(-grid_.process.theta * at(one_way)));
      out_.put(grid_, at, at(one_way));
      if (has_way_back_) back_.put(grid_, at, larger(seen - at(one_way), 0.0));
    });
  }

  void start_from(const Engine& earlier) override {
    const double* const errors = static_cast<const PathEngine&>(earlier).last_error_;
    std::memcpy(last_error_, errors, tile_.runs.count * sizeof(double));
  }

  void wait(Items items, Wait wait, const Targets& targets) override {
    if (wait != Wait::threshold) set_waits(items, targets.age);
    if (wait != Wait::age) set_barriers(items, targets.threshold2);
    walk_frames(items, wait);
    if (wait != Wait::threshold) enter_regret_of_ages(items, targets.age);
    if (wait != Wait::age) enter_crossings(items, wait == Wait::both);
  }

 private:
  enum Row : std::uint8_t {
    seen_delay,
    fading,
    target_penalty,
    barrier,
    start_penalty,  // where the wait for a threshold begins
    last_point,
    next_point,
    end_error,
    row_count
  };

  [[nodiscard]] double theta() const { return grid_.process.theta; }

  OUREMOTE_STAGE void set_barriers(Items items, const double* target) const {
    for_each_pack(items, [&](auto at) {
      const auto penalty = smaller(at(target) * per_sigma2_, highest_penalty(theta()));
      at.put(rows_[target_penalty], penalty);
      at.put(rows_[barrier], square_root(penalty));
    });
  }

  OUREMOTE_STAGE void set_waits(Items items, const double* ages) const {
    for_each_pack(
        items, [&](auto at) { waits_.put(grid_, at, length_of(at, ages) - at(results_.delay)); });
  }

  template <class Real>
  Real length_of(Lanes<Real> at, const double* ages) const {
    return larger(when_seen(at(ages)), at(results_.delay));
  }

  // Adds the part of a step in which each walk met its barrier, and the regret of that wait.
  OUREMOTE_STAGE void enter_crossings(Items items, bool after_age) const {
    for_each_pack(items, [&](auto at) {
      const auto end = at(rows_[end_error]);
      const auto before = at(rows_[last_point]);
      const auto time = grid_.time_to_cross(before, end, at(rows_[next_point]),
                                            tile_.words(at, purpose::crossing));
      at.put(results_.length, at(results_.length) + time);
      at.put(results_.cost, mul_add(0.5 * time, square(before) + square(end), at(results_.cost)));

      const auto penalty = penalty_at(theta(), at(rows_[target_penalty]));
      const auto start = penalty_at(
          theta(), smaller(at(rows_[start_penalty]), larger(penalty.y, benchmark_.best.y)));
      at.put(results_.regret,
             after_age
                 ? at(results_.regret) + benchmark_.of_passage(lower_of(start, penalty), penalty)
                 : benchmark_.of_threshold(start, penalty));
    });
  }

  OUREMOTE_STAGE void enter_regret_of_ages(Items items, const double* ages) const {
    for_each_pack(items, [&](auto at) {
      const auto flight = growth_after(theta(), at(results_.delay));
      const auto frame = growth_after(theta(), length_of(at, ages));
      const auto at_ack = penalty_at(theta(), smaller(at(results_.ack_penalty), benchmark_.best.y));
      at.put(results_.regret, benchmark_.of_age(at_ack, {flight.variance, flight.cost},
                                                {frame.variance, frame.cost}));
    });
  }

  // A polling sensor acts at its next reading.
  template <class Real>
  Real when_seen(const Real& time) const {
    if (grid_.is_bridged) return time;
    return grid_.dt * (1.0 + whole_part(larger(time / grid_.dt - 1e-9, 0.0)));
  }

  OUREMOTE_STAGE void walk_frames(Items items, Wait wait) {
    for (std::size_t item = items.first; item < items.first + items.count; ++item) {
      const std::size_t run = tile_.run_of(item);
      Walker& walker = walkers_[run];
      // The receiver carries the last error until the sample arrives and removes what is left of
      // it.
      Walk walk{last_error_[run]};
      out_.go(item, walker, walk);
      if (results_.erased[item] == 0) {
        const double sample_error = sample_noise_ > 0 ? sample_noise_ * walker.normal() : 0;
        walk.error += (sample_error - last_error_[run]) * rows_[fading][item];
      }
      if (has_way_back_) back_.go(item, walker, walk);
      walk.time = results_.delay[item];
      results_.ack_penalty[item] = square(walk.error);

      if (wait != Wait::threshold) waits_.go(item, walker, walk);
      rows_[start_penalty][item] = square(walk.error);
      if (wait == Wait::age) {
        walk.stop();
      } else {
        walker.go_until(walk, rows_[barrier][item]);
      }
      results_.length[item] = walk.time;
      results_.cost[item] = walk.cost;
      results_.end_penalty[item] = square(walk.end);
      rows_[last_point][item] = walk.error;
      rows_[next_point][item] = walk.after;
      rows_[end_error][item] = last_error_[run] = walk.end;
    }
  }

  const Tile& tile_;
  FrameResults& results_;
  Grid grid_;
  const double per_sigma2_, sample_noise_;
  const Regret<double> benchmark_;
  const Buffer<Walker> walkers_;
  const Buffer<> last_error_;
  const Rows<double> rows_{row_count, tile_.size};
  const Stretches out_{tile_.size}, back_{tile_.size}, waits_{tile_.size};
  bool has_way_back_ = false;
};

}  // namespace ouremote
