// Takes one error of several dimensions over a span of any length, in one exact step. Each span has
// matrices of its own, so here the lanes hold the coordinates.
#pragma once

#include "../../linear/job.hpp"
#include "../tile.hpp"

namespace ouremote {

struct Vector {
  float at[most_dimensions];
};

class Spans {
 public:
  struct Span {
    const float *decay, *root, *weight_integral;
    double cost;
  };

  explicit Spans(const LinearJob& job)
      : table_(job.spans),
        dimensions_(job.dimensions),
        per_unit_(1 / table_.unit),
        cost_unit_(job.weight_unit * table_.unit) {}

  // One of the two nearest cells, chosen by `uniform` so that the mean of its time is right.
  [[nodiscard]] Span of(double time, float uniform) const {
    constexpr int shift = SpanTable::cell_shift;
    constexpr double width = static_cast<double>(std::uint64_t{1} << shift) - 1;
    const std::uint64_t place = to_bits(1 + time * per_unit_) - to_bits(1.0);
    const std::uint64_t dither = whole(static_cast<double>(uniform) * width);
    const std::size_t cell = fewer((place + dither) >> shift, table_.cells - 1);
    const std::size_t entries = dimensions_ * dimensions_;
    const float* const matrices = table_.matrices + 3 * entries * cell;
    return {matrices, matrices + entries, matrices + 2 * entries, table_.costs[cell]};
  }

  // `sum` plus the matrix, which is stored by columns, times x.
  [[nodiscard]] Vector times(const float* matrix, const Vector& x, const Vector& sum = {}) const {
    using Real = Pack<1, float>;
    Vector result = sum;
    for (std::size_t i = 0; i < dimensions_; i += Real::lanes) {
      Real part = Real::load(sum.at + i);
      for (std::size_t j = 0; j < dimensions_; ++j) {
        part =
            mul_add(Real::load(matrix + j * dimensions_ + i), static_cast<double>(x.at[j]), part);
      }
      part.store(result.at + i);
    }
    return result;
  }

  // What an error at the start of the span costs over it.
  [[nodiscard]] double cost_of(const Span& span, const Vector& error) const {
    const Vector weighted = times(span.weight_integral, error);
    float sum = 0;
    for (std::size_t i = 0; i < dimensions_; ++i) sum += weighted.at[i] * error.at[i];
    return cost_unit_ * static_cast<double>(sum);
  }

 private:
  const SpanTable table_;
  const std::size_t dimensions_;
  const double per_unit_, cost_unit_;
};

}  // namespace ouremote
