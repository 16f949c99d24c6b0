// The random numbers of one run's errors. They are taken in order, so that no width of a register
// changes them.
#pragma once

#include <ouremote/detail/model/renewal.hpp>

#include "../frame_noise.hpp"
#include "../normals.hpp"

namespace ouremote {

using SourceLanes = Pack<1, float>;

class NormalStream {
 public:
  // It gives up to `most` at a time.
  NormalStream(std::uint64_t seed, std::uint64_t run, std::size_t most)
      : philox_(seed), run_(run), normals_(most + spare + normal_block) {}

  const float* take(std::size_t count) {
    if (next_ + count > end_) refill(count);
    next_ += count;
    return normals_ + (next_ - count);
  }

 private:
  static constexpr std::size_t spare = 2 * normal_block;

  OUREMOTE_RARE void refill(std::size_t count) {
    end_ -= next_;
    std::memmove(normals_, normals_ + next_, end_ * sizeof(float));
    for (next_ = 0; end_ < count + spare; end_ += normal_block) {
      draw_normal_block(philox_, run_, block_++, purpose::step, normals_ + end_);
    }
  }

  const Philox philox_;
  const std::uint64_t run_;
  const Buffer<float> normals_;
  std::uint64_t block_ = 0;
  std::size_t next_ = 0, end_ = 0;
};

// The next event may hang on an exit time, so they are drawn one by one, in a register's first
// lane.
class ExitStream {
 public:
  struct Exit {
    double time, mean_penalty;
  };

  ExitStream(std::uint64_t seed, std::uint64_t run) : tile_(seed, {run, 1}, drawn_ahead) {}

  // From the penalty `start`, which is at most the threshold's.
  OUREMOTE_STAGE Exit take(double theta, double start, const Penalty<double>& threshold) {
    const Penalty<Real> from = penalty_at<Digits::seven>(theta, Real(start));
    const Penalty<Real> to{threshold.y, threshold.cost};
    const double mean_penalty = first_lane(penalty_while_waiting(theta, from, to));
    if (is_unstable(theta)) return {climb(theta, from, to), mean_penalty};
    return {
        threshold.y * as_double(exit_law(narrow(passage_of(theta, from, to))).draw(next_noise())),
        mean_penalty};
  }

 private:
  using Real = Pack<1>;
  static constexpr std::uint64_t drawn_ahead = 64;

  double climb(double theta, Penalty<Real> from, const Penalty<Real>& threshold) {
    for (double time = 0;;) {
      const double end = leg_end_after(theta, first_lane(from.y));
      const bool is_last = end >= first_lane(threshold.y);
      const Penalty<Real> to = is_last ? threshold : penalty_at(theta, Real(end));
      time += first_lane(to.y) *
              as_double(draw_unstable_exit(narrow(passage_of(theta, from, to)), next_noise()));
      if (is_last) return time;
      from = to;
    }
  }

  static double as_double(const SourceLanes& time) { return static_cast<double>(first_lane(time)); }

  ExitNoise<SourceLanes> next_noise() {
    if (next_ == tile_.size) {
      noise_.draw();
      tile_.first_frame += tile_.size;
      next_ = 0;
    }
    return noise_.of_exit(Lanes<SourceLanes>{next_++});
  }

  Tile tile_;
  const FrameNoise noise_{tile_};
  std::size_t next_ = tile_.size;
};

}  // namespace ouremote
