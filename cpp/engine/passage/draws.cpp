#include "draws.hpp"

#include <algorithm>
#include <cmath>

namespace ouremote_engine {
namespace {

// The table's knots, and more along its tail, as far as a uniform number can tell them apart.
std::vector<Knot> knots_with_tail(const TimeTable& table) {
  std::vector<Knot> knots = table.knots;
  while (1 - knots.back().cdf > 1e-14) {
    // A cubic's error in probability is the tail's mass times the fourth power of this step.
    const double step = std::min(0.015 / std::pow(1 - knots.back().cdf, 0.25), 0.5);
    const double time = knots.back().time + step / table.tail_rate;
    const TimeTable::Value value = table.at(time);
    knots.push_back({time, value.cdf, value.pdf});
  }
  return knots;
}

}  // namespace

ExitSampler::ExitSampler(const PassageSide& low, const PassageSide& high) {
  add(low, false);
  add(high, true);
  pieces_.back().end = 1;  // which it was already, but for rounding
  std::uint32_t first = 0;
  for (std::uint32_t cell = 0; cell <= cells; ++cell) {
    while (pieces_[first].end * cells < cell) ++first;
    guide_.push_back(first);
  }
}

void ExitSampler::add(const PassageSide& side, bool is_high) {
  if (side.times.knots.empty()) return;
  const std::vector<Knot> knots = knots_with_tail(side.times);
  const double offset = pieces_.empty() ? 0 : pieces_.back().end;
  for (std::size_t i = 1; i < knots.size(); ++i) {
    const Knot &first = knots[i - 1], &last = knots[i];
    const double end = offset + side.share * last.cdf, mass = last.cdf - first.cdf;
    const double width = end - (offset + side.share * first.cdf);
    if (!(width > 1e-300)) continue;
    const RisingCubic time(first.time, last.time, mass / first.pdf, mass / last.pdf);
    pieces_.push_back({end, 1 / width, time, is_high});
  }
}

}  // namespace ouremote_engine
