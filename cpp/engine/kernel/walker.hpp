// Walks the error of one run along a time grid, in units of sigma.
//
// Time, and not the run, fills the lanes. Each lane walks one leg of 16 steps from 0. The error is
// linear in its start, so adding a decaying term to each leg joins the legs into one path.
#pragma once

#include <ouremote/detail/bridge.hpp>
#include <ouremote/process.hpp>

#include "normals.hpp"

namespace ouremote {

struct Walk {
  double error;
  double time = 0;
  double cost = 0;  // the integral of error^2, by the trapezoid rule

  void step_to(double next, double duration) {
    cost += duration * (square(error) + square(next)) / 2;
    time += duration;
    error = next;
  }
};

class Walker {
 public:
  Walker(double theta, double dt, Method method, const Philox& philox, Progress& progress)
      : process_{theta, 1, 0},
        dt_(dt),
        step_(process_.transition(dt)),
        rate_(bridge_rate(theta, dt)),
        // From further than this a crossing has a probability below 1e-10.
        margin_(method == Method::bridge ? square_root(23 / rate_) : 0),
        philox_(philox),
        progress_(progress) {
    for (std::size_t i = 0; i <= steps_in_leg; ++i) {
      decay_[i] = process_.transition(dt * static_cast<double>(i)).decay;
    }
  }

  // Enters a run's stream of normals at a block. One `go_until` may follow.
  void begin(std::uint64_t run, std::uint64_t block) {
    run_ = run;
    block_ = first_block_ = block;
    leg_ = legs;
  }
  [[nodiscard]] std::uint64_t next_block() const { return block_; }

  void go_for(Walk& walk, double duration) {
    const double steps = std::floor(duration / dt_ + 1e-9);
    go(walk, steps, infinity<double>);
    const double rest = duration - steps * dt_;
    if (rest <= 1e-9 * dt_) return;
    if (leg_ == legs) refill();
    walk.step_to(process_.transition(rest).apply(walk.error, unit_legs_[leg_++]), rest);
  }

  void go_until(Walk& walk, double barrier) {
    if (magnitude(walk.error) >= barrier) return;
    luck_ = uniforms_of(philox_.draw(run_, 2 * first_block_, purpose::bridge)).first;
    survival_ = 1;
    go(walk, infinity<double>, barrier);
  }

 private:
  // The same on every kernel, so that their sums agree.
  static constexpr std::size_t legs = 16;
  static constexpr std::size_t steps_in_leg = 16;
  static_assert(legs * steps_in_leg == normal_block && legs == steps_in_leg);
  using Group = Pack<legs / reg::width>;

  // Arrays of legs are laid out as [step][leg].
  OUREMOTE_STAGE void refill() {
    double* const out = unit_legs_;
    draw_normal_block(philox_, run_, block_++, out);
    const Group decay = step_.decay;
    Group sum = 0.0;
    for (std::size_t i = 0; i < normal_block; i += legs) {
      sum = mul_add(decay, sum, Group::load(out + i));
      sum.store(out + i);
    }
    leg_ = 0;
    if (++refills_ % 4096 == 0) progress_.advance(0);
  }

  // The unused legs of the block, joined to the walk.
  struct Joined {
    double starts[legs + 1];
    double squares[legs];  // summed over the leg's steps
    double peak[legs];     // the largest square, the start's too
  };

  void join(double error, Joined& joined) const {
    const double* const unit = unit_legs_;
    double ends[legs];
    (step_.deviation * Group::load(unit + normal_block - legs)).store(ends);
    Group(0.0).store(joined.starts);
    joined.starts[leg_] = error;
    for (std::size_t leg = leg_; leg < legs; ++leg) {
      joined.starts[leg + 1] = error = fused(decay_[steps_in_leg], error, ends[leg]);
    }

    const Group starts = Group::load(joined.starts);
    const Group unit_starts = starts * (1 / step_.deviation);
    Group squares = 0.0;
    Group peak = square(unit_starts);
    OUREMOTE_UNROLL
    for (std::size_t step = 0; step < steps_in_leg; ++step) {
      const Group next =
          square(mul_add(decay_[step + 1], unit_starts, Group::load(unit + step * legs)));
      squares = squares + next;
      peak = larger(peak, next);
    }
    (squares * square(step_.deviation)).store(joined.squares);
    (peak * square(step_.deviation)).store(joined.peak);
  }

