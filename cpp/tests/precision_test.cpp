// A sampler in float learns the threshold that one in double does, on the same signal.
#include <ouremote/detail/maths/random.hpp>
#include <ouremote/ouremote.hpp>

#include "check.hpp"

using namespace ouremote;

namespace {

// Readings come every 250 ms, and an ACK takes one to four of them.
template <class Policy>
struct Sensor {
  Sampler<Policy> sampler;
  long frames = 0;

  void read(std::uint32_t t, double value, std::uint32_t delay) {
    if (!sampler.observe(t, static_cast<typename Sampler<Policy>::Real>(value))) return;
    sampler.ack(t + delay);
    ++frames;
  }
};

template <template <class> class Policy, class... Settings>
void compare(const char* name, Process<double> process, long frames, Settings... settings) {
  const Process<float> single{float(process.theta), float(process.sigma), float(process.mu)};
  Sensor<Policy<double>> wide{{process, {double(settings)...}}};
  Sensor<Policy<float>> narrow{{single, {float(settings)...}}};
  const Transition<double> step = process.transition(0.25);
  const Philox philox(1);
  double offset = 0;
  for (std::uint64_t i = 0; narrow.frames < frames; ++i) {
    const auto u = [&](unsigned which) {
      return uniform_of(philox.draw(std::uint64_t{0}, i, which));
    };
    offset = step.apply(offset, one_normal(u(0), u(1) - 0.5));
    const auto t = static_cast<std::uint32_t>(250 * i);
    const std::uint32_t delay = 250 * (1 + static_cast<std::uint32_t>(4 * u(2)));
    wide.read(t, process.mu + offset, delay);
    narrow.read(t, process.mu + offset, delay);
  }
  const double ratio = static_cast<double>(narrow.sampler.threshold()) / wide.sampler.threshold();
  std::printf("%-44s float / double = %.5f\n", name, ratio);
  CHECK_NEAR(ratio, 1, 0.01);
}

// Algorithm 1's threshold is too noisy at a tiny theta for two sensors to agree. So here both
// learn from the frames of one.
void compare_on_the_same_frames(long frames) {
  const Process<double> process{1.6e-6, 1, 0};
  const Process<float> single{1.6e-6F, 1, 0};
  const Online<double> wide{0.625, 0.625};
  const Online<float> narrow{0.625F, 0.625F};
  auto wide_state = wide.start<double>(process);
  auto narrow_state = narrow.start<float>(single);
  const Philox philox(1);
  double sum_wide = 0;
  double sum_narrow = 0;
  for (long k = 0; k < frames; ++k) {
    const auto u = [&](unsigned which) {
      return uniform_of(philox.draw(std::uint64_t{0}, static_cast<std::uint64_t>(k), which));
    };
    const double at_ack = process.variance(0.625) * square(one_normal(u(0), u(1) - 0.5));
    const double penalty = wide.wait(process, wide_state, 0.625);
    const double wait = process.mean_exit_time(std::sqrt(penalty), std::sqrt(at_ack));
    const Frame<double> f{0.625, 0.625 + wait * unit_exponential(u(2)), at_ack,
                          larger(penalty, at_ack)};
    wide.learn(process, wide_state, f);
    narrow.learn(single, narrow_state,
                 {float(f.delay), float(f.length), float(f.ack_error2), float(f.sample_error2)});
    if (k < frames - 1000) continue;
    sum_wide += std::sqrt(wide.wait(process, wide_state, 0.625));
    sum_narrow += std::sqrt(static_cast<double>(narrow.wait(single, narrow_state, 0.625F)));
  }
  std::printf("%-44s float / double = %.5f\n", "Algorithm 1, theta D = 1e-6",
              sum_narrow / sum_wide);
  CHECK_NEAR(sum_narrow / sum_wide, 1, 0.01);
}

}  // namespace

int main(int count, char** arguments) {
  const long frames = count > 1 ? std::strtol(arguments[1], nullptr, 10) : 10'000'000;
  const Process<double> usual{0.5, 1, 3};
  const Process<double> slow{1.6e-6, 1, 0};
  const Process<double> pressure{0.5, 1, 101325};
  compare<SelfTuning>("self-tuning with a limit", usual, frames, 0.5);
  compare<SelfTuning>("self-tuning, theta D = 1e-6", slow, frames);
  compare<SelfTuning>("self-tuning near 101325", pressure, frames);
  compare<Online>("Algorithm 1 near 101325", pressure, frames, 0.625, 0.625);
  compare_on_the_same_frames(frames);
}
