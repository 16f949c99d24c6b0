// The engine with no time grid. It draws each frame's error and exit time directly, and enters the
// conditional mean of the error integral.
#pragma once

#include "ledger.hpp"

namespace ouremote {

class FrameEngine {
 public:
  FrameEngine(const SimulationJob& job, const Tile& tile, Progress& /*progress*/)
      : tile_(tile),
        theta_(job.process.theta),
        per_sigma2_(1 / square(job.process.sigma)),
        highest_(highest_level(theta_)),
        benchmark_(benchmark_of(job)),
        stride_(round_up(tile.size + reg::width, 8)),
        inputs_(stride_ * input_count),
        last_level_(tile.runs.count) {}

  // Returns the delays as the policy sees them.
  const double* prepare(const double* one_way, const double* round_trip) {
    one_way_ = one_way;
    round_trip_ = round_trip;
    spread_out(round_trip, input(variance), input(flight_cost));
    carried_ = input(variance);
    if (one_way != round_trip) {
      spread_out(one_way, input(carried), input(ack_level));
      carried_ = input(carried);
    }
    draw_noise();
    return round_trip;
  }

  OUREMOTE_STAGE void wait_for_threshold(std::size_t item, const double* target, Ledger& ledger) {
    for_each_pack(tile_.runs.count, [&](auto run) {
      using Real = RealAt<decltype(run)>;
      const Lanes<Real> at{item + run.index};
      const Real fresh = at(input(ack_level));
      const Level<Real> level = level_at(theta_, smaller(run(target) * per_sigma2_, highest_));
      const Level<Real> at_ack =
          level_at(theta_, smaller(fresh, larger(level.y, benchmark_.best.y)));
      const Level<Real> start = lower_of(at_ack, level);

      ExitNoise<Real> noise;
      OUREMOTE_UNROLL
      for (int i = 0; i < 6; ++i) noise.uniforms[i] = at(input(uniforms + i));
      noise.squared_normal = at(input(squared_normal));
      const Real wait = choose(fresh < level.y, exit_law(theta_, start, level).draw(noise), 0.0);

      enter(ledger, run, at, at(round_trip_) + wait, larger(fresh, level.y),
            at(input(flight_cost)) + cost_of_wait(theta_, start, level, wait),
            benchmark_.of_threshold(at_ack, level));
    });
  }

  OUREMOTE_STAGE void wait_for_age(std::size_t item, const double* target, Ledger& ledger) {
    for_each_pack(tile_.runs.count, [&](auto run) {
      using Real = RealAt<decltype(run)>;
      const Lanes<Real> at{item + run.index};
      const Real fresh = at(input(ack_level));
      const Real length = larger(run(target), at(round_trip_));
      const Spread<Real> frame = spread_after(theta_, length);
      const Spread<Real> wait = spread_after(theta_, length - at(round_trip_));
      const Real added = square_root(wait.variance * at(input(squared_normal)));
      const Real error =
          square_root(fresh * wait.decay) + choose(at(input(uniforms)) < 0.5, added, -added);

      const Level<Real> at_ack = level_at(theta_, smaller(fresh, benchmark_.best.y));
      enter(ledger, run, at, length, square(error), frame.cost,
            benchmark_.of_age(at_ack, {at(input(variance)), at(input(flight_cost))},
                              {frame.variance, frame.cost}));
    });
  }

 private:
  enum Input : std::uint8_t {
    variance,
    flight_cost,
    carried,
    ack_level,
    squared_normal,
    uniforms,
    input_count = uniforms + 6
  };

  [[nodiscard]] double* input(int index) const {
    return inputs_ + stride_ * static_cast<std::size_t>(index);
  }

  OUREMOTE_STAGE void spread_out(const double* delay, double* variances, double* costs) const {
    for_each_pack(tile_.size, [&](auto at) {
      const auto spread = spread_after(theta_, at(delay));
      at.put(variances, spread.variance);
      at.put(costs, spread.cost);
    });
  }

  OUREMOTE_STAGE void draw_noise() const {
    for_each_pack(tile_.size, [&](auto at) {
      const auto noise = draw_frame_noise(tile_, at);
      at.put(input(ack_level), noise.squared_error * at(input(variance)));
      at.put(input(squared_normal), noise.exit.squared_normal);
      OUREMOTE_UNROLL
      for (int i = 0; i < 6; ++i) at.put(input(uniforms + i), noise.exit.uniforms[i]);
    });
  }

  // Until the sample arrives, the receiver still carries the error at which it was taken.
  template <class Real>
  void enter(Ledger& ledger, Lanes<Real> run, Lanes<Real> at, const Real& length,
             const Real& end_level, const Real& fresh_cost, const Real& regret) const {
    const Real cost = mul_add(run(last_level_), at(carried_), fresh_cost);
    run.put(last_level_, end_level);
    ledger.enter(run, Entry<Real>{at(one_way_), at(round_trip_), length, at(input(ack_level)),
                                  end_level, cost, regret});
  }

  const Tile& tile_;
  const double theta_, per_sigma2_, highest_;
  const Benchmark<double> benchmark_;
  const std::size_t stride_;
  Buffer<> inputs_, last_level_;
  const double *one_way_ = nullptr, *round_trip_ = nullptr, *carried_ = nullptr;
};

}  // namespace ouremote
