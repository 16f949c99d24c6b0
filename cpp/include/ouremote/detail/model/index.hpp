// The price of a message at which a level is the best one to wait for. Over the mean delay, it is
// Ornee and Sun's Whittle index.
#pragma once

#include "../../special.hpp"
#include "renewal.hpp"

namespace ouremote::detail {

// A frame that waits for a level has the means of a passage from 0 to that level, and this much
// more, since the error may be past the level when the ACK comes.
using Overshoot = FrameMeans<double>;

inline FrameMeans<double> means_with(double theta, double y, const Overshoot& overshoot) {
  return {y + overshoot.level, level_at(theta, y).cost + overshoot.cost};
}

// Over sigma^2 E[exp(-2 theta D)], for any level. It is 0 at the level that is best for one source.
inline double message_price(double theta, double y, const Overshoot& overshoot) {
  const double z = theta * y;
  if (magnitude(z) <= near_z) {
    const FrameMeans<double> means = means_with(theta, y, overshoot);
    const double price = price_of(theta, y);
    return (price * means.level / 2 - means.cost) / (1 + theta * price);
  }
  // The same, as (level - length / G) / (2 theta). That ratio has settled before G overflows.
  const double settled = smaller(z, 700.0);
  const double g = z < 0 ? g_of_negative(-z) : G(square_root(settled));
  const double ratio = settled / theta * (hyp2f2(settled) / g) + overshoot.length(theta) / g;
  return (y + overshoot.level - ratio) / (2 * theta);
}

}  // namespace ouremote::detail
