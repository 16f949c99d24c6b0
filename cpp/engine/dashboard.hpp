// What people see of a replay: the latest value, and a graph of all rows that have arrived.
#pragma once

#include <vector>

#include "error_sums.hpp"
#include "jobs.hpp"

namespace ouremote_engine {

class Dashboard final : public PointSink {
 public:
  Dashboard(const Recording& recording, ouremote::FieldSpan fields)
      : recording_(recording), fields_(fields) {}

  void add(double time, const double* values, bool is_latest) override;

  // Each writes the mean squared error of each field over these rows. Unless `shown` is null, it
  // gets what is seen at each of them.
  void score_latest(Range rows, double* mse, double* shown) const;
  void score_graph(Range rows, double* mse, double* shown) const;

  // Each field's largest error, and the share of its readings whose error exceeds its `limit`, if
  // all rows are seen as `shown`. Rows from before the first arrival do not count.
  void extremes(const double* shown, const double* limits, double* worst, double* outside) const;
  // The share of the rows with a reading that the graph has.
  [[nodiscard]] double share_arrived() const;
  // The longest time from a row to the next arrival.
  [[nodiscard]] double longest_delay() const;

 private:
  struct Point {
    double time;
    std::size_t offset;  // of its values
  };

  [[nodiscard]] double value_of(const Point& point, std::size_t k) const {
    return values_[point.offset + k];
  }

  Recording recording_;
  ouremote::FieldSpan fields_;
  std::vector<Point> all_, latest_;
  std::vector<double> values_;
};

}  // namespace ouremote_engine
