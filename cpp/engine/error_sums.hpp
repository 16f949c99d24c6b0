// The one way in which a replay is scored. A kernel compiles it too, so it uses no container.
#pragma once

#include <ouremote/field.hpp>

#include "jobs.hpp"

namespace ouremote {

// The fields of a signal, and those of a device.
struct OneLevel {
  static constexpr std::size_t capacity = 1;
  static constexpr std::size_t size() { return 1; }
  constexpr Field operator[](std::size_t /*k*/) const { return {}; }
};

struct FieldSpan {
  static constexpr std::size_t capacity = most_fields;
  const Field* first;
  std::size_t count;

  [[nodiscard]] std::size_t size() const { return count; }
  const Field& operator[](std::size_t k) const { return first[k]; }
};

// A row stands for the time until the next one, and the last for as long as the one before.
struct RowTime {
  double start, end;

  RowTime(const ouremote_engine::Recording& recording, std::size_t row)
      : start(recording.times[row]),
        end(row + 1 < recording.count ? recording.times[row + 1]
                                      : 2 * start - recording.times[row - 1]) {}

  [[nodiscard]] double share_after(double t) const { return (end - t) / (end - start); }
};

// An angle and a counter go the short way round, and a wrong state counts 1.
inline double squared_error(const Field& field, double value, double shown) {
  const double error = magnitude(value - shown);
  if (field.kind == FieldKind::level) return square(error);
  if (field.kind == FieldKind::state) return error > field.resolution / 2 ? 1 : 0;
  const double turn = field.high - field.low;
  return square(2 * error > turn ? std::remainder(error, turn) : error);
}

// Each field's mean squared error, over the rows that have a reading. If the receiver changes
// within a row's time, the row's error is split by time.
//
// Where the receiver shows no number its last one counts, and at first the first reading, so that
// no rule is charged for knowing nothing.
template <class Fields>
class ErrorSums {
 public:
  explicit ErrorSums(Fields fields) : fields_(fields) {}

  // From here on, for this share of the row's time, the receiver shows these numbers.
  void show(const double* values, const double* shown, double share) {
    for (std::size_t k = 0; k < fields_.size(); ++k) {
      Sums& field = sums_[k];
      if (is_finite(shown[k])) field.held = shown[k];
      if (!is_finite(values[k])) continue;
      if (!is_finite(field.held)) field.held = values[k];
      const double error2 = squared_error(fields_[k], values[k], field.held);
      field.row += share * (error2 - field.error2);
      field.error2 = error2;
    }
  }

  void end_row(const double* values) {
    for (std::size_t k = 0; k < fields_.size(); ++k) {
      Sums& field = sums_[k];
      if (is_finite(values[k])) field.rows += 1;
      field.total += field.row;
      field.row = field.error2 = 0;
    }
  }

  // Rows of a signal that were scored elsewhere.
  void add_rows(std::size_t rows, double total) {
    sums_[0].rows += static_cast<double>(rows);
    sums_[0].total += total;
  }

  void write_means(double* mse) const {
    for (std::size_t k = 0; k < fields_.size(); ++k) {
      mse[k] = sums_[k].total / larger(sums_[k].rows, 1.0);
    }
  }

 private:
  struct Sums {
    double total = 0, rows = 0;
    double row = 0, error2 = 0, held = not_a_number<double>;
  };

  Fields fields_;
  Sums sums_[Fields::capacity];
};

}  // namespace ouremote
