// What a threshold brings one source, at every penalty at once, for one theta and one delay law.
#pragma once

#include <ouremote/detail/model/renewal.hpp>
#include <vector>

#include "../jobs.hpp"

namespace ouremote_engine {

class PriceCurve {
 public:
  // Some of the delays must be above 0.
  PriceCurve(double theta, const Nodes& delays);

  // As ouremote::message_price: over sigma^2 and the mean decay.
  [[nodiscard]] double price(double y) const;
  [[nodiscard]] ouremote::FrameMeans<double> means(double y) const;
  // The penalty with this price, which is at least 0. It is no higher than highest_penalty.
  [[nodiscard]] double penalty_at_price(double wanted) const;

  [[nodiscard]] double theta() const { return theta_; }
  [[nodiscard]] double unconstrained_penalty() const {
    return unconstrained_penalty_;
  }  // whose price is 0
  [[nodiscard]] double mean_decay() const { return mean_decay_; }
  [[nodiscard]] double carried() const { return flight_.penalty; }

 private:
  [[nodiscard]] double place_of(double y) const;
  [[nodiscard]] std::vector<double> chances_to_be_past(const Nodes& variances,
                                                       std::size_t points) const;
  void integrate(const std::vector<double>& chances);
  [[nodiscard]] ouremote::FrameMeans<double> overshoot(double y) const;

  double theta_, mean_decay_;
  ouremote::FrameMeans<double> flight_;  // the overshoot at the penalty 0
  double first_penalty_, unconstrained_penalty_ = 0;
  std::vector<ouremote::FrameMeans<double>> overshoots_;  // on a logarithmic grid of penalties
};

}  // namespace ouremote_engine
