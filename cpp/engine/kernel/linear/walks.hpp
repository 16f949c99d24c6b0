// Steps errors of several dimensions until each reaches its threshold. A lane holds one error, and
// the lanes are kept full by moving the last error into the place of one that has finished.
#pragma once

#include <ouremote/detail/model/bridge.hpp>

#include "noise.hpp"
#include "spans.hpp"

namespace ouremote {

class Walks {
 public:
  // For each item. The radius is the root of the trigger.
  enum Row : std::uint8_t {
    limit,  // the radius at which the walk ends
    radius,
    spread,       // the variance that a step adds to the radius
    step_cost,    // what this error costs over a step, on average, apart from new noise
    cost_sum,     // of that, over the steps that were begun
    trigger_sum,  // the integral of the trigger, in steps
    next_radius,  // this and the next are of the point at the end of the last step
    next_spread,
    steps,            // the time in steps, which is below 0 if there was no walk
    first_coordinate  // then those of the next point, and then the entries of an own trigger
  };

  Walks(const LinearJob& job, const Tile& tile, Progress& progress)
      : job_(job),
        tile_(tile),
        progress_(progress),
        n_(static_cast<int>(job.dimensions)),
        trigger_entries_(job.learned.entries == nullptr ? 0 : n_ * (n_ + 1) / 2 + 1),
        items_(static_cast<std::size_t>(first_trigger_row() + trigger_entries_), tile.size),
        walking_(static_cast<std::size_t>(first_trigger_row() + trigger_entries_), tile.size),
        item_of_(tile.size),
        run_of_(tile.size),
        frame_of_(tile.size),
        step_noise_(n_, tile.size),
        crossing_noise_(n_ + 1, tile.size) {}

  float* operator[](int row) const { return items_[row]; }

  void get_error(std::size_t item, Vector& x) const {
    for (int i = 0; i < n_; ++i) x.at[i] = items_[first_coordinate + i][item];
  }
  void set_error(std::size_t item, const Vector& x) const {
    for (int i = 0; i < n_; ++i) items_[first_coordinate + i][item] = x.at[i];
  }

  // Fills the rows that follow from the coordinates.
  OUREMOTE_STAGE void measure(Items items) const {
    for (std::size_t i = 0; trigger_entries_ > 0 && i < items.count; ++i) {
      const float* entry = job_.learned.entries + i * static_cast<std::size_t>(trigger_entries_);
      for (int k = 0; k < trigger_entries_; ++k)
        items_[first_trigger_row() + k][items.first + i] = entry[k];
    }
    each_register(items, [&](auto at) {
      using Real = RealAt<decltype(at)>;
      Real x[most_dimensions], slope[most_dimensions];
      for (int i = 0; i < n_; ++i) x[i] = at(items_[first_coordinate + i]);
      const Point<Real> point = measured(items_, at, x, slope);
      at.put(items_[radius], point.radius);
      at.put(items_[spread], point.spread);
      at.put(items_[step_cost], point.step_cost);
    });
  }

  // The items must be measured, and have their limits.
  void walk(Items items) const {
    std::size_t count = start(items);
    if (count == 0) return;
    for (std::uint64_t step = 0; count > 0; ++step) {
      if (step % 1024 == 1023) progress_.advance(0);  // it may stop the work
      if (step == LinearJob::most_steps) job_.refuse_long_wait();
      take_step(count, step);
      count = retire(count);
    }
    cross(items);
  }

 private:
  template <class Real>
  struct Point {
    Real radius, spread, step_cost;
  };

  static constexpr double tiny = 1e-30;

  [[nodiscard]] int next_coordinate() const { return first_coordinate + n_; }
  [[nodiscard]] int first_trigger_row() const { return first_coordinate + 2 * n_; }
  [[nodiscard]] double entry(const float* matrix, int i, int j) const {
    return static_cast<double>(matrix[i * n_ + j]);
  }

  // The product of the first `count` entries of row i with x.
  template <class Real>
  Real row_times(const float* matrix, int i, int count, const Real* x) const {
    Real sum = entry(matrix, i, 0) * x[0];
    for (int j = 1; j < count; ++j) sum = mul_add(entry(matrix, i, j), x[j], sum);
    return sum;
  }

  // `folded` holds a quadratic form in its lower triangle.
  template <class Real>
  Real quadratic(const float* folded, const Real* x) const {
    Real sum = 0.0;
    for (int i = 0; i < n_; ++i) sum = mul_add(x[i], row_times(folded, i, i + 1, x), sum);
    return sum;
  }

