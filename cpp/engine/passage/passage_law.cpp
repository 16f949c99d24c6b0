#include "passage_law.hpp"

#include <algorithm>
#include <cmath>

#include "../dispatch.hpp"
#include "../root.hpp"
#include "inversion.hpp"

namespace ouremote_engine {
namespace {

using ouremote::Side;
using ouremote::square;

constexpr double negligible_share = 1e-100;

void check_barriers(const Process& process, double start, double low, double high) {
  check_process(process);
  check_finite("start", start);
  if (!(low < start)) refuse("low", "below start = " + rounded(start, 15), low);
  if (!(high > start)) refuse("high", "above start = " + rounded(start, 15), high);
  if (std::isinf(low) && std::isinf(high)) refuse("low or high must be given, and finite");
  if (std::isfinite(low) && std::isfinite(high)) return;
  if (process.theta == 0) {
    refuse(
        "low and high must both be given at theta = 0: the mean time that a Wiener signal takes to "
        "reach a single barrier is infinite");
  }
  if (process.theta < 0) {
    refuse(
        "low and high must both be given if theta is below 0: an unstable signal may never reach "
        "a single barrier");
  }
}

[[noreturn]] void refuse_passage(const std::string& reason) {
  refuse("the first passage cannot be computed to six digits: " + reason);
}

// The crossing of the upper barrier, with lengths in units of `unit`. Times are then in units of
// (unit / sigma)^2.
Crossing scaled_crossing(const Process& process, double start, double low, double high,
                         double unit) {
  const double theta = process.theta * square(unit / process.sigma);
  const Crossing crossing{theta, theta * ((start - process.mu) / unit), (high - start) / unit,
                          (start - low) / unit};
  if (!(std::min(crossing.ahead, crossing.behind) > 1e-30)) {
    refuse_passage("start is too near to a barrier");
  }
  // Beyond this, a step near mu would be lost in the rounding of the position.
  if (!(std::fabs(crossing.pull) < 1e8)) refuse_passage("start is too far from mu");
  for (const double distance : {crossing.ahead, crossing.behind}) {
    if (std::isfinite(distance) && distance > 1e12) refuse_passage("a barrier is too far away");
  }
  return crossing;
}

// Of the passages through one barrier.
struct Moments {
  double log_share = -infinity, share = 0, mean = 0, variance = 0;
};

Moments moments_of(const Crossing& crossing) {
  if (std::isinf(crossing.ahead)) return {};
  const Jet series = log_transform_series(crossing);
  const double share = std::exp(series.value);
  if (share < negligible_share) return {series.value, share};
  return {series.value, share, -series.first, 2 * series.second};
}

PassageSide side_of(const Crossing& crossing, const Moments& moments, double time_unit) {
  if (moments.share < negligible_share) return {moments.share};
  // The two slowest decay rates differ by at least as much as with no barriers, or with no drift.
  const double gap =
      std::max(std::fabs(crossing.theta), 14.8 / square(crossing.ahead + crossing.behind));
  const auto given_side = [&](const Complex& s) {
    return log_transform(crossing, s) - moments.log_share;
  };
  std::optional<TimeTable> table = inverted(given_side, moments.mean, gap);
  if (!table) refuse_passage("the inversion of its Laplace transform does not converge");
  for (Knot& knot : table->knots) knot = {knot.time * time_unit, knot.cdf, knot.pdf / time_unit};
  table->tail_rate /= time_unit;
  return {moments.share, std::move(*table)};
}

PassageLaw::Sides sides_of(const Process& process, double start, double low, double high) {
  check_barriers(process, start, low, high);
  const double unit = std::min(high - low, process.sigma / std::sqrt(std::fabs(process.theta)));
  const double time_unit = square(unit / process.sigma);
  if (!(time_unit > 1e-150 && time_unit < 1e150)) {
    refuse_passage("its times overflow; give time and the signal in units nearer to 1");
  }
  const Crossing upward = scaled_crossing(process, start, low, high, unit);
  Moments down = moments_of(upward.mirrored()), up = moments_of(upward);
  // The smaller share has the smaller error.
  (down.share < up.share ? up : down).share = 1 - std::min(down.share, up.share);

  const double mean = down.share * down.mean + up.share * up.mean;
  const double deviation = std::sqrt(down.share * down.variance + up.share * up.variance +
                                     down.share * up.share * square(up.mean - down.mean));
  if (!(mean < 1e100 && deviation < 1e100)) {
    refuse_passage("the signal would practically never reach a barrier");
  }
  if (deviation < 1e-6 * mean) {
    refuse_passage("the drift is so strong that the time is almost certain to be " +
                   rounded(mean * time_unit, 9));
  }
  return {side_of(upward.mirrored(), down, time_unit), side_of(upward, up, time_unit),
          mean * time_unit, deviation * time_unit};
}

}  // namespace

PassageLaw::PassageLaw(const Process& process, double start, double low, double high)
    : sides_(sides_of(process, start, low, high)), sampler_(sides_.low, sides_.high) {}

double PassageLaw::share(Side side) const {
  return side == Side::high ? sides_.high.share : sides_.low.share;
}

TimeTable::Value PassageLaw::at(double t, std::optional<Side> side) const {
  if (std::isnan(t)) refuse("t", "a time", t);
  TimeTable::Value sum{};
  for (const Side each : {Side::low, Side::high}) {
    const auto& [share, times] = each == Side::high ? sides_.high : sides_.low;
    if (times.knots.empty() || side.value_or(each) != each) continue;
    const auto [cdf, sf, pdf] = times.at(t);
    sum = {sum.cdf + share * cdf, sum.sf + share * sf, sum.pdf + share * pdf};
  }
  return sum;
}

double PassageLaw::quantile(double q) const {
  if (!(q >= 0 && q <= 1)) refuse("q", "a probability from 0 to 1", q);
  if (q == 0 || q == 1) return q == 0 ? 0 : infinity;
  double first = infinity, last = 0;
  for (const TimeTable* table : {&sides_.low.times, &sides_.high.times}) {
    if (table->knots.empty()) continue;
    first = std::min(first, table->knots.front().time);
    last = std::max(last, table->knots.back().time + 40 / table->tail_rate);
  }
  // The times can span many decades, so the search is in their logarithm.
  const auto time_at = [&](double x) { return first * std::exp(x - 1); };
  const auto excess = [&](double x) {
    const TimeTable::Value value = at(time_at(x), std::nullopt);
    return q < 0.5 ? value.cdf - q : (1 - q) - value.sf;
  };
  return time_at(rising_root(excess, 1, 1 + std::log(last / first)));
}

void PassageLaw::draw(std::uint64_t seed, std::size_t count, double* times, bool* is_high,
                      const Workers& workers) const {
  const Kernel& kernel = chosen_kernel();
  share_out(workers, {0, count}, 4096, [&](Range draws, Progress& progress) {
    kernel.draw_uniforms(seed, draws, times);
    for (std::size_t i = draws.first; i < draws.first + draws.count; ++i) {
      const ouremote::Exit drawn = sampler_.at(times[i]);
      times[i] = drawn.time;
      is_high[i] = drawn.is_high;
    }
    progress.advance(draws.count);
  });
}

}  // namespace ouremote_engine

