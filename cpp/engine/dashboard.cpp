#include "dashboard.hpp"

#include <algorithm>

namespace ouremote_engine {
namespace {

using namespace ouremote;

// A state is drawn in steps, and an angle the short way round.
double between(const Field& field, double from, double to, double share) {
  if (field.kind == FieldKind::state) return from;
  if (field.kind != FieldKind::angle) return from + share * (to - from);
  const double turn = field.high - field.low;
  const double angle = from + share * std::remainder(to - from, turn);
  return angle - turn * std::floor((angle - field.low) / turn);
}

}  // namespace

void Dashboard::add(double time, const double* values, bool is_latest) {
  all_.push_back({time, values_.size()});
  if (is_latest) latest_.push_back(all_.back());
  values_.insert(values_.end(), values, values + fields_.size());
}

void Dashboard::score_latest(Range rows, double* mse, double* shown) const {
  const std::size_t count = fields_.size();
  const std::vector<double> nothing(count, not_a_number<double>);
  ErrorSums<FieldSpan> sums(fields_);
  const double* held = nothing.data();
  auto next = latest_.begin();
  for (std::size_t row = rows.first; row < rows.first + rows.count; ++row) {
    const double* values = recording_.values + row * count;
    const RowTime time(recording_, row);
    for (double share = 1;; ++next) {
      sums.show(values, held, share);
      if (shown != nullptr && share > 0.5)
        std::copy_n(held, count, shown + (row - rows.first) * count);
      if (next == latest_.end() || next->time > time.end) break;
      held = &values_[next->offset];
      share = time.share_after(next->time);
    }
    sums.end_row(values);
  }
  sums.write_means(mse);
}

void Dashboard::score_graph(Range rows, double* mse, double* shown) const {
  const std::size_t count = fields_.size();
  std::vector<Point> points = all_;
  std::stable_sort(points.begin(), points.end(),
                   [](const Point& a, const Point& b) { return a.time < b.time; });
  // For each field, the points on either side of the row that have a reading.
  std::vector<const Point*> before(count);
  std::vector<std::size_t> after(count);
  std::vector<double> drawn(count);
  ErrorSums<FieldSpan> sums(fields_);
  for (std::size_t row = rows.first; row < rows.first + rows.count; ++row) {
    const RowTime time(recording_, row);
    // The times of a history are rounded, which must not put a step one row late.
    const double now = time.start + (time.end - time.start) / 64;
    for (std::size_t k = 0; k < count; ++k) {
      for (; after[k] < points.size(); ++after[k]) {
        const Point& point = points[after[k]];
        if (!is_finite(value_of(point, k))) continue;
        if (point.time > now) break;
        before[k] = &point;
      }
      drawn[k] = before[k] != nullptr ? value_of(*before[k], k) : not_a_number<double>;
      if (before[k] == nullptr || after[k] == points.size()) continue;
      const Point& next = points[after[k]];
      const double share =
          larger(time.start - before[k]->time, 0.0) / (next.time - before[k]->time);
      drawn[k] = between(fields_[k], drawn[k], value_of(next, k), share);
    }
    sums.show(recording_.values + row * count, drawn.data(), 1);
    sums.end_row(recording_.values + row * count);
    if (shown != nullptr) std::copy_n(drawn.data(), count, shown + (row - rows.first) * count);
  }
  sums.write_means(mse);
}

void Dashboard::extremes(const double* shown, const double* limits, double* worst,
                         double* outside) const {
  for (std::size_t k = 0; k < fields_.size(); ++k) {
    double largest = 0, beyond = 0, rows = 0, held = not_a_number<double>;
    for (std::size_t at = k; at < recording_.count * fields_.size(); at += fields_.size()) {
      if (is_finite(shown[at])) held = shown[at];
      if (!is_finite(held) || !is_finite(recording_.values[at])) continue;
      const double error2 = squared_error(fields_[k], recording_.values[at], held);
      largest = larger(largest, error2);
      if (error2 > square(limits[k])) beyond += 1;
      rows += 1;
    }
    worst[k] = std::sqrt(largest);
    outside[k] = beyond / larger(rows, 1.0);
  }
}

double Dashboard::share_arrived() const {
  const auto rows_with_reading = [this](const double* values, std::size_t rows) {
    double count = 0;
    for (std::size_t row = 0; row < rows; ++row, values += fields_.size()) {
      if (std::any_of(values, values + fields_.size(), [](double x) { return is_finite(x); }))
        count += 1;
    }
    return count;
  };
  const double recorded = rows_with_reading(recording_.values, recording_.count);
  return smaller(rows_with_reading(values_.data(), all_.size()) / larger(recorded, 1.0), 1.0);
}

double Dashboard::longest_delay() const {
  const double *row = recording_.times, *const end = row + recording_.count;
  double longest = 0;
  for (const Point& arrival : latest_) {
    if (row == end) break;
    longest = larger(longest, arrival.time - *row);
    row = std::upper_bound(row, end, arrival.time);
  }
  return row == end ? longest : larger(longest, end[-1] - *row);
}

}  // namespace ouremote_engine
