// What both ways of walking a time grid share. Errors are in units of sigma.
#pragma once

#include <ouremote/detail/model/bridge.hpp>
#include <ouremote/process.hpp>

#include "normals.hpp"

namespace ouremote {

struct Walk {
  double error;
  double time = 0;
  double cost = 0;  // the integral of error^2, by the trapezoid rule
  // A wait ends at `end`. If that is a barrier, it is met within a further step that goes to
  // `after`.
  double end = 0, after = 0;

  void step_to(double next, double duration) {
    cost += duration * (square(error) + square(next)) / 2;
    time += duration;
    error = next;
  }

  // `squares` is the sum over the ends of the steps.
  void jump_to(double to, double duration, double dt, double squares) {
    cost += dt * (squares + (square(error) - square(to)) / 2);
    time += duration;
    error = to;
  }

  void stop() { cross(error, error); }
  void cross(double side, double step_end) {
    end = side;
    after = step_end;
  }
};

class Grid {
 public:
  // The same on every kernel, so that their sums agree.
  static constexpr std::size_t steps_in_leg = 16;

  Grid(double theta, double time_step, Method method, const Philox& generator, Progress& progress)
      : process{theta, 1, 0},
        dt(time_step),
        step(process.transition(dt)),
        is_bridged(method == Method::bridge),
        rate(bridge_rate(theta, dt)),
        philox(generator),
        progress_(progress) {
    for (std::size_t i = 0; i <= steps_in_leg; ++i) {
      decay[i] = process.transition(dt * static_cast<double>(i)).decay;
      short_decay[i] = decay[i] > 1e-20 ? static_cast<float>(decay[i]) : 0;
    }
  }

  // Roughly the barrier that is reached from 0 in so many steps.
  [[nodiscard]] double barrier_after(double steps) const {
    return square_root(penalty_with_price(process.theta, 0.7 * steps * dt));
  }

  // One walk may be so long that the user gives up.
  void count_block() {
    if (++blocks_ % 4096 == 0) progress_.advance(0);
  }

  // The time from the last grid point to the barrier. `words` decide it.
  template <class Real>
  Real time_to_cross(const Real& before, const Real& end, const Real& after,
                     const Words<SingleOf<Real>>& words) const {
    const auto squares = squared_normal_pair(uniform_of_word(words.a), half_turns_of_word(words.b));
    const double scale = square_root(rate);
    return dt * widen<Real>(bridge_crossing_share(narrow(scale * magnitude(end - before)),
                                                  narrow(scale * (end - after)), squares.first,
                                                  uniform_of_word(words.c)));
  }

  const Process<double> process;
  const double dt;
  const Transition<double> step;
  const bool is_bridged;
  const double rate;
  const Philox& philox;
  double decay[steps_in_leg + 1];
  float short_decay[steps_in_leg + 1];

 private:
  Progress& progress_;
  std::uint64_t blocks_ = 0;
};

}  // namespace ouremote
