// A distribution of a time, as a table with an exponential tail.
#pragma once

#include <array>
#include <vector>

namespace ouremote_engine {

// A cubic on the interval from 0 to 1 that joins two values with two slopes. The slopes are limited
// so that it never falls (Fritsch and Carlson).
class RisingCubic {
 public:
  RisingCubic(double from, double to, double first_slope, double last_slope);

  [[nodiscard]] double at(double x) const { return c_[0] + x * (c_[1] + x * (c_[2] + x * c_[3])); }
  [[nodiscard]] double slope_at(double x) const { return c_[1] + x * (2 * c_[2] + x * 3 * c_[3]); }

 private:
  std::array<double, 4> c_;
};

struct Knot {
  double time, cdf, pdf;
};

// The distribution function between two knots, against the share of the way from one to the other.
RisingCubic cdf_between(const Knot& first, const Knot& last);

struct TimeTable {
  struct Value {
    double cdf, sf, pdf;
  };

  std::vector<Knot> knots;  // the first has a cdf of 0, and the last has one below 1
  double tail_rate;         // 1 / time

  [[nodiscard]] Value at(double time) const;
};

}  // namespace ouremote_engine
