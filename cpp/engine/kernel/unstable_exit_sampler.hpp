// Draws the exit time for theta < 0. The exit law is accurate only over a short leg, so a long
// passage is the sum of several.
#pragma once

#include "frame_noise.hpp"

namespace ouremote {

template <class Number>
class UnstableExitSampler {
 public:
  UnstableExitSampler(Number theta, const Tile& tile, const FrameNoise& noise)
      : theta_(theta), tile_(tile), noise_(noise) {
    for (std::size_t i = 1; is_unstable(theta) && i < leg_end_count; ++i) {
      // In a pack, so that a float is rounded as the lanes that it meets are.
      const Pack<1, Number> y = leg_end_after(theta, leg_ends_[i - 1].y);
      const auto end = penalty_at(theta, smaller(y, highest_penalty(theta)));
      leg_ends_[i] = {first_lane(end.y), first_lane(end.cost)};
    }
  }

  [[nodiscard]] double first_leg_end() const { return leg_ends_[1].y; }

  template <class Real>
  OUREMOTE_STAGE Real draw(Lanes<Real> at, const Penalty<Real>& start,
                           const Penalty<Real>& penalty) const {
    Real time = 0.0;
    for (std::size_t leg = 0; leg + 1 < leg_end_count && any_lane(penalty.y > leg_ends_[leg].y);
         ++leg) {
      const Penalty<Real> to = lower_of(penalty, leg_end<Real>(leg + 1));
      const Penalty<Real> from = lower_of(higher_of(start, leg_end<Real>(leg)), to);
      if (!any_lane(from.y < to.y)) continue;
      const Real drawn = widen<Real>(draw_unstable_exit(
          narrow(passage_of(theta_, from, to)), leg == 0 ? noise_.of_exit(at) : noise_of(at, leg)));
      time = time + choose(from.y < to.y, to.y * drawn, 0.0);
    }
    return time;
  }

 private:
  static constexpr std::size_t leg_end_count = 69;  // from 0 to largest_y

  template <class Real>
  Penalty<Real> leg_end(std::size_t index) const {
    return {leg_ends_[index].y, leg_ends_[index].cost};
  }

  template <class Real>
  ExitNoise<SingleOf<Real>> noise_of(Lanes<Real> at, std::size_t leg) const {
    const auto [one, two] = tile_.eight_words(at, purpose::leg + leg);
    return {{uniform_of_word(one.a), uniform_of_word(one.b), uniform_of_word(two.a),
             uniform_of_word(two.c), uniform_of_word(two.d), uniform_of_word(two.b)},
            squared_normal_pair(uniform_of_word(one.c), half_turns_of_word(one.d)).first};
  }

  const Number theta_;
  const Tile& tile_;
  const FrameNoise& noise_;
  Penalty<double> leg_ends_[leg_end_count]{};
};

}  // namespace ouremote