  // `slope` gets the gradient of the radius.
  template <class Real>
  Point<Real> measured(const Rows<float>& rows, Lanes<Real> at, const Real* x, Real* slope) const {
    for (int i = 0; i < n_; ++i) {
      slope[i] = trigger_entries_ > 0 ? Real(0.0) : row_times(job_.step.trigger, i, n_, x);
    }
    for (int i = 0, row = first_trigger_row(); trigger_entries_ > 0 && i < n_; ++i) {
      for (int j = 0; j <= i; ++j, ++row) {
        slope[i] = mul_add(at(rows[row]), x[j], slope[i]);
        if (j < i) slope[j] = mul_add(at(rows[row]), x[i], slope[j]);
      }
    }
    Real size = 0.0;
    for (int i = 0; i < n_; ++i) size = mul_add(slope[i], x[i], size);
    const Real length = square_root(magnitude(size));
    const Real per_length = 1.0 / larger(length, 1e-15);
    for (int i = 0; i < n_; ++i) slope[i] = slope[i] * per_length;
    return {length, quadratic(job_.step.folded_diffusion, slope),
            quadratic(job_.step.folded_cost, x)};
  }

  // How many standard deviations of a step's noise a point is inside the threshold. The squared
  // radius is a parabola along the direction in which the noise moves it fastest.
  template <class Real>
  Real distance(const Rows<float>& rows, Lanes<Real> at, const Real& length,
                const Real& variance) const {
    const Real edge = at(rows[limit]), gap = (edge - length) * (edge + length);
    const Real usual = trigger_entries_ > 0 ? at(rows[first_trigger_row() + trigger_entries_ - 1])
                                            : Real(job_.step.curvature);
    const Real slope2 = square(length) * larger(variance, 0.0);
    const Real root = square_root(larger(mul_add(larger(usual, variance), gap, slope2), 0.0));
    return gap / (square_root(slope2) + root + mul_add(square(edge), 1e-6, tiny));
  }

  static void copy(const Rows<float>& from, std::size_t source, const Rows<float>& to,
                   std::size_t target, int first_row, int rows) {
    for (int row = first_row; row < first_row + rows; ++row) to[row][target] = from[row][source];
  }

  void copy_walk(const Rows<float>& from, std::size_t source, std::size_t slot) const {
    copy(from, source, walking_, slot, 0, next_radius);
    copy(from, source, walking_, slot, first_coordinate, n_);
    copy(from, source, walking_, slot, first_trigger_row(), trigger_entries_);
  }

  [[nodiscard]] OUREMOTE_STAGE std::size_t start(Items items) const {
    std::size_t count = 0;
    for (std::size_t item = items.first; item < items.first + items.count; ++item) {
      items_[cost_sum][item] = items_[trigger_sum][item] = 0;
      items_[steps][item] = -1;
      item_of_[count] = item;
      count += items_[radius][item] < items_[limit][item] ? 1 : 0;
    }
    for (std::size_t slot = 0; slot < count; ++slot) {
      run_of_[slot] = tile_.runs.first + tile_.run_of(item_of_[slot]);
      frame_of_[slot] = tile_.frame_of(item_of_[slot]);
      copy_walk(items_, item_of_[slot], slot);
    }
    return count;
  }

  // A walk that ends keeps its last point inside the threshold. Its row `steps` is then at least 0.
  OUREMOTE_STAGE void take_step(std::size_t count, std::uint64_t step) const {
    const Rows<float>& rows = walking_;
    step_noise_.draw({0, count}, [&](auto at, std::uint64_t block) {
      const Lanes<typename decltype(at)::Doubles> wide{at.index};
      const std::uint64_t key = purpose::linear_step + 8 * step + block;
      return as_floats(tile_.philox.draw(wide(run_of_), wide(frame_of_), key));
    });
    for_each_pack<float>(count, [&](auto at) {
      using Real = RealAt<decltype(at)>;
      Real noise[most_dimensions], x[most_dimensions], next[most_dimensions],
          slope[most_dimensions];
      for (int i = 0; i < n_; ++i) noise[i] = at(step_noise_[i]);
      for (int i = 0; i < n_; ++i) x[i] = at(rows[first_coordinate + i]);
      for (int i = 0; i < n_; ++i) {
        next[i] = row_times(job_.step.decay, i, n_, x) + row_times(job_.step.root, i, i + 1, noise);
      }
      const Point<Real> point = measured(rows, at, next, slope);

      // The path may have touched the threshold between the two points.
      const Real before = at(rows[radius]), edge = at(rows[limit]);
      const Real touch = bridge_chance<Real>(2.0, distance(rows, at, before, at(rows[spread])),
                                             distance(rows, at, point.radius, point.spread));
      const auto goes_on = at(step_noise_.uniforms()) > touch && point.radius < edge;
      const auto update = [&](int row, const Real& value) {
        at.put(rows[row], choose(goes_on, value, at(rows[row])));
      };
      at.put(rows[cost_sum], at(rows[cost_sum]) + at(rows[step_cost]));
      update(trigger_sum,
             mul_add(square(before) + square(point.radius), 0.5, at(rows[trigger_sum])));
      update(radius, point.radius);
      update(spread, point.spread);
      update(step_cost, point.step_cost);
      at.put(rows[next_radius], point.radius);
      at.put(rows[next_spread], point.spread);
      at.put(rows[steps], choose(goes_on, Real(-1.0), static_cast<double>(step)));
      for (int i = 0; i < n_; ++i) {
        update(first_coordinate + i, next[i]);
        at.put(rows[next_coordinate() + i], next[i]);
      }
    });
  }

