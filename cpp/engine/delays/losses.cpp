// Links on which a packet can be lost.
#include <algorithm>
#include <cmath>

#include "law.hpp"

namespace ouremote_engine {
namespace {

constexpr double least_arriving = 1e-4;
constexpr std::size_t stand_in_draws = 100'000;  // for delays that are not independent

void check_loss(double loss) {
  if (!(loss >= 0 && loss <= 1 - least_arriving)) {
    refuse("loss", "a probability from 0 to 0.9999", loss);
  }
}

double mean_until(const Delay& delay, double give_up) {
  const Quadrature rule = delay.law().is_independent()
                              ? delay.law().rule({give_up}, 0)
                              : equally_likely(delay.sample(stand_in_draws, 0));
  if (rule.mean_of([&](double time) { return time <= give_up ? 1 : 0; }) < least_arriving) {
    refuse("give_up", "longer than some of the delays, or none arrives", give_up);
  }
  return rule.mean_of([&](double time) { return std::min(time, give_up); });
}

Quadrature rule_until(const Law& law, Numbers kinks, double give_up) {
  kinks.push_back(give_up);
  const Quadrature all = law.rule(kinks, 0);
  Quadrature rule;
  for (std::size_t i = 0; i < all.size(); ++i) {
    if (all.times[i] <= give_up) rule.add(all.times[i], all.weights[i]);
  }
  // The late ones end just past the limit, which tells them from a delay that is just in time.
  rule.add(std::nextafter(give_up, infinity),
           all.mean_of([&](double time) { return time > give_up ? 1 : 0; }));
  return rule;
}

}  // namespace
}  // namespace ouremote_engine

namespace ouremote {

Delay Delay::lossy(const Delay& delay, double loss, double timeout) {
  using namespace ouremote_engine;
  check_loss(loss);
  check_positive("timeout", timeout);
  if (delay.law().erases()) {
    refuse("law must be one that erases nothing, as a lossy link sends until a copy arrives");
  }
  const double fall = -std::log(std::max(loss, 1e-300));  // of the log probability, with each loss
  Law law(DelayKind::lossy, loss, timeout, delay.mean() + timeout * loss / (1 - loss), {delay});
  law.rule = [=](const Numbers& kinks, double growth) {
    const double most = std::min(40 / (fall - growth * timeout), farthest_exponent / fall);
    Quadrature waits;
    for (int losses = 0; losses < 1 + most; ++losses) {
      waits.add(losses * timeout, (1 - loss) * std::pow(loss, losses));
    }
    const auto delivered = [&](const Numbers& shifted_kinks) {
      return delay.law().rule(shifted_kinks, growth);
    };
    return rule_for_sum(delivered, std::move(waits), kinks);
  };
  if (loss > 0) law.tail_rate = Lazy<double>(fall / timeout);
  return delay_of(std::move(law));
}

Delay Delay::erasing(const Delay& delay, double loss, double give_up) {
  using namespace ouremote_engine;
  check_loss(loss);
  const bool gives_up = give_up != ouremote_engine::infinity;
  if (gives_up) check_positive("give_up", give_up);
  if (delay.law().kind == DelayKind::erasing) {
    refuse("law must be one that is not erasing already; give one link both loss and give_up");
  }
  if (loss == 0 && !gives_up) return delay;
  Law law(DelayKind::erasing, loss, give_up, gives_up ? mean_until(delay, give_up) : delay.mean(),
          {delay});
  law.rule = [=](const Numbers& kinks, double growth) {
    return gives_up ? rule_until(delay.law(), kinks, give_up) : delay.law().rule(kinks, growth);
  };
  law.starts_above_zero = delay.law().starts_above_zero;
  law.longest = give_up;
  return delay_of(std::move(law));
}

}  // namespace ouremote
