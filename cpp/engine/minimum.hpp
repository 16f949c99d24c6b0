// The minimum of a function on an interval, by Brent's method: the vertex of a parabola through
// the three best points where that converges, and a golden section where it does not.
#pragma once

#include <algorithm>
#include <cmath>
#include <utility>

namespace ouremote_engine {

template <class Function>
double minimum_between(Function&& function, double low, double high, double tolerance) {
  constexpr double golden = 0.3819660112501051;
  struct Point {
    double x, y;
  };
  const auto at = [&](double x) { return Point{x, function(x)}; };
  Point best = at(low + golden * (high - low)), second = best, third = best;
  double step = 0, earlier_step = 0;
  while (std::max(best.x - low, high - best.x) > 2 * tolerance) {
    const double p = (best.x - second.x) * (best.y - third.y);
    const double q = (best.x - third.x) * (best.y - second.y);
    const double to_vertex = ((best.x - third.x) * q - (best.x - second.x) * p) / (2 * (p - q));
    const double to_far_end = (best.x < (low + high) / 2 ? high : low) - best.x;
    const bool converges = std::fabs(to_vertex) < std::fabs(earlier_step) / 2 &&
                           low < best.x + to_vertex && best.x + to_vertex < high;
    earlier_step = converges ? step : to_far_end;
    step = converges ? to_vertex : golden * to_far_end;
    if (std::fabs(step) < tolerance) step = std::copysign(tolerance, to_far_end);

    Point other = at(best.x + step);
    if (other.y <= best.y) std::swap(other, best);
    (other.x < best.x ? low : high) = other.x;
    if (other.y <= second.y || second.x == best.x) {
      third = std::exchange(second, other);
    } else if (other.y <= third.y || third.x == best.x || third.x == second.x) {
      third = other;
    }
  }
  return best.x;
}

}  // namespace ouremote_engine