  // Returns the number of walks that go on.
  [[nodiscard]] OUREMOTE_STAGE std::size_t retire(std::size_t count) const {
    for (std::size_t slot = count; slot-- > 0;) {
      if (walking_[steps][slot] < 0) continue;
      copy(walking_, slot, items_, item_of_[slot], radius, first_trigger_row() - radius);
      copy_walk(walking_, --count, slot);
      item_of_[slot] = item_of_[count];
      run_of_[slot] = run_of_[count];
      frame_of_[slot] = frame_of_[count];
    }
    return count;
  }

  // Draws when and where in its last step each walk met the threshold, from the Brownian bridge.
  OUREMOTE_STAGE void cross(Items items) const {
    const Rows<float>& rows = items_;
    crossing_noise_.draw(items, tile_, purpose::linear_crossing);
    each_register(items, [&](auto at) {
      using Real = RealAt<decltype(at)>;
      Real noise[most_dimensions], x[most_dimensions], slope[most_dimensions];
      for (int i = 0; i < n_; ++i) noise[i] = at(crossing_noise_[i]);
      const auto walked = at(rows[steps]) > -0.5;
      const Real edge = at(rows[limit]), before = at(rows[radius]);
      constexpr double root_of_rate = 1.4142135623730951;
      const Real inside = larger(distance(rows, at, before, at(rows[spread])), 0.0);
      const Real after = distance(rows, at, at(rows[next_radius]), at(rows[next_spread]));
      const Real drawn = bridge_crossing_share<Real>(root_of_rate * inside, root_of_rate * after,
                                                     square(at(crossing_noise_[n_])),
                                                     at(crossing_noise_.uniforms()));
      const Real share = choose(walked, drawn, 0.0);
      const Real wander = square_root(magnitude(share * (1.0 - share)));
      for (int i = 0; i < n_; ++i) {
        const Real last = at(rows[first_coordinate + i]);
        x[i] = mul_add(share, at(rows[next_coordinate() + i]) - last, last);
        x[i] = mul_add(wander, row_times(job_.step.root, i, i + 1, noise), x[i]);
      }
      // The point is conditioned on lying on the threshold.
      const Real length = measured(rows, at, x, slope).radius;
      Real variance = tiny;
      for (int j = 0; j < n_; ++j) {
        noise[j] = 0.0;  // it now gets the direction of the noise that moves the radius fastest
        for (int i = j; i < n_; ++i)
          noise[j] = mul_add(entry(job_.step.root, i, j), slope[i], noise[j]);
        variance = mul_add(noise[j], noise[j], variance);
      }
      const Real pull =
          clamped<Real>(distance(rows, at, length, variance), -4.0, 4.0) / square_root(variance);
      for (int i = 0; i < n_; ++i) {
        x[i] = mul_add(pull, row_times(job_.step.root, i, i + 1, noise), x[i]);
        at.put(rows[first_coordinate + i], choose(walked, x[i], at(rows[first_coordinate + i])));
      }
      const auto add = [&](int row, const Real& more) {
        at.put(rows[row], at(rows[row]) + choose(walked, more, 0.0));
      };
      // The trapezoid rule has little bias over a whole step, and over what is left of it after the
      // crossing. The part before the crossing is taken as their difference.
      add(trigger_sum, 0.5 * (square(before) + share * square(at(rows[next_radius])) -
                              (1.0 - share) * square(edge)));
      add(steps, smaller(share, 0.999));  // so that its whole part stays the last step
      at.put(rows[radius], choose(walked, edge, before));
    });
  }

  const LinearJob& job_;
  const Tile& tile_;
  Progress& progress_;
  const int n_, trigger_entries_;
  const Rows<float> items_, walking_;
  const Buffer<std::size_t> item_of_;
  const Buffer<std::uint64_t> run_of_, frame_of_;
  const NoiseRows step_noise_, crossing_noise_;
};

}  // namespace ouremote
