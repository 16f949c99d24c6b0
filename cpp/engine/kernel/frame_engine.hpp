// The engine with no time grid. It draws each frame's error and exit time directly, and enters the
// conditional mean of the error integral. It works in floats or in doubles, and RunTotals sums in
// doubles.
#pragma once

#include "engine_interface.hpp"
#include "regret.hpp"
#include "unstable_exit_sampler.hpp"

namespace ouremote {

template <class Number>
class FrameEngine final : public Engine {
 public:
  FrameEngine(const SimulationJob& job, const Tile& tile, FrameResults& results,
              Progress& /*progress*/)
      : results_(results),
        runs_(tile.runs.count),
        theta_(static_cast<Number>(job.process.theta)),
        per_sigma2_(1 / square(job.process.sigma)),
        highest_(highest_penalty(theta_)),
        sample_penalty_(square(job.sample_noise) * per_sigma2_),
        benchmark_(job),
        noise_(tile),
        unstable_exits_(theta_, tile, noise_),
        rows_(row_count, tile.size),
        passages_(5, tile.size) {}

  void draw() override { noise_.draw(); }

  OUREMOTE_STAGE void take_delays(Items items, const double* one_way,
                                  const double* round_trip) override {
    results_.one_way = one_way;
    results_.delay = round_trip;
    for_each_pack<Number>(items, [&](auto at) {
      const auto flight = growth_after(theta_, at(round_trip));
      at.put(rows_[decay], flight.decay);
      at.put(rows_[variance], flight.variance);
      at.put(rows_[flight_cost], flight.cost);
      at.put(results_.ack_penalty, noise_.squared_error(at) * flight.variance);
      // Until the sample arrives, the receiver still carries the error at which it was taken.
      at.put(results_.carried,
             one_way == round_trip ? flight.variance : growth_after(theta_, at(one_way)).variance);
    });
    if (sample_penalty_ == 0) return;
    for_each_pack<Number>(items, [&](auto at) {
      at.put(results_.ack_penalty, noise_.squared_error(at) * ack_variance(at));
      at.put(rows_[flight_cost], at(rows_[flight_cost]) + sample_cost(at, at(rows_[variance])));
    });
  }

  [[nodiscard]] bool carries_errors() const override { return true; }

  // An erased sample leaves the error that it was taken at. That is all that a frame needs of the
  // last, so under a fixed rule it is found here for many frames, and the rest fills the lanes.
  OUREMOTE_STAGE void carry_errors(Items items, const double* last_penalties,
                                   [[maybe_unused]] Wait wait, const Targets& targets) override {
    for_each_pack<Number>(items, [&](auto at) {
      const auto is_erased = at(results_.erased) > 0.0;
      const auto size = square_root(noise_.squared_error(at) * ack_variance(at));
      at.put(rows_[fresh_error], choose(noise_.is_error_negative(at), -size, size));
      at.put(rows_[kept_share], choose(is_erased, square_root(at(rows_[decay])), 0.0));
      at.put(results_.carried, choose(is_erased, at(rows_[variance]), at(results_.carried)));
    });
    const auto carry = [&](auto at, const auto& last_penalty) {
      const auto error =
          mul_add(square_root(last_penalty), at(rows_[kept_share]), at(rows_[fresh_error]));
      at.put(results_.ack_penalty, square(error));
    };
    for_each_pack<Number>(runs_, [&](auto run) {
      carry(decltype(run){items.first + run.index}, run(last_penalties));
    });
    for (std::size_t first = items.first; first + runs_ < items.first + items.count;
         first += runs_) {
      for_each_pack<Number>(Items{first, runs_}, [&](auto at) {
        const decltype(at) next{at.index + runs_};
        if constexpr (!is_single<Number>) {
          if (wait == Wait::age) return carry(next, aged(at, targets.age, wait_normal(at)));
        }
        carry(next, larger(at(results_.ack_penalty), threshold_at(at, targets.threshold2)));
      });
    }
  }

  // In floats it waits only for thresholds.
  void wait(Items items, Wait wait, const Targets& targets) override {
    if (wait == Wait::threshold) {
      pass(items, targets.threshold2,
           {results_.ack_penalty, results_.delay, rows_[flight_cost], false});
    } else if constexpr (!is_single<Number>) {
      draw_age_normals(items, wait);
      age(items, targets.age);
      if (wait == Wait::age) return;
      pass(items, targets.threshold2, {results_.end_penalty, results_.length, results_.cost, true});
    }
  }

 private:
  enum Row : std::uint8_t {
    decay,
    variance,
    flight_cost,
    unit_wait,
    waiting_penalty,
    start_penalty,
    age_normal,
    fresh_error,
    kept_share,
    row_count
  };

  // How far the frame has come when the wait for a threshold begins.
  struct Start {
    const double *penalty, *time;
    const Number* cost;
    bool is_after_age;
  };

  // The mean penalty of the noise in a sample, if that arrives.
  template <class Real>
  Real sample_penalty(Lanes<Real> at) const {
    return choose(at(results_.erased) > 0.0, 0.0, Real(sample_penalty_));
  }

  template <class Real>
  Real ack_variance(Lanes<Real> at) const {
    return mul_add(sample_penalty(at), at(rows_[decay]), at(rows_[variance]));
  }

  // What that noise costs from the sample's arrival up to the age that has this variance.
  template <class Real>
  Real sample_cost(Lanes<Real> at, const Real& variance_at_age) const {
    return sample_penalty(at) * (variance_at_age - at(results_.carried));
  }

  template <class Real>
  Real threshold_at(Lanes<Real> at, const double* target) const {
    return smaller(at(target) * per_sigma2_, highest_);
  }

