// A recording, reduced to what its likelihood needs.
#pragma once

#include <ouremote/detail/model/likelihood.hpp>
#include <vector>

#include "jobs.hpp"

namespace ouremote_engine {

class Likelihood {
 public:
  explicit Likelihood(const Recording& recording);
  [[nodiscard]] ouremote::LikelihoodSums sums(double theta) const;

 private:
  std::vector<ouremote::Steps> groups_;
};

ouremote::LikelihoodSums noisy_sums(const Recording& recording, double theta, double noise);

}  // namespace ouremote_engine
