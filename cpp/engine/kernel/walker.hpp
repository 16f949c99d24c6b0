// Walks the error of one run along a time grid, in units of sigma.
//
// Time, and not the run, fills the lanes. A chunk of normals is filtered into a path that starts
// at 0. The error is linear in its start, so from any point it is that path plus a decaying term.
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
    for (std::size_t i = 0; i < chunk + group; ++i) {
      decay_[i] = process_.transition(dt * static_cast<double>(i)).decay;
    }
  }

  // Enters a run's stream of normals at a block. One `go_until` may follow.
  void begin(std::uint64_t run, std::uint64_t block) {
    run_ = run;
    block_ = first_block_ = block;
    place_ = chunk;
  }
  [[nodiscard]] std::uint64_t next_block() const { return block_; }

  void go_for(Walk& walk, double duration) {
    const double steps = std::floor(duration / dt_ + 1e-9);
    go(walk, steps, infinity<double>);
    const double rest = duration - steps * dt_;
    if (rest <= 1e-9 * dt_) return;
    if (place_ == chunk) refill();
    walk.step_to(process_.transition(rest).apply(walk.error, normals_[group + place_++]), rest);
  }

  void go_until(Walk& walk, double barrier) {
    if (magnitude(walk.error) >= barrier) return;
    luck_ = uniforms_of(philox_.draw(run_, 2 * first_block_, purpose::bridge)).first;
    survival_ = 1;
    go(walk, infinity<double>, barrier);
  }

 private:
  static constexpr std::size_t chunk = normal_block;
  static constexpr std::size_t group = 16;  // the same on every kernel, so that sums agree
  using Group = Pack<group / reg::width>;

  // path[i] = decay * path[i - 1] + deviation * normal[i], in three passes with no short chain.
  OUREMOTE_STAGE void refill() {
    draw_normal_block(philox_, run_, block_++, normals_ + group);
    const auto four_terms = [&](const double* x, std::size_t lag) {
      Group sum = Group::load(x);
      OUREMOTE_UNROLL
      for (std::size_t j = 1; j < 4; ++j) sum = mul_add(decay_[j * lag], Group::load(x - j * lag), sum);
      return sum;
    };
    for (std::size_t i = group; i < group + chunk; i += group) {
      (step_.deviation * four_terms(normals_ + i, 1)).store(partial_ + i);
    }
    Group path = 0.0;
    for (std::size_t i = group; i < group + chunk; i += group) {
      path = mul_add(decay_[group], path, four_terms(partial_ + i, 4));
      path.store(path_ + i);
    }
    place_ = 0;
    if (++refills_ % 4096 == 0) progress_.advance(0);
  }

  OUREMOTE_STAGE void go(Walk& walk, double steps, double barrier) {
    const double near = barrier - margin_;
    Group squares = 0.0;
    double ends = 0;
    double quick_steps = 0;
    for (bool crossed = false; steps > 0 && !crossed;) {
      if (place_ == chunk) refill();
      const double* path = path_ + group + place_;
      const double lead = walk.error - path[-1];
      const auto count = static_cast<std::size_t>(smaller(steps, static_cast<double>(chunk - place_)));
      std::size_t done = 0;
      while (done < count && !crossed) {
        const Group errors = mul_add(lead, Group::load(decay_ + done + 1), Group::load(path + done));
        if (done + group <= count && magnitude(walk.error) < near &&
            !any_lane(magnitude(errors) > near)) {
          squares = mul_add(errors, errors, squares);
          done += group;
          const double last = lead * decay_[done] + path[done - 1];
          ends += square(walk.error) - square(last);
          walk.error = last;
          quick_steps += group;
        } else {
          const std::size_t taken = fewer(group, count - done);
          crossed = go_with_care(walk, errors, taken, barrier);
          done += taken;
        }
      }
      place_ += done;
      steps -= static_cast<double>(done);
    }
    double sums[group];
    squares.store(sums);
    double total = ends / 2;
    for (const double sum : sums) total += sum;
    walk.cost += dt_ * total;
    walk.time += dt_ * quick_steps;
  }

  // Returns whether the barrier was reached.
  bool go_with_care(Walk& walk, const Group& errors, std::size_t count, double barrier) {
    double points[group + 1];
    points[0] = walk.error;
    errors.store(points + 1);
    const bool bridged = margin_ > 0 && barrier < infinity<double>;
    double above[group];
    double below[group];
    if (bridged) {
      const Group before = Group::load(points);
      bridge_chance<Group>(rate_, barrier - before, barrier - errors).store(above);
      bridge_chance<Group>(rate_, barrier + before, barrier + errors).store(below);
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
  // Each of these three starts with a group of zeros: the time before the chunk.
  Buffer<> normals_{chunk + group}, partial_{chunk + group}, path_{chunk + group};
  Buffer<> decay_{chunk + group};
  std::uint64_t run_ = 0, block_ = 0, first_block_ = 0, refills_ = 0;
  std::size_t place_ = chunk;
  double luck_ = 0, survival_ = 1;
};

}  // namespace ouremote