  // A wait for an age has no exit time, so it may take that one's noise.
  template <class Real>
  Real wait_normal(Lanes<Real> at) const {
    const auto noise = noise_.of_exit(at);
    const Real size = square_root(widen<Real>(noise.squared_normal));
    return choose(widen<Real>(noise.uniforms[0]) < 0.5, size, -size);
  }

  // The penalty at the age `target`, or at the ACK if that is later.
  template <class Real>
  Real aged(Lanes<Real> at, const double* target, const Real& normal) const {
    const auto wait = growth_after(theta_, larger(at(target) - at(results_.delay), 0.0));
    return square(square_root(at(results_.ack_penalty) * wait.decay) +
                  square_root(wait.variance) * normal);
  }

  OUREMOTE_STAGE void draw_age_normals(Items items, Wait wait) const {
    for (Lanes<Pack<2>> at{items.first}; at.index < items.first + items.count;
         at.index += Pack<2>::lanes) {
      at.put(rows_[age_normal],
             wait == Wait::age ? wait_normal(at) : noise_.normal(at, purpose::least_age));
    }
  }

  OUREMOTE_STAGE void age(Items items, const double* target) const {
    for_each_pack<Number>(items, [&](auto at) {
      using Real = RealAt<decltype(at)>;
      const Real fresh = at(results_.ack_penalty);
      const Real length = larger(at(target), at(results_.delay));
      const ErrorGrowth<Real> frame = growth_after(theta_, length);
      const Penalty<Real> at_ack = penalty_at(theta_, smaller(fresh, benchmark_.best.y));
      at.put(results_.length, length);
      at.put(results_.end_penalty, aged(at, target, at(rows_[age_normal])));
      at.put(results_.cost, frame.cost + sample_cost(at, frame.variance));
      at.put(results_.carried,
             choose(at(results_.erased) > 0.0, frame.variance, at(results_.carried)));
      at.put(results_.regret,
             benchmark_.of_age(at_ack, {at(rows_[variance]), at(rows_[flight_cost])},
                               {frame.variance, frame.cost}));
    });
  }

  // In short loops, the CPU sees far enough ahead to overlap their long chains.
  void pass(Items items, const double* target, const Start& from) const {
    find_passages(items, target, from);
    if (is_unstable(theta_)) return climb_ladder(items, from);
    draw_waits(items, from);
  }

  OUREMOTE_STAGE void find_passages(Items items, const double* target, Start from) const {
    for_each_pack<Number>(items, [&](auto at) {
      using Real = RealAt<decltype(at)>;
      const Real fresh = at(from.penalty);
      const Penalty<Real> penalty = penalty_at(theta_, threshold_at(at, target));
      const Penalty<Real> at_ack =
          penalty_at(theta_, smaller(fresh, larger(penalty.y, benchmark_.best.y)));
      const Penalty<Real> start = lower_of(at_ack, penalty);
      const auto passage = narrow(passage_of(theta_, start, penalty));
      int row = 0;
      OUREMOTE_UNROLL
      for (const auto& field :
           {passage.z, passage.start, passage.gap, passage.whole, passage.mean}) {
        at.put(passages_[row++], field);
      }
      if (is_unstable(theta_)) at.put(rows_[start_penalty], start.y);
      at.put(rows_[unit_wait], choose(fresh < penalty.y, penalty.y, 0.0));
      at.put(rows_[waiting_penalty], penalty_while_waiting(theta_, start, penalty));
      at.put(results_.end_penalty, larger(fresh, penalty.y));
      at.put(results_.regret, from.is_after_age
                                  ? at(results_.regret) + benchmark_.of_passage(start, penalty)
                                  : benchmark_.of_threshold(at_ack, penalty));
    });
  }

  OUREMOTE_STAGE void draw_waits(Items items, Start from) const {
    for_each_pack<Number>(items, [&](auto at) {
      enter_wait(at, from, scaled_wait(at, exit_law(passage_at(at)).draw(noise_.of_exit(at))));
    });
  }

  template <class Real>
  Passage<SingleOf<Real>> passage_at(Lanes<Real> at) const {
    return {at(passages_[0]), at(passages_[1]), at(passages_[2]), at(passages_[3]),
            at(passages_[4])};
  }

  template <class Real>
  Real scaled_wait(Lanes<Real> at, const SingleOf<Real>& drawn) const {
    const Real unit = at(rows_[unit_wait]);
    return choose(unit > 0.0, unit * widen<Real>(drawn), 0.0);
  }

  OUREMOTE_STAGE void climb_ladder(Items items, Start from) const {
    for_each_pack<Number>(items, [&](auto at) {
      const bool is_one_leg = !any_lane(at(rows_[unit_wait]) > unstable_exits_.first_leg_end());
      enter_wait(at, from,
                 is_one_leg
                     ? scaled_wait(at, draw_unstable_exit(passage_at(at), noise_.of_exit(at)))
                     : legs(at));
    });
  }

  template <class Real>
  Real legs(Lanes<Real> at) const {
    const Real penalty = at(rows_[unit_wait]);
    const Real start = smaller(at(rows_[start_penalty]), penalty);
    return unstable_exits_.draw(at, penalty_at(theta_, start), penalty_at(theta_, penalty));
  }

  template <class Real>
  void enter_wait(Lanes<Real> at, const Start& from, const Real& wait) const {
    at.put_sum(results_.length, from.time, wait);
    at.put(results_.cost, mul_add(wait, at(rows_[waiting_penalty]), at(from.cost)));
  }

  FrameResults& results_;
  const std::size_t runs_;
  const Number theta_;
  const double per_sigma2_, highest_, sample_penalty_;
  const Regret<Number> benchmark_;
  const FrameNoise noise_;
  const UnstableExitSampler<Number> unstable_exits_;
  const Rows<Number> rows_;
  const Rows<float> passages_;
};

}  // namespace ouremote
