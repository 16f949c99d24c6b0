// The host's interface. It uses every name in simulation.hpp, and those are promised to last. The
// expected values are from tests/reference.
#include <cstring>
#include <ouremote/ouremote.hpp>
#include <ouremote/simulation.hpp>
#include <stdexcept>
#include <thread>

#include "check.hpp"

namespace {

using namespace ouremote;

constexpr Process<double> process{0.2, 1, 3};
constexpr double no_barrier = infinity<double>;

template <class Call>
bool refuses(Call call, const char* reason) {
  try {
    call();
  } catch (const std::invalid_argument& error) {
    if (std::strstr(error.what(), reason) != nullptr) return true;
    std::puts(error.what());
  }
  return false;
}
#define CHECK_REFUSES(reason, ...) CHECK(refuses([&] { static_cast<void>(__VA_ARGS__); }, reason))

void the_solver_finds_the_optimum() {
  const Delay delay = Delay::log_normal(1, 1);
  const Solution best = solve(process, delay);
  CHECK_NEAR(best.threshold, 2.130659, 1e-6);
  CHECK_NEAR(best.mse, 2.02501, 1e-5);
  CHECK(best.lambda == 0 && best.price == 0 && best.alpha > 0);
  CHECK_NEAR(solve(process, delay, /*f_max=*/0.02).frame_length, 50, 1e-9);

  // Under zero wait and a constant delay d, the age runs from d to 2 d.
  const Evaluation at_once = evaluate({0, 1}, Delay::constant(2), ZeroWait{});
  CHECK_NEAR(at_once.mse, 3, 1e-12);
  CHECK(at_once.aoi == at_once.mse && at_once.age == 0 && at_once.threshold == 0);
}

void each_fixed_rule_simulates_to_its_exact_value() {
  const Delay inner = Delay::gamma(2, 1);
  for (const Delay& delay :
       {Delay::exponential(2), Delay::uniform(1, 3), Delay::empirical({1, 2, 6}),
        Delay::lossy(inner, 0.2, 3), Delay::erasing(inner, 0.2, 4)}) {
    for (const AnyPolicy& policy :
         std::vector<AnyPolicy>{ZeroWait{}, Threshold<double>{2}, AgeThreshold<double>{4},
                                AoIOptimal{}, BestAge{0.1}}) {
      const SimulationResult result = simulate(process, delay, policy, {300, 32, 1});
      const Evaluation exact = evaluate(process, delay, policy);
      CHECK_NEAR(result.mse, exact.mse, 4 * result.mse_stderr);
      CHECK_NEAR(result.frame_length, exact.frame_length, 4 * result.frame_length_stderr + 1e-9);
      CHECK_NEAR(result.aoi, exact.aoi.value_or(result.aoi), 4 * result.aoi_stderr);
    }
  }
}

void the_learners_approach_the_optimum() {
  const Delay delay = Delay::log_normal(1, 1);
  for (const AnyPolicy& policy :
       std::vector<AnyPolicy>{Optimal{}, Online<double>{4, 5}, SelfTuning<double>{}}) {
    const SimulationResult result =
        simulate(process, delay, policy, {/*frames=*/2000, /*runs=*/20, /*seed=*/1});
    CHECK_NEAR(result.mse, 2.02501, 4 * result.mse_stderr + 0.01);
    CHECK(result.optimum && result.regret && result.regret_stderr && result.warnings.empty());
    CHECK(result.final_threshold.size() == 20 && !result.kernel.empty());
    const Checkpoint last = result.curve.back();
    CHECK(last.frame == 2000 && last.mse == result.mse && last.mse_stderr == result.mse_stderr);
  }
  const auto paced = simulate(process, delay, FrequencyConservative<double>{0.02}, {500, 4});
  CHECK_NEAR(paced.frame_length, 50, 0.1);
  CHECK(paced.final_threshold.empty());
}

void links_with_memory_have_their_means() {
  const std::vector<Delay> states{Delay::constant(1), Delay::constant(4), Delay::constant(7)};
  const std::vector<double> values{1, 2, 6};
  CHECK_NEAR(Delay::trace(values).mean(), 3, 1e-12);
  CHECK_NEAR(Delay::timeline(values, 10).mean(), 3, 1e-12);
  CHECK_NEAR(Delay::timeline(values, {0, 1, 4}).mean(), (1 + 6 + 12) / 6.0, 1e-12);
  CHECK_NEAR(Delay::markov(states, {{0, 1, 0}, {0.5, 0, 0.5}, {0, 1, 0}}).mean(), 4, 1e-12);
  CHECK(Delay::piecewise(states, {1, 3}).sample(4, 0) == std::vector<double>{1, 4, 4, 7});
  const Delay switching = Delay::switching(states, {10, 10, 20});
  CHECK_NEAR(switching.mean(), 4.75, 1e-12);

  SimulationOptions options{50, 2, 1, /*threads=*/2};
  options.ack_delay = Delay::constant(1);
  options.assumed_process = Process<double>{0.3, 1, 3};
  options.dt = 0.1;
  options.poll = true;
  const SimulationResult result = simulate(process, switching, SelfTuning<double>{}, options);
  CHECK(result.mse > 0 && !result.optimum && !result.regret);
}

void a_first_passage_has_its_reference_values() {
  const FirstPassage passage(process, 3, 1, 6);
  CHECK_NEAR(passage.mean(), 9.215711626629043, 1e-9);
  CHECK_NEAR(passage.std(), 8.465138409369036, 1e-7);
  CHECK_NEAR(passage.share_high(), 0.2962203858, 1e-9);
  CHECK_NEAR(passage.cdf(passage.ppf(0.3)), 0.3, 1e-9);
  CHECK_NEAR(passage.cdf(5, Side::low) + passage.cdf(5, Side::high), 1 - passage.sf(5), 1e-12);
  CHECK_NEAR(passage.pdf(5), (passage.cdf(5.001) - passage.cdf(4.999)) / 0.002, 1e-7);
  CHECK_NEAR(FirstPassage({1, 1, 0}, 0, -no_barrier, 1.5).mean(), 12.92816551763711, 1e-9);

  const auto check_draws = [&](auto draw) {
    constexpr int count = 10'000;
    double time = 0, high = 0;
    for (int i = 0; i < count; ++i) {
      const Exit exit = draw(i);
      time += exit.time / count;
      high += exit.is_high ? 1.0 / count : 0;
    }
    CHECK_NEAR(time, passage.mean(), 4 * passage.std() / 100);
    CHECK_NEAR(high, passage.share_high(), 4 * 0.46 / 100);
  };
  std::mt19937_64 wide(1);
  std::minstd_rand narrow(1);
  const std::vector<Exit> own = passage.sample(10'000, 1);
  check_draws([&](int /*i*/) { return passage.draw(wide); });
  check_draws([&](int /*i*/) { return passage.draw(narrow); });
  check_draws([&](int i) { return own[static_cast<std::size_t>(i)]; });
}

void a_path_starts_stationary_and_steps_exactly() {
  constexpr int count = 2000;
  double first2 = 0, step2 = 0;
  for (std::uint64_t seed = 0; seed < count; ++seed) {
    SamplePath path(process, seed);
    const double first = path.at(-5);
    CHECK(path.at(-5) == first);
    SamplePath moved = std::move(path);
    first2 += square(first - 3) / count;
    step2 += square(moved.at(-3) - 3 - (first - 3) * std::exp(-0.4)) / count;
  }
  const double spread = 4 * std::sqrt(2.0 / count);
  CHECK_NEAR(first2 / 2.5, 1, spread);
  CHECK_NEAR(step2 / (2.5 * -std::expm1(-0.8)), 1, spread);
  CHECK(SamplePath(process, 1, /*start=*/7).at(0) == 7);
}

void threads_may_share_a_delay() {
  const Delay delay = Delay::gamma(2, 1);
  double found[2]{};
  std::thread other([&] { found[0] = simulate(process, delay, Optimal{}, {100, 4}).mse; });
  found[1] = simulate(process, delay, Optimal{}, {100, 4}).mse;
  other.join();
  CHECK(found[0] == found[1]);
}

void a_linear_signal_has_its_reference_values() {
  const LinearProcess plane{{{-0.2, 0}, {0, -0.2}}, {{1, 0}, {0, 1}}};
  const Solution best = solve(plane, Delay::log_normal(1, 1));
  CHECK_NEAR(best.mse, 4.1497088, 1e-6);
  CHECK(best.trigger.size() == 2 && !best.mse_stderr);
  CHECK_NEAR(solve(process, Delay::log_normal(1, 1), 0, std::nullopt, /*price=*/5).mse, 2.1672868,
             1e-6);

  const LinearProcess pendulum{{{0, 1}, {0.25, 0}}, {{0.1, 0}, {0, 1}}, {{1, 0.5}, {0.5, 1}}};
  const Delay delay = Delay::uniform(0, 1.2);
  CHECK_NEAR(evaluate(pendulum, delay, BestAge{}).mse, 2.52646, 1e-5);
  const TriggerThreshold rule{1.589, {{1.3301, 1.4734}, {1.4734, 2.3203}}};
  const SimulationResult found = simulate(pendulum, delay, rule, {1000, 37, 1});
  CHECK(std::fabs(found.mse - 2.1912) < 4 * found.mse_stderr);

  SimulationOptions options{500, 19, 1};
  options.sample_noise = 0.3;
  const Delay link = Delay::erasing(delay, 0.2);
  const SimulationResult learned = simulate(pendulum, link, SelfTuning<double>{}, options);
  CHECK(learned.mse <
        evaluate(pendulum, link, ZeroWait{}, std::nullopt, 0.3).mse + 4 * learned.mse_stderr);
  CHECK_NEAR(Delay::piecewise_in_time({delay, Delay::constant(3)}, {1}).sample(20, 1).back(), 3, 0);
  CHECK_REFUSES("W must be a 2 by 2", solve(LinearProcess{plane.A, {{1}}}, delay));
}

void bad_arguments_are_named() {
  const double nan = not_a_number<double>;
  const Delay delay = Delay::constant(1);
  CHECK_REFUSES("value must be a finite number of at least 0, not -1", Delay::constant(-1));
  CHECK_REFUSES("mu must be from -100 to 100", Delay::log_normal(nan, 1));
  CHECK_REFUSES("mean must be a finite number above 0", Delay::exponential(0));
  CHECK_REFUSES("scale must be", Delay::gamma(1, nan));
  CHECK_REFUSES("high must be at least low = 2, not 1", Delay::uniform(2, 1));
  CHECK_REFUSES("values must hold at least one", Delay::empirical({}));
  CHECK_REFUSES("each of the values must be", Delay::trace({1, nan}));
  CHECK_REFUSES("times must be as many", Delay::timeline({1, 2}, {0, 1, 2}));
  CHECK_REFUSES("loss must be a probability", Delay::lossy(delay, 1, 1));
  CHECK_REFUSES("give_up must be longer", Delay::erasing(delay, 0, 0.5));
  CHECK_REFUSES("transition must have one row", Delay::markov({delay}, {{0.5, 0.5}}));
  CHECK_REFUSES("number of states", Delay::switching({}, {}));
  CHECK_REFUSES("delays must hold", Delay::piecewise({}, {}));
  CHECK_REFUSES("sigma must be a finite number above 0", solve({1, 0}, delay));
  CHECK_REFUSES("f_max must be", solve(process, delay, -1));
  CHECK_REFUSES("independent draws", solve(process, Delay::trace({1, 2})));
  CHECK_REFUSES("lighter tail", solve({-1, 1}, Delay::exponential(1)));
  CHECK_REFUSES("policy must be a fixed rule", evaluate(process, delay, SelfTuning<double>{}));
  CHECK_REFUSES("d_lb must be", simulate(process, delay, Online<double>{}));
  CHECK_REFUSES("v must be", simulate(process, delay, Threshold<double>{nan}));
  CHECK_REFUSES("frames must be from 1", simulate(process, delay, ZeroWait{}, {0}));
  CHECK_REFUSES("runs must be from 1", simulate(process, delay, ZeroWait{}, {1, 0}));
  CHECK_REFUSES("time would stand still", simulate(process, Delay::constant(0), ZeroWait{}));
  CHECK_REFUSES("low must be below start", FirstPassage(process, 0, nan, 1));
  CHECK_REFUSES("low or high must be given", FirstPassage(process, 0, -no_barrier, no_barrier));
  CHECK_REFUSES("theta must be a finite number", SamplePath({nan, 1}, 1));
  SamplePath path({-1, 1}, 1);
  path.at(2);
  CHECK_REFUSES("t must be at least the last time, 2, not 1", path.at(1));
  CHECK_REFUSES("would overflow", path.at(1000));
}

}  // namespace

int main() {
  the_solver_finds_the_optimum();
  each_fixed_rule_simulates_to_its_exact_value();
  the_learners_approach_the_optimum();
  links_with_memory_have_their_means();
  a_first_passage_has_its_reference_values();
  a_path_starts_stationary_and_steps_exactly();
  threads_may_share_a_delay();
  a_linear_signal_has_its_reference_values();
  bad_arguments_are_named();
}
