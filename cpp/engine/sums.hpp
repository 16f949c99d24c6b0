#pragma once

#include <array>
#include <cstddef>

namespace ouremote_engine {

// The sum of term(i) for `count` indices from `first`. Adding in pairs keeps the rounding error
// small. The order is NumPy's, so a figure that is computed from a stored result keeps its digits.
template <class Term>
double sum_of(std::size_t count, const Term& term, std::size_t first = 0) {
  if (count > 128) {
    const std::size_t half = count / 16 * 8;
    return sum_of(half, term, first) + sum_of(count - half, term, first + half);
  }
  std::array<double, 8> parts{};
  const std::size_t in_blocks = count / 8 * 8;
  for (std::size_t i = 0; i < in_blocks; ++i) parts[i % 8] += term(first + i);
  double sum = ((parts[0] + parts[1]) + (parts[2] + parts[3])) +
               ((parts[4] + parts[5]) + (parts[6] + parts[7]));
  for (std::size_t i = in_blocks; i < count; ++i) sum += term(first + i);
  return sum;
}

inline double total(const double* values, std::size_t count) {
  return sum_of(count, [&](std::size_t i) { return values[i]; });
}

}  // namespace ouremote_engine
