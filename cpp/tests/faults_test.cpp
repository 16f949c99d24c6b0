// Sensors, a faulty link and a Receiver as one system, in seeded mixes of all faults.
#include <algorithm>
#include <map>
#include <ouremote/ouremote.hpp>
#include <random>
#include <vector>

#include "check.hpp"
#include "one_field.hpp"

using namespace ouremote;

namespace {

// Times are in seconds. The signal is a random walk, whose right threshold is about 2.
constexpr double gap = 0.125, period = 4, timeout = 1.5, max_rate = 2, burst = 6;
constexpr double faults_end = 250, run_end = 450;
constexpr double ceiling = 16 * timeout, slow_delay = 4;
constexpr double large_error = 30;
// A repeat is due within the ceiling, and then needs a token and the time to arrive.
constexpr double patience = ceiling + 1 / max_rate + slow_delay + 2;

class Scenario {
 public:
  explicit Scenario(unsigned seed) : engine_(seed) {
    for (Spell& spell : spells_) {
      const double start = chance(0.2) ? 0 : faults_end * uniform();
      if (chance(0.35)) spell = {start, start + (faults_end - start) * uniform(), uniform()};
    }
  }

  enum Fault : std::uint8_t {
    glitches,
    stuck,
    steps,
    flaky,
    dead,
    loss,
    lost_acks,
    outage,
    slow,
    duplicates,
    reordering,
    clock_steps,
    count
  };

  [[nodiscard]] bool has(Fault fault, double t) const {
    return spells_[fault].start <= t && t < spells_[fault].end;
  }
  bool strikes(Fault fault, double t, double most) {
    return has(fault, t) && chance(most * spells_[fault].strength);
  }
  double uniform() { return (static_cast<double>(engine_()) + 0.5) / 4294967296.0; }
  bool chance(double p) { return uniform() < p; }
  double either_sign(double size) { return chance(0.5) ? size : -size; }
  double normal() {
    return std::sqrt(-2 * std::log(uniform())) * std::cos(6.283185307 * uniform());
  }

