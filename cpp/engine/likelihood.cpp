#include "likelihood.hpp"

#include "interrupt.hpp"

namespace ouremote_engine {

// Most recordings repeat a few gaps. A small table finds them, and a miss only costs one group.
Likelihood::Likelihood(const Recording& recording) : groups_{ouremote::Steps{1}} {
  constexpr int slot_bits = 16;
  std::vector<std::size_t> group_in(std::size_t{1} << slot_bits);
  for (std::size_t i = 1; i < recording.count; ++i) {
    if (i % 65536 == 0) check_interrupt();
    const double gap = recording.times[i] - recording.times[i - 1];
    std::size_t& group =
        group_in[(ouremote::to_bits(gap) * 0x9E3779B97F4A7C15U) >> (64 - slot_bits)];
    if (groups_[group].gap != gap) {
      group = groups_.size();
      groups_.push_back({gap});
    }
    groups_[group].add(recording.values[i - 1], recording.values[i]);
  }
}

ouremote::LikelihoodSums Likelihood::sums(double theta) const {
  ouremote::LikelihoodSums sums;
  for (const ouremote::Steps& steps : groups_) sums.add(theta, steps);
  return sums;
}

ouremote::LikelihoodSums noisy_sums(const Recording& recording, double theta, double noise) {
  ouremote::NoisyFilter filter(theta, noise, recording.values[0]);
  for (std::size_t i = 1; i < recording.count; ++i) {
    filter.add(recording.times[i] - recording.times[i - 1], recording.values[i]);
  }
  return filter.sums();
}

}  // namespace ouremote_engine
