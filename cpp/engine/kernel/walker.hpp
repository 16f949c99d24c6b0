// Walks one run along the grid, in the way that is quicker for each walk's length.
#pragma once

#include "scalar_walker.hpp"
#include "vector_walker.hpp"

namespace ouremote {

class Walker {
 public:
  Walker(Grid& grid, std::uint64_t run)
      : scalar_(grid, run), vector_(grid, run), long_barrier_(grid.barrier_after(long_wait)) {}

  double normal() { return scalar_.normal(); }

  void go_for(Walk& walk, double steps) {
    steps < long_stretch ? scalar_.go_for(walk, steps) : vector_.go_for(walk, steps);
  }

  void go_until(Walk& walk, double barrier) {
    if (magnitude(walk.error) >= barrier) return walk.stop();
    barrier < long_barrier_ ? scalar_.go_until(walk, barrier) : vector_.go_until(walk, barrier);
  }

 private:
  // A leg's fixed costs pay off only in walks of about this many steps.
  static constexpr double long_stretch = 128, long_wait = 400;

  ScalarWalker scalar_;
  VectorWalker vector_;
  double long_barrier_;
};

}  // namespace ouremote
