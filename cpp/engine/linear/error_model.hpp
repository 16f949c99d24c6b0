// The estimation error of a linear signal between two samples.
#pragma once

#include <optional>
#include <ouremote/simulation.hpp>

#include "../matrix.hpp"
#include "../solver/link.hpp"

namespace ouremote_engine {

using ouremote::LinearProcess;

// Throws unless the matrices are square, finite and of one size, and W and the weight are
// symmetric and positive semidefinite.
void check_process(const LinearProcess& process);
void check_semidefinite(const std::string& name, const ouremote::Matrix& matrix, std::size_t size);

// What a span of time does to the error.
struct Transition {
  double time;
  Matrix decay;                // exp(A time)
  Matrix covariance;           // of the noise that is added
  Matrix covariance_integral;  // the integral of that over the span
  Matrix weight_integral;      // as a quadratic form, the cost over the span of the starting error

  // This span, followed by another.
  [[nodiscard]] Transition then(const Transition& next) const;
};

// An error whose weighted square is that of `dimensions` independent copies of one OU process.
struct Isotropy {
  int dimensions;
  Process process;
  double sample_noise;  // of each copy
};

// The model leaves out the directions that no noise reaches, and those that neither the weight nor
// the trigger can ever see. It scales each coordinate to have a variance near 1.
struct ErrorModel {
  // An empty trigger stands for the weight. `usual_time` is about a delay, or 0 if there is none.
  ErrorModel(const LinearProcess& process, double sample_noise,
             const ouremote::Matrix& given_trigger, double usual_time);

  [[nodiscard]] std::size_t size() const { return drift.rows(); }
  [[nodiscard]] Transition over(double time) const;
  // The covariance of the error of a sample, at the end of the span that began when it was taken.
  [[nodiscard]] Matrix fresh_covariance(const Transition& span) const;

  // The theta of the OU process that grows or decays as the least stable direction does.
  [[nodiscard]] double least_theta() const;
  // The link with rules that suit this error. Throws if the MSE is infinite.
  [[nodiscard]] Link link_for(const Link& link) const;
  [[nodiscard]] std::optional<Isotropy> isotropy() const;
  // The c for which the trigger is c times the weight, if there is one.
  [[nodiscard]] std::optional<double> trigger_over_weight() const;

  Matrix drift, noise, weight, trigger;
  Matrix sample_covariance;  // of the noise in a sample
  Matrix coordinates;        // takes the user's coordinates to those of the model

 private:
  // `into` takes the present coordinates to the new ones, and `back` is its right inverse.
  void change_coordinates(const Matrix& into, const Matrix& back);
  void scale_coordinates(double usual_time);
  void keep_span(const Matrix& basis);
};

}  // namespace ouremote_engine
