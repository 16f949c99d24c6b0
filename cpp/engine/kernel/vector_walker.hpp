// Walks one run in long walks.
//
// Time, and not the run, fills the lanes. Each lane walks one leg of 16 steps from 0, in float. The
// error is linear in its start, so adding a decaying term to each leg joins the legs into one path.
#pragma once

#include "grid.hpp"

namespace ouremote {

class VectorWalker {
 public:
  VectorWalker(Grid& grid, std::uint64_t run)
      : grid_(&grid),
        run_(run),
        // From further than this a crossing has a probability below 1e-10.
        margin_(grid.is_bridged ? square_root(23 / grid.rate) : 0) {}

  void go_for(Walk& walk, double steps) { go(walk, steps, infinity<double>); }

  void go_until(Walk& walk, double barrier) {
    uniform_ = uniform_of(grid_->philox.draw(run_, waits_++, purpose::bridge));
    survival_ = 1;
    go(walk, infinity<double>, barrier);
  }

 private:
  static constexpr std::size_t steps_in_leg = Grid::steps_in_leg;
  static constexpr std::size_t legs = normal_block / steps_in_leg;
  static_assert(legs == steps_in_leg);
  using Group = Pack<legs / reg::width>;
  using Legs = SingleOf<Group>;

  // Arrays of legs are laid out as [step][leg].
  OUREMOTE_STAGE void refill() {
    draw_normal_block(grid_->philox, run_, block_++, purpose::path, unit_legs_);
    const Legs decay = static_cast<double>(grid_->short_decay[1]);
    Legs sum = 0.0;
    for (std::size_t i = 0; i < normal_block; i += legs) {
      sum = mul_add(decay, sum, Legs::load(unit_legs_ + i));
      sum.store(unit_legs_ + i);
    }
    leg_ = 0;
    grid_->count_block();
  }

  // The unused legs of the block, joined to the walk.
  struct Joined {
    double starts[legs + 1];
    double squares[legs];  // summed over the leg's steps
    double peak[legs];     // the largest square, the start's too
  };

  void join(double error, Joined& joined) const {
    const double deviation = grid_->step.deviation;
    double ends[legs];
    (deviation * widen<Group>(Legs::load(unit_legs_ + normal_block - legs))).store(ends);
    Group(0.0).store(joined.starts);
    joined.starts[leg_] = error;
    for (std::size_t leg = leg_; leg < legs; ++leg) {
      joined.starts[leg + 1] = error = fused(grid_->decay[steps_in_leg], error, ends[leg]);
    }

    const Legs unit_starts = narrow(Group::load(joined.starts) * (1 / deviation));
    Legs squares = 0.0;
    Legs peak = square(unit_starts);
    OUREMOTE_UNROLL
    for (std::size_t step = 0; step < steps_in_leg; ++step) {
      const Legs decay = static_cast<double>(grid_->short_decay[step + 1]);
      const Legs next = square(mul_add(decay, unit_starts, Legs::load(unit_legs_ + step * legs)));
      squares = squares + next;
      peak = larger(peak, next);
    }
    (widen<Group>(squares) * square(deviation)).store(joined.squares);
    (widen<Group>(peak) * square(deviation)).store(joined.peak);
  }

  OUREMOTE_STAGE void go(Walk& walk, double steps, double barrier) {
    const double dt = grid_->dt;
    const double clear = (1 - 1e-5) * square(larger(barrier - margin_, 0.0));  // peaks are floats
    constexpr auto leg_steps = static_cast<double>(steps_in_leg);
    Group block_squares = 0.0;
    for (bool crossed = false; steps > 0 && !crossed;) {
      if (leg_ == legs) refill();
      Joined joined;
      join(walk.error, joined);
      if (leg_ == 0 && steps >= normal_block && !any_lane(Group::load(joined.peak) > clear)) {
        block_squares = block_squares + Group::load(joined.squares);
        walk.jump_to(joined.starts[leg_ = legs], dt * normal_block, dt, 0);
        steps -= normal_block;
      }
      while (leg_ < legs && steps > 0 && !crossed) {
        if (steps >= leg_steps && joined.peak[leg_] < clear) {
          walk.jump_to(joined.starts[leg_ + 1], dt * leg_steps, dt, joined.squares[leg_]);
        } else {
          crossed =
              step_through_leg(walk, static_cast<std::size_t>(smaller(steps, leg_steps)), barrier);
        }
        ++leg_;
        steps -= leg_steps;
      }
    }
    double sums[legs];
    block_squares.store(sums);
    for (const double sum : sums) walk.cost += dt * sum;
  }

  // Takes a leg step by step. Returns whether the barrier was reached.
  bool step_through_leg(Walk& walk, std::size_t count, double barrier) {
    const Grid& grid = *grid_;
    double points[steps_in_leg + 1] = {walk.error};
    for (std::size_t i = 0; i < steps_in_leg; ++i) {
      const auto unit = static_cast<double>(unit_legs_[i * legs + leg_]);
      points[i + 1] = grid.decay[i + 1] * walk.error + grid.step.deviation * unit;
    }
    const bool bridged = grid.is_bridged && barrier < infinity<double>;
    double above[steps_in_leg];
    double below[steps_in_leg];
    if (bridged) {
      const Group before = Group::load(points);
      const Group after = Group::load(points + 1);
      bridge_chance<Group>(grid.rate, barrier - before, barrier - after).store(above);
      bridge_chance<Group>(grid.rate, barrier + before, barrier + after).store(below);
    }
    for (std::size_t i = 0; i < count; ++i) {
      if (bridged) {
        // One uniform decides every step: the crossing comes when the chance of none falls to it.
        const double before = survival_;
        survival_ *= 1 - (above[i] + below[i]);
        if (survival_ < uniform_) {
          const bool upward = (before - uniform_) * (above[i] + below[i]) <
                              above[i] * (before - larger(survival_, 0.0));
          walk.cross(upward ? barrier : -barrier, points[i + 1]);
          return true;
        }
      }
      walk.step_to(points[i + 1], grid.dt);
      if (magnitude(walk.error) >= barrier) {
        walk.stop();
        return true;
      }
    }
    return false;
  }

  float unit_legs_[normal_block];  // in units of one step's deviation
  Grid* grid_;
  std::uint64_t run_, block_ = 0, waits_ = 0;
  std::size_t leg_ = legs;
  double margin_, uniform_ = 0, survival_ = 1;
};

}  // namespace ouremote
