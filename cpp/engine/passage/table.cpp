#include "table.hpp"

#include <algorithm>
#include <cmath>

namespace ouremote_engine {

RisingCubic::RisingCubic(double from, double to, double first_slope, double last_slope) {
  const double rise = std::max(to - from, 0.0);
  const double first = std::clamp(first_slope, 0.0, 3 * rise);
  const double last = std::clamp(last_slope, 0.0, 3 * rise);
  c_ = {from, first, 3 * rise - 2 * first - last, first + last - 2 * rise};
}

RisingCubic cdf_between(const Knot& first, const Knot& last) {
  const double span = last.time - first.time;
  return {first.cdf, last.cdf, first.pdf * span, last.pdf * span};
}

TimeTable::Value TimeTable::at(double time) const {
  if (time <= knots.front().time) return {0, 1, 0};
  if (const Knot& last = knots.back(); time >= last.time) {
    const double exponent = -tail_rate * (time - last.time);
    const double sf = (1 - last.cdf) * std::exp(exponent);
    return {last.cdf - (1 - last.cdf) * std::expm1(exponent), sf, tail_rate * sf};
  }
  const auto after = std::upper_bound(knots.begin(), knots.end(), time,
                                      [](double t, const Knot& knot) { return t < knot.time; });
  const Knot& before = after[-1];
  const double span = after->time - before.time, share = (time - before.time) / span;
  const RisingCubic cubic = cdf_between(before, *after);
  const double cdf = cubic.at(share);
  return {cdf, 1 - cdf, std::max(cubic.slope_at(share), 0.0) / span};
}

}  // namespace ouremote_engine
