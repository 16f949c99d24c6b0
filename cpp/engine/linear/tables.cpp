#include "tables.hpp"

#include <algorithm>
#include <cmath>

#include "../root.hpp"

namespace ouremote_engine {
namespace {

constexpr int cells_in_an_octave = 1 << (52 - SpanTable::cell_shift);
constexpr double largest_tabled_growth = 1e24;  // of a squared error, which must still fit a float

// In one step, the noise may cover this share of the squared threshold, and the drift may move a
// usual error by this share of its size.
constexpr double noise_in_a_step = 1.0 / 12, drift_in_a_step = 0.15;

void append(std::vector<float>& table, const Matrix& matrix) {
  // Subnormal numbers are slow.
  for (const double entry : matrix.entries()) {
    table.push_back(std::fabs(entry) > 1e-15 ? static_cast<float>(entry) : 0);
  }
}

Matrix folded(Matrix symmetric) {
  for (std::size_t i = 0; i < symmetric.rows(); ++i) {
    for (std::size_t j = 0; j < i; ++j) symmetric[i][j] *= 2;
  }
  return symmetric;
}

// A kernel may read one register past the end.
void pad(std::vector<float>& table) { table.resize(table.size() + most_dimensions); }

[[noreturn]] void refuse_long_wait() {
  refuse(
      "the threshold must be lower, or dt larger: a wait took over a million steps, so the "
      "threshold is practically never reached");
}

}  // namespace

SpanGrid::SpanGrid(const Link& link, double usual_wait, double longest_wait)
    : unit((link.is_zero() ? usual_wait : link.mean()) / 1024), longest(longest_wait) {
  const Quadrature flights = link.flights().all();
  for (const double time : flights.times) longest = std::max(longest, time);
  longest = std::min(2 * longest, 0x1p60 * unit);
}

std::size_t SpanGrid::nearest_cell(double time) const {
  constexpr std::uint64_t half = std::uint64_t{1} << (SpanTable::cell_shift - 1);
  const std::uint64_t place = ouremote::to_bits(1 + time / unit) - ouremote::to_bits(1.0);
  return static_cast<std::size_t>((place + half) >> SpanTable::cell_shift);
}

void SpanGrid::each_span(const ErrorModel& model,
                         const std::function<void(const Transition&)>& visit) const {
  Transition span = model.over(0), step;
  for (int cell = 0;; ++cell) {
    visit(span);
    if (span.time >= longest || span.covariance.norm() > largest_tabled_growth) return;
    if (cell % cells_in_an_octave == 0) {
      step = model.over(std::ldexp(unit, cell / cells_in_an_octave) / cells_in_an_octave);
    }
    span = span.then(step);
  }
}

double default_step(const ErrorModel& model, double threshold2) {
  // The error that is usual near the threshold. A stable one may settle below it.
  double time = 1e-3 * threshold2 / (model.trigger.norm() * model.noise.norm());
  const auto size_after = [&](double span) {
    return inner(model.trigger, model.over(span).covariance);
  };
  while (size_after(time) < threshold2 && size_after(2 * time) > 1.01 * size_after(time)) time *= 2;
  const Matrix usual = model.over(time).covariance;

  const auto excess = [&](double dt) {
    const Transition step = model.over(dt);
    const Matrix moved = mapped_covariance(step.decay - Matrix::identity(model.size()), usual);
    const double drift = std::max(inner(model.trigger, moved) / inner(model.trigger, usual),
                                  inner(model.weight, moved) / inner(model.weight, usual));
    return std::max(inner(model.trigger, step.covariance) / threshold2 / noise_in_a_step,
                    drift / ouremote::square(drift_in_a_step)) -
           1;
  };
  // From below, since an oscillator comes back to where it was.
  return root_between(excess, 0, 1e-6 * time, time);
}

LinearTables::LinearTables(const ErrorModel& model, const SpanGrid& grid)
    : dimensions_(model.size()),
      grid_(grid),
      weight_unit_(model.weight.norm()),
      trigger_unit_(model.trigger.norm()) {
  // Weight integrals are counted in units of the grid, so that they fit a float in any unit of
  // time.
  grid.each_span(model, [&](const Transition& span) {
    append(spans_, span.decay.transposed());
    append(spans_, cholesky(span.covariance).transposed());
    append(spans_, (1 / weight_unit_ / grid.unit) * span.weight_integral);
    costs_.push_back(inner(model.weight, span.covariance_integral));
    longest_span_ = span.time;
  });
  pad(spans_);
  if (model.sample_covariance.norm() > 0) {
    append(sample_root_, cholesky(model.sample_covariance).transposed());
    pad(sample_root_);
  }
}

void LinearTables::set_step(const ErrorModel& model, double dt) {
  const Transition step = model.over(dt_ = dt);
  // This is nearly W dt, but it stays bounded for a mode that settles within a step.
  diffusion_ = 16 * model.over(dt / 16).covariance;
  curvature_ = curvature((1 / trigger_unit_) * model.trigger);
  noise_cost_ = inner(model.weight, step.covariance_integral);
  step_.clear();
  for (const Matrix& matrix :
       {step.decay, cholesky(step.covariance), (1 / trigger_unit_) * model.trigger,
        folded(diffusion_), folded((1 / weight_unit_ / dt) * step.weight_integral)}) {
    append(step_, matrix);
  }
}

double LinearTables::curvature(const Matrix& trigger) const {
  const Matrix spread = trigger * diffusion_;
  return inner(spread, spread.transposed()) / std::max(inner(trigger, diffusion_), 1e-300);
}

LinearJob LinearTables::job() const {
  const auto matrix = [&](std::size_t i) { return step_.data() + i * dimensions_ * dimensions_; };
  return {dimensions_,
          {grid_.unit, costs_.size(), spans_.data(), costs_.data()},
          {dt_, noise_cost_, curvature_, matrix(0), matrix(1), matrix(2), matrix(3), matrix(4)},
          sample_root_.empty() ? nullptr : sample_root_.data(),
          weight_unit_,
          trigger_unit_,
          {},
          refuse_long_wait};
}

double LinearTables::cost(double time) const {
  return costs_[std::min(grid_.nearest_cell(time), costs_.size() - 1)];
}

}  // namespace ouremote_engine
