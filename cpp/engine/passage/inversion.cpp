// The inversion integral is summed as a Fourier series along a vertical line. One series serves a
// window of times that spans a factor of 4, and windows follow each other until the tail is
// exponential. Times count from the onset, before which the distribution has no mass.
#include "inversion.hpp"

#include <algorithm>

namespace ouremote_engine {
namespace {

constexpr double table_tolerance = 2e-9;
constexpr double negligible_tail = 1e-8;

struct Onset {
  double time;
  double rate;  // the mass before time + t is at most exp(rate * t - 28)
};

// Chernoff's bound. Measuring from the transform at `gap` keeps the onset early even if the whole
// distribution is spread thinly.
Onset onset_of(const LogTransform& log_transform, double gap) {
  const double level = log_transform(gap).real() - 28;
  Onset best{-HUGE_VAL, gap};
  for (int doublings = 1; doublings < 400; ++doublings) {
    const double rate = std::ldexp(gap, doublings);
    const double time = (level - log_transform(rate).real()) / rate;
    if (!(time > best.time)) break;
    best = {time, rate};
  }
  return best;
}

// The distribution at the times from an eighth to a half of `period`.
class Window {
 public:
  Window(const LogTransform& log_transform, double onset, double period)
      : log_transform_(log_transform), onset_(onset), period_(period) {}

  // Adds terms until the last of them make no difference. Returns false if that takes too many.
  bool converge() {
    std::vector<Knot> before;
    for (std::size_t count = 132; count <= 2000; count += count / 12) {
      use_terms(count);
      std::vector<Knot> probes;
      for (int i = 0; i <= 16; ++i) probes.push_back(at(period_ / 8 * std::exp2(i / 8.0)));
      const auto agree = [](const Knot& a, const Knot& b) {
        return std::fabs(a.cdf - b.cdf) < table_tolerance;
      };
      if (!before.empty() && std::equal(probes.begin(), probes.end(), before.begin(), agree)) {
        return true;
      }
      before = probes;
    }
    return false;
  }

  // Appends knots up to the window's end, close enough for cubics to join them.
  void tabulate(std::vector<Knot>& knots) const {
    Knot first = at(period_ / 8);
    if (knots.size() == 1) knots.push_back(first);
    for (int i = 1; i <= 8; ++i) {
      const Knot last = at(period_ / 8 * std::exp2(i / 4.0));
      refine(first, last, 12, knots);
      first = last;
    }
  }

 private:
  // Later periods leak into the series with this weight, and rounding grows by its inverse root.
  static constexpr double log_alias = -20;
  static constexpr double two_pi = 6.283185307179586;
  // The terms fade out as erfc over this many. That confines the effect of the sharp onset to
  // times before the window.
  static constexpr double fade_width = 12;

  struct Term {
    Complex of_cdf, of_pdf;
  };

  void use_terms(std::size_t count) {
    while (terms_.size() < count) {
      const Complex s = Complex(-log_alias, two_pi * static_cast<double>(terms_.size())) / period_;
      const double weight = (terms_.empty() ? 1 : 2) * -std::expm1(log_alias) / period_;
      const Complex value = weight * std::exp(log_transform_(s) + s * onset_);
      terms_.push_back({value / s, value});
    }
    faded_ = terms_;
    for (std::size_t k = 0; k < count; ++k) {
      const double fade = std::erfc(5.5 - static_cast<double>(count - k) / fade_width) / 2;
      faded_[k] = {terms_[k].of_cdf * fade, terms_[k].of_pdf * fade};
    }
  }

  [[nodiscard]] Knot at(double time) const {
    const Complex turn = std::polar(1.0, two_pi * time / period_);
    Term sum{};
    for (auto term = faded_.rbegin(); term != faded_.rend(); ++term) {
      sum = {sum.of_cdf * turn + term->of_cdf, sum.of_pdf * turn + term->of_pdf};
    }
    const double growth = std::exp(-log_alias * time / period_);
    return {time, growth * sum.of_cdf.real(), growth * sum.of_pdf.real()};
  }

  void refine(const Knot& first, const Knot& last, int halvings, std::vector<Knot>& knots) const {
    const Knot middle = at((first.time + last.time) / 2);
    const RisingCubic cubic = cdf_between(first, last);
    const double slope_error = cubic.slope_at(0.5) - middle.pdf * (last.time - first.time);
    const double error = std::fabs(cubic.at(0.5) - middle.cdf) + std::fabs(slope_error) / 8;
    if (error > table_tolerance && halvings > 0) {
      refine(first, middle, halvings - 1, knots);
      refine(middle, last, halvings - 1, knots);
    } else {
      knots.insert(knots.end(), {middle, last});
    }
  }

  const LogTransform& log_transform_;
  double onset_, period_;
  std::vector<Term> terms_, faded_;
};

// Removes the rounding noise that would make the distribution function fall, and ends the table
// where the rest is negligible.
void tidy(std::vector<Knot>& knots) {
  for (std::size_t i = 1; i < knots.size(); ++i) {
    knots[i].cdf = std::clamp(knots[i].cdf, knots[i - 1].cdf, 1 - negligible_tail / 100);
    knots[i].pdf = std::max(knots[i].pdf, 0.0);
    if (1 - knots[i].cdf < negligible_tail) knots.resize(i + 1);
  }
}

// The integral of the survival function up to the last knot.
double mean_so_far(const std::vector<Knot>& knots) {
  double sum = 0;
  for (std::size_t i = 1; i < knots.size(); ++i) {
    const Knot &first = knots[i - 1], &last = knots[i];
    const double middle = cdf_between(first, last).at(0.5);
    sum += (last.time - first.time) * (1 - (first.cdf + 4 * middle + last.cdf) / 6);
  }
  return sum;
}

// A slow tail has too small a density to measure, so its rate comes from what the mean still
// lacks. Either way, the other of the two figures is a check.
std::optional<double> tail_rate_of(const std::vector<Knot>& knots, double mean) {
  const auto [time, cdf, pdf] = knots.back();
  const double left = 1 - cdf, lacking = mean - mean_so_far(knots);
  const double rate = lacking > 2 * left * time ? left / lacking : std::max(pdf / left, 0.5 / time);
  const double mismatch =
      std::fabs(left * rate - pdf) * time + std::fabs(lacking - left / rate) / std::max(time, mean);
  return mismatch < 5e-7 ? std::optional(rate) : std::nullopt;
}

}  // namespace

std::optional<TimeTable> inverted(const LogTransform& log_transform, double mean, double gap) {
  const Onset onset = onset_of(log_transform, gap);
  if (!(onset.time > 0)) return std::nullopt;
  std::vector<Knot> knots{{0, 0, 0}};
  double period = 40 / onset.rate;
  while (1 - knots.back().cdf >= negligible_tail && knots.back().time * gap < 25) {
    Window window(log_transform, onset.time, period);
    if (!window.converge()) return std::nullopt;
    window.tabulate(knots);
    tidy(knots);
    period *= 4;
  }
  const std::optional<double> tail_rate = tail_rate_of(knots, mean - onset.time);
  if (!tail_rate) return std::nullopt;
  for (Knot& knot : knots) knot.time += onset.time;
  return TimeTable{std::move(knots), *tail_rate};
}

}  // namespace ouremote_engine
