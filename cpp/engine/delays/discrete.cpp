// Distributions that are lists of values: measured delays and recordings.
#include <algorithm>
#include <numeric>

#include "law.hpp"

namespace ouremote_engine {
namespace {

double checked_mean(const Numbers& delays) {
  if (delays.empty()) refuse("values must hold at least one delay");
  for (const double delay : delays) check_non_negative("each of the values", delay);
  return total(delays.data(), delays.size()) / static_cast<double>(delays.size());
}

double median(Numbers values) {
  std::sort(values.begin(), values.end());
  return (values[(values.size() - 1) / 2] + values[values.size() / 2]) / 2;
}

// `table` starts with the `count` delays. kernel/clocked.hpp says what may follow them.
Delay timeline_of(Numbers table, std::size_t count, double period, double mean) {
  Law law(DelayKind::timeline, period, static_cast<double>(count), mean);
  law.recorded = count;
  law.rests_at_zero = *std::min_element(table.data(), table.data() + count) == 0;
  law.values = Lazy<Numbers>(std::move(table));
  return delay_of(std::move(law));
}

}  // namespace

Delay delay_from_atoms(const std::function<Quadrature(double growth)>& likely_values, double mean,
                       const Tail& tail) {
  const Quadrature usual = likely_values(0);
  Numbers table = usual.times;
  std::partial_sum(usual.weights.begin(), usual.weights.end(), std::back_inserter(table));
  Law law(DelayKind::weighted, 0, 0, mean);
  law.values = Lazy<Numbers>(std::move(table));
  law.rule = [=](const Numbers& /*kinks*/, double growth) {
    return growth > 0 ? likely_values(growth) : usual;
  };
  law.tail_rate = Lazy<double>(tail.rate);
  law.heavy_tail = tail.is_heavy;
  return delay_of(std::move(law));
}

}  // namespace ouremote_engine

namespace ouremote {

Delay Delay::constant(double value) {
  using namespace ouremote_engine;
  check_non_negative("value", value);
  Law law(DelayKind::constant, value, 0, value);
  law.rule = [value](const Numbers& /*kinks*/, double /*growth*/) {
    return equally_likely({value});
  };
  return delay_of(std::move(law));
}

Delay Delay::empirical(std::vector<double> values) {
  using namespace ouremote_engine;
  Law law(DelayKind::atoms, 0, 0, checked_mean(values));
  law.values = Lazy<Numbers>(std::move(values));
  law.rule = [atoms = law.values](const Numbers& /*kinks*/, double /*growth*/) {
    return equally_likely(*atoms);
  };
  return delay_of(std::move(law));
}

Delay Delay::trace(std::vector<double> values) {
  using namespace ouremote_engine;
  Law law(DelayKind::trace, 0, 0, checked_mean(values));
  law.recorded = values.size();
  law.values = Lazy<Numbers>(std::move(values));
  return delay_of(std::move(law));
}

Delay Delay::timeline(std::vector<double> values, double step) {
  using namespace ouremote_engine;
  check_positive("step", step);
  const std::size_t count = values.size();
  const double mean = checked_mean(values);
  return timeline_of(std::move(values), count, static_cast<double>(count) * step, mean);
}

Delay Delay::timeline(std::vector<double> values, const std::vector<double>& times) {
  using namespace ouremote_engine;
  const std::size_t count = values.size();
  checked_mean(values);
  if (times.size() != count || count < 2) {
    refuse("times must be as many as the values, and at least two");
  }
  Numbers stays;
  for (std::size_t i = 0; i < count; ++i) {
    check_finite("each of the times", times[i]);
    if (i == 0) continue;
    stays.push_back(times[i] - times[i - 1]);
    if (stays.back() < smallest_setting) refuse("times", "strictly rising", times[i]);
  }
  stays.push_back(median(stays));
  const double period = total(stays.data(), count);
  const double mean = sum_of(count, [&](std::size_t i) { return values[i] * stays[i]; }) / period;

  double elapsed = 0;
  for (const double stay : stays) {
    elapsed += stay;
    values.push_back(elapsed / period);
  }
  for (std::size_t cell = 0, first = 0; cell <= count; ++cell) {
    const double share = static_cast<double>(cell) / static_cast<double>(count);
    while (first + 1 < count && values[count + first] <= share) ++first;
    values.push_back(static_cast<double>(first));
  }
  return timeline_of(std::move(values), count, period, mean);
}

}  // namespace ouremote
