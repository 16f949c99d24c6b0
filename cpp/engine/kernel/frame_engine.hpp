// The engine with no time grid. It draws each frame's error and exit time directly, and enters the
// conditional mean of the error integral. It works in floats or in doubles, and RunTotals sums in
// doubles.
#pragma once

#include "regret.hpp"
#include "run_totals.hpp"
#include "unstable_exit_sampler.hpp"

namespace ouremote {

template <class Number>
class FrameEngine {
 public:
  FrameEngine(const SimulationJob& job, const Tile& tile, FrameResults& results,
              Progress& /*progress*/)
      : results_(results),
        theta_(static_cast<Number>(job.process.theta)),
        per_sigma2_(1 / square(job.process.sigma)),
        highest_(highest_penalty(theta_)),
        benchmark_(job),
        noise_(tile),
        unstable_exits_(theta_, tile, noise_),
        rows_(row_count, tile.size),
        passages_(5, tile.size) {}

  void draw() const { noise_.draw(); }

  OUREMOTE_STAGE void take_delays(Items items, const double* one_way, const double* round_trip) {
    results_.one_way = one_way;
    results_.delay = round_trip;
    for_each_pack<Number>(items, [&](auto at) {
      const auto flight = growth_after(theta_, at(round_trip));
      at.put(rows_[variance], flight.variance);
      at.put(rows_[flight_cost], flight.cost);
      at.put(results_.ack_penalty, noise_.squared_error(at) * flight.variance);
      // Until the sample arrives, the receiver still carries the error at which it was taken.
      at.put(results_.carried,
             one_way == round_trip ? flight.variance : growth_after(theta_, at(one_way)).variance);
    });
  }

  // In short loops, the CPU sees far enough ahead to overlap their long chains.
  void wait_for_threshold(Items items, const double* target) const {
    find_passages(items, target);
    if constexpr (!is_single<Number>) {
      if (runs_away(theta_)) return climb_ladder(items);
    }
    draw_waits(items);
  }

  OUREMOTE_STAGE void wait_for_age(Items items, const double* target) const {
    for_each_pack<Number>(items, [&](auto at) {
      using Real = RealAt<decltype(at)>;
      const Real fresh = at(results_.ack_penalty);
      const Real length = larger(at(target), at(results_.delay));
      const ErrorGrowth<Real> frame = growth_after(theta_, length);
      const ErrorGrowth<Real> wait = growth_after(theta_, length - at(results_.delay));
      const auto noise = noise_.of_exit(at);
      const Real added = square_root(wait.variance * widen<Real>(noise.squared_normal));
      const auto is_up = widen<Real>(noise.uniforms[0]) < 0.5;
      const Real error = square_root(fresh * wait.decay) + choose(is_up, added, -added);

      const Penalty<Real> at_ack = penalty_at(theta_, smaller(fresh, benchmark_.best.y));
      at.put(results_.length, length);
      at.put(results_.end_penalty, square(error));
      at.put(results_.cost, frame.cost);
      at.put(results_.regret,
             benchmark_.of_age(at_ack, {at(rows_[variance]), at(rows_[flight_cost])},
                               {frame.variance, frame.cost}));
    });
  }

 private:
  enum Row : std::uint8_t { variance, flight_cost, unit_wait, waiting_penalty, row_count };

  OUREMOTE_STAGE void find_passages(Items items, const double* target) const {
    for_each_pack<Number>(items, [&](auto at) {
      using Real = RealAt<decltype(at)>;
      const Real fresh = at(results_.ack_penalty);
      const Penalty<Real> penalty = penalty_at(theta_, smaller(at(target) * per_sigma2_, highest_));
      const Penalty<Real> at_ack =
          penalty_at(theta_, smaller(fresh, larger(penalty.y, benchmark_.best.y)));
      const Penalty<Real> start = lower_of(at_ack, penalty);
      const auto passage = narrow(passage_of(theta_, start, penalty));
      int row = 0;
      for (const auto& field :
           {passage.z, passage.start, passage.gap, passage.whole, passage.mean}) {
        at.put(passages_[row++], field);
      }
      at.put(rows_[unit_wait], choose(fresh < penalty.y, penalty.y, 0.0));
      at.put(rows_[waiting_penalty], penalty_while_waiting(theta_, start, penalty));
      at.put(results_.end_penalty, larger(fresh, penalty.y));
      at.put(results_.regret, benchmark_.of_threshold(at_ack, penalty));
    });
  }

  OUREMOTE_STAGE void draw_waits(Items items) const {
    for_each_pack<Number>(items, [&](auto at) {
      using Real = RealAt<decltype(at)>;
      const Passage<SingleOf<Real>> passage{at(passages_[0]), at(passages_[1]), at(passages_[2]),
                                            at(passages_[3]), at(passages_[4])};
      const Real drawn = widen<Real>(exit_law(passage).draw(noise_.of_exit(at)));
      const Real unit = at(rows_[unit_wait]);
      enter_wait(at, choose(unit > 0.0, unit * drawn, 0.0));
    });
  }

  OUREMOTE_STAGE void climb_ladder(Items items) const {
    for_each_pack<Number>(items, [&](auto at) {
      const auto penalty = at(rows_[unit_wait]);
      const auto start = smaller(at(results_.ack_penalty), penalty);
      enter_wait(at,
                 unstable_exits_.draw(at, penalty_at(theta_, start), penalty_at(theta_, penalty)));
    });
  }

  template <class Real>
  void enter_wait(Lanes<Real> at, const Real& wait) const {
    at.put_sum(results_.length, results_.delay, wait);
    at.put(results_.cost, mul_add(wait, at(rows_[waiting_penalty]), at(rows_[flight_cost])));
  }

  FrameResults& results_;
  const Number theta_;
  const double per_sigma2_, highest_;
  const Regret<Number> benchmark_;
  const FrameNoise noise_;
  const UnstableExitSampler unstable_exits_;
  const Rows<Number> rows_;
  const Rows<float> passages_;
};

}  // namespace ouremote
