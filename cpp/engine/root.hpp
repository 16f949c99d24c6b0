// The root of a function that rises, by Chandrupatla's method (1997): inverse quadratic
// interpolation where the last three points allow it, and bisection where not.
#pragma once

#include <algorithm>
#include <array>
#include <cmath>

namespace ouremote_engine {

// To 13 digits. It gives the nearer end if the function does not pass through 0.
template <class Function>
double rising_root(Function&& function, double low, double high) {
  struct Point {
    double x, y;
  };
  Point newest{low, function(low)};
  if (newest.y >= 0) return low;
  Point opposite{high, function(high)};
  if (opposite.y <= 0) return high;

  double share = 0.5;  // of the way from the newest point to the opposite one
  for (;;) {
    const double x = newest.x + share * (opposite.x - newest.x);
    const Point found{x, function(x)};
    const bool keeps_side = (found.y < 0) == (newest.y < 0);
    const Point dropped = keeps_side ? newest : opposite;
    if (!keeps_side) opposite = newest;
    newest = found;

    const Point best = std::fabs(newest.y) < std::fabs(opposite.y) ? newest : opposite;
    const double least_share = (5e-14 * std::fabs(best.x) + 1e-300) / std::fabs(opposite.x - x);
    if (!(least_share < 0.5 && std::fabs(best.y) > 0)) return best.x;

    const auto [a, b, c] = std::array{newest, opposite, dropped};
    const double along = (a.x - b.x) / (c.x - b.x);
    const double up = (a.y - b.y) / (c.y - b.y);
    share = 0.5;
    if (up * up < along && (1 - up) * (1 - up) < 1 - along) {
      share = a.y / (b.y - a.y) * c.y / (b.y - c.y) +
              (c.x - a.x) / (b.x - a.x) * a.y / (c.y - a.y) * b.y / (c.y - b.y);
    }
    // Rounding must not put the next point on the far end.
    share = std::clamp(share, least_share, 1 - std::max(least_share, 1e-15));
  }
}

// The same above `low`, with a bracket that starts at `guess` and doubles, up to `highest`.
template <class Function>
double root_between(Function&& function, double low, double guess, double highest) {
  double high = std::min(std::max(guess, 2 * low), highest);
  if (function(low) >= 0) return low;
  while (high < highest && function(high) < 0) {
    low = high;
    high = std::min(2 * high, highest);
  }
  return rising_root(function, low, high);
}

}  // namespace ouremote_engine
