#include "precision.hpp"

#include <algorithm>
#include <cmath>

namespace ouremote_engine {
namespace {

constexpr std::uint64_t most_float_frames = 10'000'000;  // a float counts exactly up to 2^24

// For times and for sigma, so that no power of them leaves a float's range.
bool is_moderate(double size) { return size >= 1e-5 && size <= 1e5; }

// For theta times a time.
bool is_moderate_decay(double decay) {
  return std::fabs(decay) >= 1e-4 && decay >= -1 && decay <= 100;
}

// For theta (threshold / sigma)^2. This is how far the core's polynomials reach.
bool is_moderate_z(double z) { return z >= -2 && z <= 6; }

}  // namespace

bool fits_floats(const SimulationSetup& setup, const Process& process, const Plan& plan,
                 const std::optional<Solution>& optimum) {
  const PolicySpec& rule = plan.rule;
  const bool is_online = rule.kind == PolicyKind::online;
  if (!is_online && rule.kind != PolicyKind::self_tuning) return false;  // only learners gain much
  if (setup.method != Method::frame || setup.frames > most_float_frames) return false;
  for (const Delay& delay : setup.link.delays()) {
    if (delay.law().changes_for_good()) return false;
  }
  if (is_online && !is_moderate(rule.V)) return false;

  const double mean = setup.link.mean();
  Numbers times{mean, plan.wait > 0 ? plan.wait : mean};
  if (is_online) times.insert(times.end(), {rule.d_lb, rule.d_ub, rule.c > 0 ? rule.c : rule.d_ub});
  const Process assumed = setup.assumed.value_or(process);
  for (const Process& each : {process, assumed}) {
    const auto fits = [&](double t) { return is_moderate(t) && is_moderate_decay(each.theta * t); };
    if (!is_moderate(each.sigma) || !std::all_of(times.begin(), times.end(), fits)) return false;
  }
  // For a stable signal the optimum matters only to the regret. For an unstable one it bounds the
  // errors.
  if (!optimum) return process.theta > 0 && assumed.theta > 0;
  return is_moderate_z(process.theta * ouremote::square(optimum->threshold / process.sigma));
}

}  // namespace ouremote_engine
