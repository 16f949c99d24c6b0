// The tables from which a kernel simulates a linear signal.
#pragma once

#include <functional>

#include "error_model.hpp"
#include "job.hpp"

namespace ouremote_engine {

// The times of the cells of a SpanTable.
struct SpanGrid {
  // It covers the link's delays, and waits of up to `longest_wait`.
  SpanGrid(const Link& link, double usual_wait, double longest_wait);

  [[nodiscard]] std::size_t nearest_cell(double time) const;
  // Visits the cells in order. It ends early if the error would grow too large for a float.
  void each_span(const ErrorModel& model,
                 const std::function<void(const Transition&)>& visit) const;

  double unit, longest;
};

// The longest step that leaves a bias of about 0.1% in the wait for a threshold on the trigger.
double default_step(const ErrorModel& model, double threshold2);

class LinearTables {
 public:
  LinearTables(const ErrorModel& model, const SpanGrid& grid);

  // Call this before `job`. The grid must cover `dt`.
  void set_step(const ErrorModel& model, double dt);
  // As in StepTable, for any trigger.
  [[nodiscard]] double curvature(const Matrix& trigger) const;
  // The result points into these tables.
  [[nodiscard]] LinearJob job() const;

  [[nodiscard]] const SpanGrid& grid() const { return grid_; }
  [[nodiscard]] double longest_span() const { return longest_span_; }
  // The mean cost of the noise that this time adds.
  [[nodiscard]] double cost(double time) const;

 private:
  std::size_t dimensions_;
  SpanGrid grid_;
  double weight_unit_, trigger_unit_, longest_span_ = 0, dt_ = 0, noise_cost_ = 0, curvature_ = 0;
  Matrix diffusion_;
  std::vector<float> spans_, step_, sample_root_;
  Numbers costs_;
};

}  // namespace ouremote_engine
