#include "optimum.hpp"

#include <algorithm>
#include <cmath>
#include <map>
#include <tuple>

#include "../erasure_chain.hpp"
#include "../fleet/price_curve.hpp"
#include "../minimum.hpp"
#include "../root.hpp"
#include "limits.hpp"

namespace ouremote_engine {
namespace {

// Works with penalties, which are squared errors over sigma^2.
class ThresholdSolver {
 public:
  ThresholdSolver(const Process& process, const Link& link, const FlightRule& flights,
                  const Goal& goal)
      : process_(process),
        link_(link),
        flights_(flights.thinned()),
        theta_(process.theta),
        f_max_(goal.f_max),
        price_(goal.price),
        highest_(ouremote::highest_penalty(theta_)),
        carried_(link.carried_penalty(theta_, flights.erased())) {}

  Solution solve() {
    double penalty = link_.is_zero() ? 0 : link_.erases() ? cheapest() : fixed_point();
    if (price_ > 0 && penalty < highest_) penalty = meeting_price(penalty);
    const bool binds = is_too_quick(penalty);
    if (binds) {
      penalty = meeting_rate(penalty);
    } else if (penalty >= highest_) {
      refuse("theta * delay must be nearer to 0 than " + rounded(theta_ * link_.mean(), 3) +
             ": such a late sample carries no information about the signal");
    }
    const Means best = means(penalty);
    double price = 0, lambda = 0;
    if (binds || price_ > 0) {
      price = binds ? price_at(penalty) : price_ / ouremote::square(process_.sigma);
      lambda = link_.erases() ? best.lambda_of_price(theta_, carried_, price)
                              : best.lambda(theta_, penalty);
    }
    const double sigma2 = ouremote::square(process_.sigma);
    return {process_.sigma * std::sqrt(penalty),
            sigma2 * best.mse(theta_, carried_),
            best.length(theta_),
            sigma2 * best.alpha(theta_),
            lambda * std::copysign(1.0, theta_) > 0 ? sigma2 * lambda : 0,
            sigma2 * std::max(price, 0.0)};
  }

 private:
  using Means = ouremote::FrameMeans<double>;

  Means means(double penalty) {
    const auto [place, is_new] = known_.try_emplace(penalty);
    if (is_new) place->second = means_on_erasing_link(theta_, penalty, flights_.flights());
    return place->second;
  }

  double best_reply(double penalty) {
    return ouremote::penalty_with_price(theta_, means(penalty).price());
  }

  bool is_too_quick(double penalty) {
    return f_max_ > 0 && means(penalty).length(theta_) < 1 / f_max_;
  }

  // The optimum is the penalty that is the best reply to its own means. Replies fall toward it as
  // Newton's steps do (Dinkelbach), so after a step of 1e-7 the next would be lost in rounding.
  double fixed_point() {
    double penalty = best_reply(0), last = infinity;
    while (penalty < (1 - 1e-7) * last && !is_too_quick(penalty)) {
      last = std::exchange(penalty, best_reply(penalty));
    }
    return penalty;
  }

  // A wait also decides what an erasure leaves behind, so the best penalty is below the best reply.
  double cheapest() {
    const double top = best_reply(0);
    if (top >= highest_) return top;
    const auto price = [&](double share) { return means(top * share * share).price(); };
    return top * ouremote::square(minimum_between(price, 0, 1, 3e-6));
  }

  double meeting_price(double too_low) {
    const double price = price_ / ouremote::square(process_.sigma);
    const auto spare = [&](double penalty) {
      return (penalty > 0 ? price_at(penalty) : 0) - price;
    };
    const double penalty = root_between(spare, too_low, std::sqrt(price), highest_);
    check_reached(process_, penalty, {0, price_});
    return penalty;
  }

  double meeting_rate(double too_low) {
    check_rate(process_, f_max_);
    // A stable frame whose sample arrives is longer than its penalty.
    const double long_enough = 1 / f_max_ / flights_.arrived().weight();
    const auto spare_time = [&](double penalty) {
      return std::log1p(means(penalty).length(theta_) * f_max_) - std::log(2.0);
    };
    return rising_root(spare_time, too_low,
                       theta_ < 0 ? highest_ : std::min(long_enough, highest_));
  }

  // The slope of the MSE against the rate. It has a formula only if each sample arrives.
  double price_at(double penalty) {
    if (!link_.erases() && !link_.is_zero()) {
      const PriceCurve curve(theta_, flights_.all().nodes());
      return curve.mean_decay() * curve.price(penalty);
    }
    const Means low = means(0.999 * penalty), high = means(std::min(1.001 * penalty, highest_));
    return (high.mse(theta_, carried_) - low.mse(theta_, carried_)) /
           (1 / low.length(theta_) - 1 / high.length(theta_));
  }

  const Process process_;
  const Link link_;
  const FlightRule flights_;
  const double theta_, f_max_, price_, highest_, carried_;
  std::map<double, Means> known_;
};

}  // namespace

void check_solvable(const Link& link, const Goal& goal) {
  link.need_independence("an optimum");
  if (goal.f_max == 0 && goal.price == 0) link.need_delay();
}

void check_reached(const Process& process, double penalty, const Goal& goal) {
  if (penalty < ouremote::highest_penalty(process.theta)) return;
  std::string cause = "the delay must be shorter";
  if (goal.f_max > 0) cause = "f_max must be higher, or " + cause;
  if (goal.price > 0) cause = "price must be lower, or " + cause;
  refuse(cause + ": the best threshold is too high to compute with");
}

Solution optimum(const Process& process, const Link& link, const Goal& goal) {
  // A loop over seeds or policies asks for the same optimum each time.
  const auto key = std::tuple(process.theta, process.sigma, link.id(), goal.f_max, goal.price);
  static LastResult<std::decay_t<decltype(key)>, Solution> last;
  return last.of(key, [&] {
    check_solvable(link, goal);
    const Link met = link.for_finite_mse(process.theta);
    return ThresholdSolver(process, met, met.flights(), goal).solve();
  });
}

double optimal_age(double theta, const Link& link, double f_max) {
  check_solvable(link, {f_max});
  const auto price = [&](double age) {
    return age_price(theta, age, link.flights({age}).flights());
  };
  return age_for_rate(link, f_max, link.is_zero() ? 0 : best_age(price, link.mean()));
}

double age_for_rate(const Link& link, double f_max, double least) {
  if (f_max == 0) return least;
  const auto spare_time = [&](double longer) {
    return frame_lengths(link, longer, true).all().mean() - 1 / f_max;
  };
  return rising_root(spare_time, least, 1 / f_max / link.flights().arrived().weight());
}

FlightRule frame_lengths(const Link& link, double age, bool retries_at_once) {
  const auto waiting = [age](Quadrature rule) {
    for (double& time : rule.times) time = std::max(time, age);
    return rule;
  };
  const FlightRule flights = link.flights({age});
  return {waiting(flights.arrived()),
          retries_at_once ? flights.erased() : waiting(flights.erased())};
}

}  // namespace ouremote_engine