namespace ouremote {

FirstPassage::FirstPassage(const Process<double>& process, double start, double low, double high)
    : law_(std::make_shared<ouremote_engine::PassageLaw>(process, start, low, high)) {}

double FirstPassage::mean() const { return law_->mean(); }
double FirstPassage::std() const { return law_->deviation(); }
double FirstPassage::share_high() const { return law_->share(Side::high); }
double FirstPassage::cdf(double t, std::optional<Side> side) const { return law_->at(t, side).cdf; }
double FirstPassage::sf(double t) const { return law_->at(t, std::nullopt).sf; }
double FirstPassage::pdf(double t, std::optional<Side> side) const { return law_->at(t, side).pdf; }
double FirstPassage::ppf(double q) const { return law_->quantile(q); }
Exit FirstPassage::exit_at(double uniform) const { return law_->sampler().at(uniform); }

std::vector<Exit> FirstPassage::sample(std::size_t size, std::uint64_t seed) const {
  std::vector<double> uniforms(size);
  ouremote_engine::chosen_kernel().draw_uniforms(seed, {0, size}, uniforms.data());
  std::vector<Exit> exits(size);
  std::transform(uniforms.begin(), uniforms.end(), exits.begin(),
                 [this](double uniform) { return exit_at(uniform); });
  return exits;
}

}  // namespace ouremote
