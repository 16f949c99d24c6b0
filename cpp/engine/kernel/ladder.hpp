// Draws the exit time of an error that runs away, as the sum of the times from rung to rung.
#pragma once

#include "frame_noise.hpp"

namespace ouremote {

class Ladder {
 public:
  Ladder(double theta, const Tile& tile, const FrameNoise& noise)
      : theta_(theta), tile_(tile), noise_(noise) {
    for (std::size_t i = 1; runs_away(theta) && i < rung_count; ++i) {
      const double y = i == 1 ? first_rung / -theta : rung_ratio * rungs_[i - 1].y;
      rungs_[i] = level_at(theta, smaller(y, highest_level(theta)));
    }
  }

  template <class Real>
  Real climb(Lanes<Real> at, const Level<Real>& start, const Level<Real>& level) const {
    Real time = 0.0;
    for (std::size_t leg = 0; leg + 1 < rung_count && any_lane(level.y > rungs_[leg].y); ++leg) {
      const Level<Real> to = lower_of(level, rung<Real>(leg + 1));
      const Level<Real> from = lower_of(higher_of(start, rung<Real>(leg)), to);
      if (!any_lane(from.y < to.y)) continue;
      const auto law = runaway_exit_law(narrow(passage_of(theta_, from, to)));
      const Real drawn = widen<Real>(law.draw(leg == 0 ? noise_.of_exit(at) : noise_of(at, leg)));
      time = time + choose(from.y < to.y, to.y * drawn, 0.0);
    }
    return time;
  }

 private:
  static constexpr std::size_t rung_count = 69;  // from 0 to largest_y

  template <class Real>
  Level<Real> rung(std::size_t index) const {
    return {rungs_[index].y, rungs_[index].cost};
  }

  template <class Real>
  ExitNoise<SingleOf<Real>> noise_of(Lanes<Real> at, std::size_t leg) const {
    const auto one = tile_.words(at, purpose::leg + 2 * leg);
    const auto two = tile_.words(at, purpose::leg + 2 * leg + 1);
    return {{uniform_of_word(one.a), uniform_of_word(one.b), uniform_of_word(one.c),
             uniform_of_word(one.d), uniform_of_word(two.a), uniform_of_word(two.b)},
            squared_normal_pair(uniform_of_word(two.c), half_turns_of_word(two.d)).first};
  }

  const double theta_;
  const Tile& tile_;
  const FrameNoise& noise_;
  Level<double> rungs_[rung_count]{};
};

}  // namespace ouremote