 private:
  struct Spell {
    double start = 0, end = 0, strength = 0;
  };
  std::mt19937 engine_;
  Spell spells_[count];
};

template <class Time>
Time on_clock(double seconds) {
  if constexpr (std::is_integral_v<Time>) return static_cast<Time>(std::llround(1000 * seconds));
  return static_cast<Time>(seconds);
}

// `sleeper` loses its memory and its clock at each reading, and must decide as `sensor` does.
template <class Real, class Time, class Sensor>
void play(unsigned seed, const Sensor& fresh) {
  using S = Scenario;
  Scenario world(seed);
  Sensor sensor = fresh;
  Sensor sleeper = fresh;
  const bool sleeps = seed % 16 == 0;
  constexpr bool is_device = std::is_same_v<Sensor, OneField<Real, Time>>;
  std::conditional_t<is_device, OneFieldReceiver<Real>, Receiver<Real, double>> receiver;
  std::multimap<double, std::vector<std::uint8_t>> packets;
  std::multimap<double, std::uint16_t> acks;
  // A 32-bit clock wraps at some point of the run.
  double clock = 4294967.296 - gap * std::floor(run_end / gap * world.uniform());
  clock = std::floor(clock / gap) * gap;
  double signal = 20;
  double tokens = burst;
  double spare = burst;  // messages left of the budget, lately
  double wrong_for = 0;
  double spent = 0;

  for (int row = 0; row * gap < run_end; ++row) {
    const double t = row * gap;
    double step = gap;
    if (!sleeps && world.strikes(S::clock_steps, t, 0.01))
      step = gap * std::floor(world.either_sign(100 * world.uniform()));
    clock += step;
    tokens = std::min(tokens + std::max(step, 0.0) * max_rate, burst);
    spare = std::min(spare + gap / period, burst);
    signal += std::sqrt(gap) * world.normal();
    if (world.strikes(S::steps, t, 0.003)) signal += world.either_sign(200);
    double value = world.has(S::stuck, t) ? 6553.5 : signal;
    if (world.strikes(S::glitches, t, 0.01))
      value = world.either_sign(std::pow(10, 38 * world.uniform()));
    if (world.has(S::dead, t) || world.strikes(S::flaky, t, 0.3)) value = not_a_number<double>;

    const Time now = on_clock<Time>(clock);
    const Time own = on_clock<Time>(1000);  // what the sleeper's clock reads at each wake
    if (sleeps) {
      std::uint8_t state[Sensor::suspended_size];
      CHECK(sleeper.suspend(own, state, sizeof state) == sizeof state);
      sleeper = fresh;
      CHECK(sleeper.resume(state, sizeof state, own, on_clock<Time>(step)) == Status::ok);
    }
    for (; !acks.empty() && acks.begin()->first <= t; acks.erase(acks.begin())) {
      sensor.ack(now, acks.begin()->second);
      sleeper.ack(own, acks.begin()->second);
    }
    const bool sends = sensor.observe(now, static_cast<Real>(value));
    if (sleeps) CHECK(sleeper.observe(own, static_cast<Real>(value)) == sends);
    if (sends) {
      spare -= 1;
      ++spent;
      tokens -= 1;
      CHECK(tokens > -1e-3);
      const bool is_lost = world.has(S::outage, t) || world.strikes(S::loss, t, 0.7);
      for (int copy = is_lost ? 0 : 1 + int{world.strikes(S::duplicates, t, 1)}; copy > 0; --copy) {
        double delay = (world.has(S::slow, t) ? slow_delay - 1 : 0.05) + 0.5 * world.uniform();
        if (world.strikes(S::reordering, t, 0.5)) delay = slow_delay * world.uniform();
        packets.emplace(t + delay, last_bytes(sensor));
        if (!world.strikes(S::lost_acks, t, 0.7)) acks.emplace(t + delay, sensor.sequence());
      }
    }
    for (; !packets.empty() && packets.begin()->first <= t; packets.erase(packets.begin())) {
      const auto& bytes = packets.begin()->second;
      CHECK(receiver.receive(t, bytes.data(), bytes.size()) != Receipt::refused);
    }

    const bool is_right =
        std::fabs(static_cast<double>(receiver.estimate(t)) - signal) < large_error;
    const bool has_budget = spare > 0 && spent < t / period;
    const bool can_help = value == signal && has_budget;
    wrong_for = is_right || !can_help || sends ? 0 : wrong_for + gap;
    const double settled = faults_end + patience;
    if (wrong_for > patience || (!is_right && t > settled && has_budget)) {
      std::printf("seed %u: wrong at %g, and silent for %g\n", seed, t, wrong_for);
      CHECK(false);
    }
  }
  CHECK(std::fabs(static_cast<double>(receiver.estimate(run_end)) - signal) < large_error);
}

template <class Real, class Time>
void play_all(unsigned first_seed, unsigned count) {
  const Process<Real> process{0, 1, 0};
  const Process<Real> nearly{Real(1e-4), 1, 20};
  const LinkOptions<Real> options{Real(timeout), 0, Real(max_rate), Real(burst)};
  constexpr Real f_max = Real(1 / period);
  for (unsigned seed = first_seed; seed < first_seed + count; ++seed) {
    const auto with = [&](const auto& sensor) { play<Real, Time>(seed, sensor); };
    switch (seed % 9) {
      case 0: with(Sampler<SelfTuning<Real>, Time>(process, {f_max}, options)); break;
      case 1: with(Sampler<SelfTuning<Real>, Time>(process, {}, options)); break;
      case 2: with(Sampler<Threshold<Real>, Time>(process, Threshold<Real>{2}, options)); break;
      case 3:
        with(Sampler<Online<Real>, Time>(nearly, {Real(0.3), Real(0.4), f_max, 500, Real(0.999)},
                                         options));
        break;
      case 4: with(Sender<Real, Time>({f_max}, options)); break;
      case 5: with(Sender<Real, Time>({f_max, 0, false}, options)); break;
      case 6: with(OneField<Real, Time>({f_max}, options)); break;
      case 7: with(OneField<Real, Time>({0, Real(0.206 / period), {9}}, options)); break;
      default: with(Sender<Real, Time>({0, 2}, options));
    }
  }
}

}  // namespace

int main(int count, char** arguments) {
  const auto scenarios =
      static_cast<unsigned>(count > 1 ? std::strtol(arguments[1], nullptr, 10) : 2700);
  play_all<float, std::uint32_t>(0, scenarios);
  play_all<double, double>(scenarios, scenarios);
}
