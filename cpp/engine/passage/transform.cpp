// The transform is u(0) / u(ahead), where u'' = 2 b u' + 2 s u, b = pull + theta x, and u is 0 at
// the barrier behind. That solution grows toward the barrier ahead, so stepping that way is stable.
#include "transform.hpp"

#include <algorithm>
#include <array>

#include "../gauss_rule.hpp"

namespace ouremote_engine {
namespace {

constexpr int taylor_terms = 30;
constexpr std::size_t mode_terms = 16;
// Where |b^2 + 2 s| is this many times |theta|, the modes' asymptotic series has 14 digits.
constexpr double asymptotic_ratio = 50;

using Polynomial = std::array<double, mode_terms + 1>;

// With r = +-sqrt(b^2 + 2 s), a mode has u' / u = (b + r) (1 + sum of (theta / r^2)^n Q_n(b / r)).
// These are the polynomials Q_1, Q_2 and so on. The recurrence follows from the Riccati equation:
// 2 Q_(n+1) = -(1 - 2 n t) Q_n - (1 - t^2) Q_n' - (1 + t) (Q_1 Q_n + ... + Q_n Q_1).
constexpr std::array<Polynomial, mode_terms> mode_polynomials() {
  std::array<Polynomial, mode_terms> q{};
  q[0][0] = -0.5;
  for (std::size_t n = 1; n < mode_terms; ++n) {
    for (std::size_t k = 0; k < n; ++k) {
      const double half = q[n - 1][k] / 2;
      q[n][k] -= half;
      q[n][k + 1] += static_cast<double>(2 * n + k) * half;
      if (k > 0) q[n][k - 1] -= static_cast<double>(k) * half;
    }
    for (std::size_t i = 0; i < n; ++i) {
      for (std::size_t j = 0; j <= i; ++j) {
        for (std::size_t k = 0; k < n - i; ++k) {
          const double half = q[i][j] * q[n - 1 - i][k] / 2;
          q[n][j + k] -= half;
          q[n][j + k + 1] -= half;
        }
      }
    }
  }
  return q;
}

template <class Number>
class BackwardEquation {
 public:
  BackwardEquation(const Crossing& crossing, const Number& s)
      : crossing_(crossing), theta_(crossing.theta), twice_s_(2.0 * s) {}

  [[nodiscard]] Number log_transform() const {
    const State at_barrier = advanced({1.0, slope_at_start(), 0.0}, 0, crossing_.ahead);
    return 0.0 - at_barrier.log_scale - log(at_barrier.value);
  }

 private:
  struct State {
    Number value, slope, log_scale;  // u and u' are the first two times exp(log_scale)
  };
  struct Modes {
    Number rising, falling;  // u' / u of two solutions
  };

  [[nodiscard]] double pull_at(double x) const { return crossing_.pull + theta_ * x; }
  [[nodiscard]] double discriminant_size(double b) const {
    return std::sqrt(norm(b * b + twice_s_));
  }
  [[nodiscard]] bool has_modes(double b) const {
    return discriminant_size(b) >= asymptotic_ratio * std::fabs(theta_);
  }

  // u' / u at x = 0.
  [[nodiscard]] Number slope_at_start() const {
    State state{0.0, 1.0, 0.0};
    double from = -crossing_.behind;
    if (std::isinf(from)) {
      // With no barrier behind, u is the rising mode, as far as the modes' series holds.
      if (has_modes(std::min(crossing_.pull, 0.0))) return modes_at(crossing_.pull).rising;
      from = -(std::sqrt(asymptotic_ratio * theta_) + crossing_.pull) / theta_;
      state = {1.0, modes_at(pull_at(from)).rising, 0.0};
    }
    state = advanced(state, from, 0);
    return state.slope / state.value;
  }

  [[nodiscard]] State advanced(State state, double x, double end) const {
    while (x < end) {
      const double b = pull_at(x), root = std::sqrt(discriminant_size(b)), left = end - x;
      const double step =
          std::min(left, 3 / (std::fabs(b) + root + 4 * std::sqrt(std::fabs(theta_))));
      const double leap = theta_ == 0 ? left : std::min(left, 0.4 * root / std::fabs(theta_));
      const double b_after = b + theta_ * leap;
      const double weakest = b * b_after > 0 ? std::min(std::fabs(b), std::fabs(b_after)) : 0;
      const bool leaps = leap > 4 * step && has_modes(weakest);
      state = leaps ? along_modes(state, b, leap) : along_series(state, b, step);
      const double length = leaps ? leap : step;
      x = length == left ? end : x + length;
    }
    return state;
  }

