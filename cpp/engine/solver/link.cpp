#include "link.hpp"

#include <algorithm>
#include <cmath>

#include "../averages.hpp"
#include "growth.hpp"

namespace ouremote_engine {

Link::Link(const Delay& delay, const std::optional<Delay>& ack_delay) : delays_{delay} {
  if (!ack_delay) return;
  if (ack_delay->law().erases()) {
    refuse("ack_delay must not erase: the sensor would not know what the receiver has");
  }
  if (forward().gives_up()) {
    refuse(
        "ack_delay must be left out on a link with give_up: the sensor could not know by then "
        "whether its sample has arrived");
  }
  delays_.push_back(*ack_delay);
}

Link Link::under(double theta) const {
  Link link = *this;
  link.growth_ = std::max(-2 * theta, 0.0);
  if (theta >= 0) return link;
  check_growth(delays_, theta);
  if (erases() && is_independent()) check_erasures(theta, link.flights().erased().nodes());
  return link;
}

Link Link::for_finite_mse(double theta) const {
  if (theta == 0) need_variance("the MSE at theta = 0");
  return under(theta);
}

std::vector<DelaySpec> Link::specs() const {
  std::vector<DelaySpec> specs;
  specs.reserve(delays_.size());
  for (const Delay& delay : delays_) specs.push_back(delay.law().spec());
  return specs;
}

std::pair<std::uint64_t, std::uint64_t> Link::id() const {
  return {forward().id, delays_.size() > 1 ? delays_.back().law().id : 0};
}

double Link::mean() const {
  return sum_of(delays_.size(), [&](std::size_t i) { return delays_[i].mean(); });
}

void Link::need_independence(const std::string& what) const {
  if (is_independent()) return;
  refuse("delay must be independent draws from one distribution for " + what +
         ", and a link with memory is not; to ignore the order, use the empirical distribution "
         "of many draws, as in delays.Empirical(delay.sample(10**5))");
}

void Link::need_variance(const std::string& what) const {
  if (has_variance()) return;
  refuse("delay must have a finite variance for " + what + ", which is infinite");
}

void Link::need_delay() const {
  if (is_zero()) {
    refuse(
        "delay must not be always 0 with a rule that never waits, or time would stand still; "
        "give a delay, a threshold or f_max");
  }
  const auto can_stop = [](const Delay& each) {
    return each.law().is_always_zero() || each.law().can_stall();
  };
  if (std::all_of(delays_.begin(), delays_.end(), can_stop)) {
    refuse(
        "delay must not stay at 0 for a stretch of the clock with a rule that may not wait, or "
        "time would stand still; give the least delay, a threshold or f_max");
  }
}

Quadrature Link::one_way() const { return within_reach(forward().rule({}, growth_), growth_); }

FlightRule Link::flights(const Numbers& kinks) const {
  return split(within_reach(round_trip(kinks), growth_));
}

double Link::carried_penalty(double theta, const Quadrature& erased_lengths) const {
  const FlightRule rule(arriving_one_way(), erased_lengths);
  return ouremote_engine::carried_penalty(theta, rule.flights());
}

std::uint64_t Link::frames_to_forget(double theta) const {
  constexpr double most = 10'000, with_memory = 200;
  if (!erases()) return 1;
  if (!is_independent()) return with_memory;
  const double kept = std::max(mean_decay(std::min(theta, 0.0), flights().erased().nodes()), 1e-9);
  return static_cast<std::uint64_t>(std::min(std::ceil(1 + std::log(1e-4) / std::log(kept)), most));
}

bool Link::all_have(bool (Law::*property)() const) const {
  return (forward().*property)() && (delays_.back().law().*property)();
}

Quadrature Link::round_trip(const Numbers& kinks) const {
  if (delays_.size() == 1) return forward().rule(kinks, growth_);
  const Law *shorter = &forward(), *longer = &delays_.back().law();
  if (shorter->rule({}, 0).size() > longer->rule({}, 0).size()) std::swap(shorter, longer);
  return rule_for_sum(
      [&](const Numbers& shifted_kinks) { return longer->rule(shifted_kinks, growth_); },
      shorter->rule({}, growth_), kinks);
}

FlightRule Link::split(Quadrature rule) const {
  if (!erases()) return {std::move(rule), {}};
  Quadrature arrived, erased;
  for (std::size_t i = 0; i < rule.size(); ++i) {
    const double time = rule.times[i], weight = rule.weights[i];
    const double loss = time > forward().longest ? 1 : forward().a;
    if (loss < 1) arrived.add(time, (1 - loss) * weight);
    if (loss * weight > 0) erased.add(time, loss * weight);
  }
  return {std::move(arrived), erased};
}

}  // namespace ouremote_engine
