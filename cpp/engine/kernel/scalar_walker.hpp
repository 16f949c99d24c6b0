// Walks one run in short walks, step by step. Only its variates are made in lanes.
#pragma once

#include "grid.hpp"

namespace ouremote {

class ScalarWalker {
 public:
  ScalarWalker(Grid& grid, std::uint64_t run) : grid_(&grid), run_(run) {}

  double normal() {
    if (normal_ == normal_block) draw_normals();
    return static_cast<double>(normals_[normal_++]);
  }

  void go_for(Walk& walk, double steps) {
    const auto [decay, deviation] = grid_->step;
    double error = walk.error;
    double squares = 0;
    for (std::size_t left = whole(steps); left > 0;) {
      if (normal_ == normal_block) draw_normals();
      const float* const normals = normals_ + normal_;
      const std::size_t count = fewer(left, normal_block - normal_);
      for (std::size_t i = 0; i < count; ++i) {
        error = fused(decay, error, deviation * static_cast<double>(normals[i]));
        squares = fused(error, error, squares);
      }
      normal_ += count;
      left -= count;
    }
    walk.jump_to(error, steps * grid_->dt, grid_->dt, squares);
  }

  void go_until(Walk& walk, double barrier) {
    const double decay = grid_->step.decay;
    for (;;) {
      if (try_ == tries) draw_tries();
      double error = walk.error;
      double squares = 0;
      double next = 0;
      double up = 1;
      std::size_t i = try_;
      for (; i < tries; ++i) {
        next = fused(decay, error, kicks_[i]);
        // The path touches a barrier with the chance exp(-rate * this product of distances).
        up = fused(barrier - error, barrier - next, -above_[i]);
        if (smaller(up, fused(barrier + error, barrier + next, -below_[i])) <= 0) break;
        error = next;
        squares = fused(error, error, squares);
      }
      walk.jump_to(error, static_cast<double>(i - try_) * grid_->dt, grid_->dt, squares);
      try_ = fewer(i + 1, tries);
      if (i == tries) continue;
      if (grid_->is_bridged) return walk.cross(std::copysign(barrier, -up), next);
      walk.step_to(next, grid_->dt);
      return walk.stop();
    }
  }

 private:
  OUREMOTE_RARE void draw_normals() {
    draw_normal_block(grid_->philox, run_, normal_blocks_++, purpose::step, normals_);
    normal_ = 0;
    grid_->count_block();
  }

  // A try is a step of a wait. The two ends of one uniform serve the two barriers, so that their
  // chances add.
  OUREMOTE_STAGE void draw_tries() {
    float normals[tries];
    float words[tries];
    draw_normal_block(grid_->philox, run_, try_blocks_, purpose::wait, normals);
    if (grid_->is_bridged) draw_words(grid_->philox, run_, try_blocks_, purpose::touch, words);
    const double per_rate = 1 / grid_->rate;
    for (Lanes<Pack<8>> at{0}; at.index < tries; at.index += Pack<8>::lanes) {
      using Single = SingleOf<Pack<8>>;
      at.put(kicks_, widen<Pack<8>>(at(normals)) * grid_->step.deviation);
      if (!grid_->is_bridged) continue;
      const Single word = at(words);
      const Single nearer = Single(0.5) * uniform_of_word(word);
      const Single rare = unit_exponential(nearer);
      const Single common = -log_one_plus(-nearer);
      const auto is_up = word > Single(0);
      at.put(above_, widen<Pack<8>>(choose(is_up, rare, common)) * per_rate);
      at.put(below_, widen<Pack<8>>(choose(is_up, common, rare)) * per_rate);
    }
    try_ = 0;
    ++try_blocks_;
    grid_->count_block();
  }

  static constexpr std::size_t tries = normal_block;

  float normals_[normal_block];
  double kicks_[tries], above_[tries]{}, below_[tries]{};
  Grid* grid_;
  std::uint64_t run_, normal_blocks_ = 0, try_blocks_ = 0;
  std::size_t normal_ = normal_block, try_ = tries;
};

}  // namespace ouremote