  OUREMOTE_STAGE void go(Walk& walk, double steps, double barrier) {
    const double clear = square(larger(barrier - margin_, 0.0));
    constexpr auto leg_steps = static_cast<double>(steps_in_leg);
    Group block_squares = 0.0;
    for (bool crossed = false; steps > 0 && !crossed;) {
      if (leg_ == legs) refill();
      Joined joined;
      join(walk.error, joined);
      if (leg_ == 0 && steps >= normal_block && !any_lane(Group::load(joined.peak) > clear)) {
        block_squares = block_squares + Group::load(joined.squares);
        stride(walk, joined.starts[leg_ = legs], normal_block, 0);
        steps -= normal_block;
      }
      while (leg_ < legs && steps > 0 && !crossed) {
        if (steps >= leg_steps && joined.peak[leg_] < clear) {
          stride(walk, joined.starts[leg_ + 1], leg_steps, joined.squares[leg_]);
        } else {
          crossed =
              go_with_care(walk, static_cast<std::size_t>(smaller(steps, leg_steps)), barrier);
        }
        ++leg_;
        steps -= leg_steps;
      }
    }
    double sums[legs];
    block_squares.store(sums);
    for (const double sum : sums) walk.cost += dt_ * sum;
  }

  void stride(Walk& walk, double end, double steps, double squares) const {
    walk.cost += dt_ * (squares + (square(walk.error) - square(end)) / 2);
    walk.time += dt_ * steps;
    walk.error = end;
  }

  // Takes a leg step by step. Returns whether the barrier was reached.
  bool go_with_care(Walk& walk, std::size_t count, double barrier) {
    double points[steps_in_leg + 1] = {walk.error};
    for (std::size_t i = 0; i < steps_in_leg; ++i) {
      points[i + 1] = decay_[i + 1] * walk.error + step_.deviation * unit_legs_[i * legs + leg_];
    }
    const bool bridged = margin_ > 0 && barrier < infinity<double>;
    double above[steps_in_leg];
    double below[steps_in_leg];
    if (bridged) {
      const Group before = Group::load(points);
      const Group after = Group::load(points + 1);
      bridge_chance<Group>(rate_, barrier - before, barrier - after).store(above);
      bridge_chance<Group>(rate_, barrier + before, barrier + after).store(below);
    }
    for (std::size_t i = 0; i < count; ++i) {
      if (bridged) {
        // One uniform decides every step: the crossing comes when the chance of none falls to it.
        const double before = survival_;
        survival_ *= 1 - (above[i] + below[i]);
        if (survival_ < luck_) {
          const bool upward = (before - luck_) * (above[i] + below[i]) <
                              above[i] * (before - larger(survival_, 0.0));
          cross(walk, points[i + 1], upward ? barrier : -barrier);
          return true;
        }
      }
      walk.step_to(points[i + 1], dt_);
      if (magnitude(walk.error) >= barrier) return true;
    }
    return false;
  }

  void cross(Walk& walk, double after, double side) const {
    const auto u = uniforms_of(philox_.draw(run_, 2 * first_block_ + 1, purpose::bridge));
    const double share = bridge_crossing_share(rate_, magnitude(side - walk.error), side - after,
                                               square(one_normal(u.first, u.second)), u.third);
    walk.step_to(side, share * dt_);
  }

  const Process<double> process_;
  const double dt_;
  const Transition<double> step_;
  const double rate_, margin_;
  const Philox& philox_;
  Progress& progress_;
  Buffer<> unit_legs_{normal_block};  // in units of one step's deviation
  double decay_[steps_in_leg + 1];
  std::uint64_t run_ = 0, block_ = 0, first_block_ = 0, refills_ = 0;
  std::size_t leg_ = legs;
  double luck_ = 0, survival_ = 1;
};

}  // namespace ouremote