  // One short step by the Taylor series of u.
  [[nodiscard]] State along_series(const State& state, double b, double h) const {
    const Number source = twice_s_ * (h * h);
    Number earlier = state.value, term = state.slope * h;
    Number value = earlier + term, slope = term;
    for (int n = 0; n < taylor_terms; ++n) {
      const double scale = 1.0 / ((n + 1) * (n + 2));
      const Number next = (2 * b * h * (n + 1) * scale) * term +
                          (source + 2 * theta_ * h * h * n) * scale * earlier;
      earlier = term;
      term = next;
      value = value + term;
      slope = slope + (n + 2.0) * term;
    }
    return {value, slope / h, state.log_scale};
  }

  // One step over any number of e-folds: u is split into the two modes, whose slopes are smooth.
  [[nodiscard]] State along_modes(const State& state, double b, double h) const {
    Number rise = 0.0, fall = 0.0;
    for (const GaussNode& node : gauss_rule) {
      const Modes inside = modes_at(b + theta_ * h * node.place);
      rise = rise + h * node.weight * inside.rising;
      fall = fall + h * node.weight * inside.falling;
    }
    const Modes before = modes_at(b), after = modes_at(b + theta_ * h);
    const Number gap = before.rising - before.falling;
    const Number rising = (state.slope - before.falling * state.value) / gap;
    const Number falling = (before.rising * state.value - state.slope) / gap * exp(fall - rise);
    return {rising + falling, rising * after.rising + falling * after.falling,
            state.log_scale + rise};
  }

  [[nodiscard]] Modes modes_at(double b) const {
    static constexpr std::array<Polynomial, mode_terms> polynomials = mode_polynomials();
    const Number root = sqrt(b * b + twice_s_), per_root = 1.0 / root;
    const Number t = b * per_root, t2 = t * t, ratio = theta_ * per_root * per_root;
    // The two modes differ in the sign of t, so they share the even and odd parts of the sum.
    Number even = 1.0, odd = 0.0, power = ratio;
    const double ratio_size = std::sqrt(norm(ratio));
    double bound = ratio_size;  // of the size of the next term
    for (std::size_t n = 0; n < mode_terms && bound > 1e-16; ++n) {
      Number term_even = 0.0, term_odd = 0.0;
      for (std::size_t k = n / 2 + 1; k-- > 0;) {
        term_even = term_even * t2 + polynomials[n][2 * k];
        term_odd = term_odd * t2 + polynomials[n][2 * k + 1];
      }
      even = even + power * term_even;
      odd = odd + power * term_odd;
      power = power * ratio;
      bound *= static_cast<double>(n + 1) * ratio_size;
    }
    // The product of b + root and b - root is -2 s, which gives the smaller without cancellation.
    const Number larger = b > 0 ? b + root : b - root, smaller = (0.0 - twice_s_) / larger;
    return {(b > 0 ? larger : smaller) * (even + t * odd),
            (b > 0 ? smaller : larger) * (even - t * odd)};
  }

  Crossing crossing_;
  double theta_;
  Number twice_s_;
};

}  // namespace

Complex log_transform(const Crossing& crossing, const Complex& s) {
  // The effect of the barrier behind fades at the rate 2 Re sqrt(b^2 + 2 s). From either of these
  // distances it has fallen by 40 e-folds, so a barrier that is farther away can be moved there.
  Crossing nearer = crossing;
  nearer.behind = std::min(
      {crossing.behind, 20 / std::sqrt(2.0 * s).real(), std::sqrt(80 / std::fabs(crossing.theta))});
  return BackwardEquation<Complex>(nearer, s).log_transform();
}

Jet log_transform_series(const Crossing& crossing) {
  return BackwardEquation<Jet>(crossing, {0, 1}).log_transform();
}

}  // namespace ouremote_engine
