// The price of a message at which a penalty is the best one to wait for. Over the mean delay, it is
// Ornee and Sun's Whittle index.
#pragma once

#include "../../special.hpp"
#include "renewal.hpp"

namespace ouremote::detail {

// A frame that waits for a penalty has the means of a passage from 0 to that penalty, and this much
// more, since the error may be past the penalty when the ACK comes.
using Overshoot = FrameMeans<double>;

inline FrameMeans<double> means_with(double theta, double y, const Overshoot& overshoot) {
  return {y + overshoot.penalty, penalty_at(theta, y).cost + overshoot.cost};
}

// Over sigma^2 E[exp(-2 theta D)], for any penalty. It is 0 at the penalty that is best for one
// source.
inline double message_price(double theta, double y, const Overshoot& overshoot) {
  const double z = theta * y;
  if (magnitude(z) <= near_z) {
    const FrameMeans<double> means = means_with(theta, y, overshoot);
    const double price = price_of(theta, y);
    return (price * means.penalty / 2 - means.cost) / (1 + theta * price);
  }
  // The same, as (penalty - length / G) / (2 theta). That ratio has settled before G overflows.
  const double settled = smaller(z, 700.0);
  const double g = z < 0 ? far_g_of_negative(-z) : far_g(settled);
  const double ratio = settled / theta * (hyp2f2(settled) / g) + overshoot.length(theta) / g;
  return (y + overshoot.penalty - ratio) / (2 * theta);
}

// The same price for a rule that waits for an age, whatever the signal does. `at_age` is the growth
// up to that age, and `means` are those of the rule's frames.
template <class Real>
Real age_price(const ErrorGrowth<Real>& at_age, const FrameMeans<Real>& means) {
  return at_age.variance * means.penalty - at_age.decay * means.cost;
}

}  // namespace ouremote::detail
