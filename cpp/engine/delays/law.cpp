#include "law.hpp"

#include <algorithm>
#include <atomic>

#include "../dispatch.hpp"

namespace ouremote_engine {
namespace {

std::uint64_t next_id() {
  static std::atomic<std::uint64_t> last{0};
  return ++last;
}

bool any_has(const std::vector<Delay>& parts, bool (Law::*property)() const) {
  return std::any_of(parts.begin(), parts.end(),
                     [&](const Delay& part) { return (part.law().*property)(); });
}

bool all_have(const std::vector<Delay>& parts, bool (Law::*property)() const) {
  return std::all_of(parts.begin(), parts.end(),
                     [&](const Delay& part) { return (part.law().*property)(); });
}

}  // namespace

Law::Law(DelayKind drawn_as, double first, double second, double mean_delay,
         std::vector<Delay> made_of)
    : kind(drawn_as),
      a(first),
      b(second),
      parts(std::move(made_of)),
      mean(mean_delay),
      id(next_id()),
      part_specs_([parts = parts] {
        std::vector<DelaySpec> specs;
        specs.reserve(parts.size());
        for (const Delay& part : parts) specs.push_back(part.law().spec());
        return specs;
      }) {}

DelaySpec Law::spec() const {
  return {kind, a, b, (*values).data(), (*values).size(), (*part_specs_).data(), parts.size()};
}

bool Law::erases() const { return kind == DelayKind::erasing || any_has(parts, &Law::erases); }

bool Law::gives_up() const { return longest < infinity || any_has(parts, &Law::gives_up); }

bool Law::follows_clock() const {
  return kind == DelayKind::timeline || kind == DelayKind::switching ||
         kind == DelayKind::piecewise_in_time || any_has(parts, &Law::follows_clock);
}

bool Law::can_stall() const { return rests_at_zero || any_has(parts, &Law::can_stall); }

bool Law::changes_for_good() const {
  return kind == DelayKind::piecewise || kind == DelayKind::piecewise_in_time ||
         any_has(parts, &Law::changes_for_good);
}

bool Law::is_independent() const { return rule && all_have(parts, &Law::is_independent); }

bool Law::has_variance() const { return !heavy_tail && all_have(tails(), &Law::has_variance); }

double Law::least_tail_rate() const {
  double least = *tail_rate;
  for (const Delay& part : tails()) least = std::min(least, part.law().least_tail_rate());
  return least;
}

std::vector<Delay> Law::tails() const { return longest == infinity ? parts : std::vector<Delay>{}; }

Delay delay_of(Law law) { return Delay(std::make_shared<const Law>(std::move(law))); }

}  // namespace ouremote_engine

double ouremote::Delay::mean() const { return law_->mean; }

std::vector<double> ouremote::Delay::sample(std::size_t size, std::uint64_t seed) const {
  std::vector<double> delays(size);
  ouremote_engine::chosen_kernel().draw_delays(law_->spec(), seed, nullptr, size, delays.data());
  return delays;
}
