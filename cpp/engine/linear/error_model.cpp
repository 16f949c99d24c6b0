#include "error_model.hpp"

#include <algorithm>
#include <cmath>

#include "job.hpp"

namespace ouremote_engine {
namespace {

void check_square(const std::string& name, const ouremote::Matrix& matrix, std::size_t size) {
  const auto fits = [&](const Numbers& row) { return row.size() == size; };
  if (matrix.size() != size || !std::all_of(matrix.begin(), matrix.end(), fits)) {
    const std::string side = std::to_string(size);
    refuse(name + " must be a " + side + " by " + side + " matrix");
  }
  for (const Numbers& row : matrix) {
    for (const double entry : row) check_finite(("each entry of " + name).c_str(), entry);
  }
}

bool is_multiple(const Matrix& matrix, double factor, const Matrix& of, double size) {
  return (matrix - factor * of).norm() <= 1e-9 * size;
}

// The c with `matrix` = c `of`, if there is one.
std::optional<double> ratio_of(const Matrix& matrix, const Matrix& of) {
  const double factor = inner(matrix, of) / inner(of, of);
  if (!is_multiple(matrix, factor, of, matrix.norm())) return std::nullopt;
  return factor;
}

}  // namespace

void check_semidefinite(const std::string& name, const ouremote::Matrix& matrix, std::size_t size) {
  check_square(name, matrix, size);
  // With ones on the diagonal, the tolerances do not depend on the units of the coordinates.
  Matrix scales(size, size);
  for (std::size_t i = 0; i < size; ++i) {
    const double variance = std::fabs(matrix[i][i]);
    scales[i][i] = 1 / std::sqrt(std::max({variance, 1e-12 * Matrix(matrix).norm(), 1e-100}));
  }
  Matrix scaled = mapped_covariance(scales, Matrix(matrix));
  if ((scaled - scaled.transposed()).norm() > 1e-6) refuse(name + " must be a symmetric matrix");
  diagonalise(scaled);
  for (std::size_t i = 0; i < size; ++i) {
    if (scaled[i][i] < -1e-6) {
      refuse(name + " must be positive semidefinite, but it has a negative eigenvalue");
    }
  }
  if (Matrix(matrix).norm() == 0) refuse(name + " must not be all zeros");
}

void check_process(const LinearProcess& process) {
  const std::size_t size = process.A.size();
  if (size < 1 || size > most_dimensions) {
    refuse("the number of dimensions", "from 1 to 16", static_cast<double>(size));
  }
  check_square("A", process.A, size);
  check_semidefinite("W", process.W, size);
  if (!process.weight.empty()) check_semidefinite("weight", process.weight, size);
}

Transition Transition::then(const Transition& next) const {
  return {time + next.time, next.decay * decay,
          next.covariance + mapped_covariance(next.decay, covariance),
          mapped_covariance(next.decay, covariance_integral)
              .add(1, next.covariance_integral)
              .add(time, next.covariance),
          weight_integral + pulled_back(next.weight_integral, decay)};
}

ErrorModel::ErrorModel(const LinearProcess& process, double sample_noise,
                       const ouremote::Matrix& given_trigger, double usual_time)
    : drift(process.A), noise(process.W), coordinates(Matrix::identity(size())) {
  if (!given_trigger.empty()) check_semidefinite("trigger", given_trigger, size());
  weight = process.weight.empty() ? coordinates : Matrix(process.weight);
  trigger = given_trigger.empty() ? weight : Matrix(given_trigger);
  sample_covariance = ouremote::square(sample_noise) * coordinates;
  for (Matrix* given : {&noise, &weight, &trigger}) *given = 0.5 * (*given + given->transposed());

  scale_coordinates(usual_time);
  const double weight_size = weight.norm(), trigger_size = trigger.norm();
  keep_span(invariant_span(drift, {noise, sample_covariance}));
  if (weight.norm() <= 1e-11 * weight_size) {
    refuse("weight must see a direction that the noise W reaches, or the MSE is 0 under any rule");
  }
  if (trigger.norm() <= 1e-11 * trigger_size) {
    refuse("trigger must see a direction that the noise W reaches, or it would never fire");
  }
  keep_span(invariant_span(drift.transposed(), {weight, trigger}));
  scale_coordinates(usual_time);
}

void ErrorModel::change_coordinates(const Matrix& into, const Matrix& back) {
  drift = into * drift * back;
  noise = mapped_covariance(into, noise);
  sample_covariance = mapped_covariance(into, sample_covariance);
  weight = pulled_back(weight, back);
  trigger = pulled_back(trigger, back);
  coordinates = into * coordinates;
}

// It also drops the coordinates that stay at 0.
void ErrorModel::scale_coordinates(double usual_time) {
  double time = usual_time;
  if (time == 0) time = drift.norm() > 0 ? 1 / drift.norm() : 1;
  if (const double theta = least_theta(); theta < 0) time = std::min(time, -1 / theta);
  const Matrix covariance = over(time).covariance + sample_covariance;
  std::vector<Numbers> into, back;
  for (std::size_t i = 0; i < size(); ++i) {
    if (covariance[i][i] <= 0) continue;
    into.emplace_back(size())[i] = 1 / std::sqrt(covariance[i][i]);
    back.emplace_back(size())[i] = std::sqrt(covariance[i][i]);
  }
  change_coordinates(Matrix(into), Matrix(back).transposed());
}

// A rotation would spoil the exact zeros of a drift that needs no reduction.
void ErrorModel::keep_span(const Matrix& basis) {
  if (basis.rows() < size()) change_coordinates(basis, basis.transposed());
}

// Taylor's series over a short span, which is then doubled. Unlike Van Loan's block matrix, this
// never forms exp(-A time), which would overflow for a fast stable mode.
Transition ErrorModel::over(double time) const {
  int doublings = 0;
  while (std::ldexp(time, -doublings) * drift.norm() > 0.125) ++doublings;
  const double step = std::ldexp(time, -doublings);
  Matrix decay_term = Matrix::identity(size());
  Matrix noise_term = step * noise, weight_term = step * weight;
  Transition span{step, decay_term, noise_term, (step / 2) * noise_term, weight_term};
  // The noise may take 2 size - 1 terms to reach the end of a chain of integrators.
  const auto terms = static_cast<int>(2 * size() + 10);
  for (int k = 1; k < terms; ++k) {
    decay_term = (step / k) * (drift * decay_term);
    noise_term = (step / (k + 1)) * (drift * noise_term);
    noise_term.add(1, noise_term.transposed());
    weight_term = (step / (k + 1)) * (weight_term * drift);
    weight_term.add(1, weight_term.transposed());
    span.decay.add(1, decay_term);
    span.covariance.add(1, noise_term);
    span.covariance_integral.add(step / (k + 2), noise_term);
    span.weight_integral.add(1, weight_term);
  }
  for (int i = 0; i < doublings; ++i) span = span.then(span);
  return span;
}

Matrix ErrorModel::fresh_covariance(const Transition& span) const {
  return span.covariance + mapped_covariance(span.decay, sample_covariance);
}

double ErrorModel::least_theta() const {
  // Rounding moves a triple eigenvalue at 0 by about the cube root of the machine epsilon.
  const double rate = spectral_abscissa(drift);
  return std::fabs(rate) > 1e-5 * drift.norm() ? -rate : 0;
}

Link ErrorModel::link_for(const Link& link) const {
  link.need_independence("a LinearProcess, or for SelfTuning with sample_noise");
  const double theta = least_theta();
  Link met = link.for_finite_mse(theta);
  if (theta > 0) return met;
  // Integrators make the error grow like a power of the delay, which theta does not show.
  const Quadrature rule = thinned(met.flights().all(), 100);
  std::vector<std::pair<double, double>> longest_first;
  longest_first.reserve(rule.size());
  for (std::size_t i = 0; i < rule.size(); ++i) {
    longest_first.emplace_back(rule.times[i], rule.weights[i]);
  }
  std::sort(longest_first.rbegin(), longest_first.rend());
  double beyond = 0, cost = 0, last_cost = 0, rarest = 1;
  for (const auto& [time, chance] : longest_first) {
    if (chance <= 0) continue;
    rarest = std::min(rarest, beyond += chance);
    cost += chance * inner(weight, over(time).covariance_integral);
    if (beyond < std::min(1e-12, 1e3 * rarest)) last_cost = cost;
    if (last_cost < 1e-3 * cost && beyond > 1e-12) return met;
  }
  if (cost == 0) return met;
  refuse(
      "delay must have a lighter tail for this process: the MSE is infinite, or so nearly that "
      "delays too rare to compute with decide it");
}

std::optional<Isotropy> ErrorModel::isotropy() const {
  const std::optional<double> variance = ratio_of(pulled_back(noise, weight), weight);
  const std::optional<double> sampled = ratio_of(pulled_back(sample_covariance, weight), weight);
  const Matrix growth = weight * drift + (weight * drift).transposed();
  const double rate = inner(growth, weight) / inner(weight, weight);
  const bool is_radial = is_multiple(growth, rate, weight, weight.norm() * drift.norm());
  if (!variance || *variance <= 0 || !sampled || !is_radial) return std::nullopt;
  const double theta = std::fabs(rate) > 1e-9 * drift.norm() ? -rate / 2 : 0;
  return Isotropy{static_cast<int>(std::lround(inner(weight, noise) / *variance)),
                  {theta, std::sqrt(*variance), 0},
                  std::sqrt(*sampled)};
}

std::optional<double> ErrorModel::trigger_over_weight() const { return ratio_of(trigger, weight); }

}  // namespace ouremote_engine
