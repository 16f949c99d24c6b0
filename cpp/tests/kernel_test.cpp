// Every kernel that this CPU can run, against exact values and against the portable one.
#include <cstring>
#include <optional>
#include <stdexcept>
#include <vector>

#include "../engine/dispatch.hpp"
#include "../engine/engine.hpp"
#include "../engine/fleet/simulate.hpp"
#include "../engine/replay.hpp"
#include "check.hpp"

using namespace ouremote_engine;
using Numbers = std::vector<double>;

#ifdef OUREMOTE_EMULATES_AVX512
namespace ouremote_emulated {
extern const Kernel kernel;
}
#endif

namespace {

constexpr ProcessSpec process{0.2, 1, 3};
constexpr DelaySpec lognormal{DelayKind::lognormal, 1, 1, nullptr, 0, nullptr, 0};
constexpr double best_threshold = 2.130659;
constexpr PolicySpec best_rule{PolicyKind::threshold, 0, best_threshold};
constexpr double coarse = 0.05, fine = 0.005;  // steps that lead to each way to walk
const Workers two_threads{2, {}};

// Each run's checkpoint rows, after its last frame.
Numbers simulate(const Kernel& kernel, const PolicySpec& policy, const DelaySpec& delay,
                 Method method, std::uint64_t frames, std::uint64_t runs, double dt,
                 bool in_floats = false) {
  Numbers rows(row::delay * runs);
  Numbers every_frame(row::count * frames * runs);
  const SimulationJob job{process,  process, policy,           nullptr,
                          &delay,   nullptr, method,           dt,
                          1,        frames,  {0, runs},        best_threshold,
                          0.3,      &frames, {rows.data(), 1}, {every_frame.data(), frames},
                          in_floats};
  simulate(kernel, job, two_threads);
  rows.resize(row::threshold * runs);
  return rows;
}

void check_mean(const double* values, std::size_t count, double expected) {
  double sum = 0;
  double squares = 0;
  for (std::size_t i = 0; i < count; ++i) {
    sum += values[i] - expected;
    squares += (values[i] - expected) * (values[i] - expected);
  }
  CHECK_NEAR(sum, 0, 4 * std::sqrt(squares));
}

// Each source's error integral and samples, with a constant delay of 1.
Numbers simulate_fleet(const Kernel& kernel, Scheduler scheduler, const Numbers& thetas,
                       std::uint64_t frames, std::uint64_t runs) {
  constexpr DelaySpec constant{DelayKind::constant, 1, 0, nullptr, 0, nullptr, 0};
  const Numbers ones(thetas.size(), 1);
  Numbers totals(2 * runs);
  Numbers rows(2 * thetas.size() * runs);
  const Sources sources{thetas.data(), ones.data(), ones.data(), thetas.size()};
  const FleetJob job{sources,
                     1,
                     scheduler,
                     &constant,
                     1,
                     1,
                     0.05,
                     0,
                     1,
                     frames,
                     2 * thetas.size(),
                     runs,
                     &frames,
                     totals.data(),
                     &totals[runs],
                     rows.data(),
                     &rows[rows.size() / 2]};
  simulate_fleet(
      kernel, job,
      ToldLinks{{{{ones.data(), ones.data(), 1}, 1}}, std::vector<std::size_t>(thetas.size())},
      two_threads);
  return rows;
}

// The estimates of a Sender's receiver, or else of a Sampler's, on a made-up recording.
Numbers replay(const Kernel& kernel, std::optional<ouremote::SenderSettings<double>> sender) {
  Numbers times;
  Numbers values;
  for (int row = 0; row < 3000; ++row) {
    times.push_back(row + 0.3 * std::sin(row));
    values.push_back(3 + 2 * std::sin(row / 70.0) + 0.2 * std::sin(row * row));
  }
  Numbers estimates(times.size());
  double mse = 0;
  const Playback playback{{times.data(), values.data(), times.size()},
                          &mse,
                          estimates.data(),
                          nullptr,
                          nullptr,
                          nullptr};
  constexpr DelaySpec constant{DelayKind::constant, 0.5, 0, nullptr, 0, nullptr, 0};
  const ReplayLink link{constant, nullptr, 0, 1};
  ReplayJob job{
      playback,
      &kernel,
      {{}},
      0,
      link,
      SamplerSpec{{process.theta, process.sigma, process.mu}, {PolicyKind::threshold, 0, 1}},
      {}};
  if (sender) job.sensor = *sender;
  ouremote_engine::replay(job);
  return estimates;
}

void check_against_exact_values(const Kernel& kernel) {
  const Numbers x{0.5, 1, 2, 3, 7, 20, 1e-3};
  Numbers g(x.size());
  map(kernel, {Function::G, process, x.data(), x.data(), g.data()}, x.size(), two_threads);
  for (std::size_t i = 0; i < x.size(); ++i) {
    CHECK_NEAR(g[i] * x[i] / std::exp(x[i] * x[i]) / std::erf(x[i]), std::sqrt(std::atan(1.0)),
               1e-13);
  }
  // Of 37 Wiener sources that take turns, each has ages from 1 to 38.
  const Numbers errors = simulate_fleet(kernel, Scheduler::oldest_first, Numbers(37), 370, 5);
  check_mean(errors.data(), errors.size() / 2, 370 * 19.5);
  const Numbers in_floats = simulate(kernel, best_rule, lognormal, Method::frame, 100, 41, 0, true);
  check_mean(in_floats.data() + 41, 41, 100 * 9.20206 * 2.0250058);
  for (const Method method : {Method::frame, Method::bridge}) {
    // A Wiener process leaves (-2, 2) from 1 after a mean time of 2^2 - 1^2.
    Numbers times(3001);
    exit_times(kernel, {{0, 1, 0}, 2, 1, method, 0.02, 1, times.data()}, times.size(), two_threads);
    check_mean(times.data(), times.size(), 3);
    for (const double dt : {coarse, fine}) {
      const Numbers rows = simulate(kernel, best_rule, lognormal, method, 100, 41, dt);
      check_mean(rows.data(), 41, 100 * 9.20206);
      check_mean(rows.data() + 41, 41, 100 * 9.20206 * 2.0250058);
    }
  }
}

// Something of everything that a kernel can do.
Numbers survey(const Kernel& kernel) {
  const Numbers values{0.5, 2, 3, 1};
  const Numbers chain{0.9, 1, 0.3, 1, 0.75, 1};
  const Numbers weighted{1, 4, 0.3, 1};
  const Numbers changes{5, 10, 15, 20};
  const DelaySpec states[]{{DelayKind::exponential, 1, 0, nullptr, 0, nullptr, 0},
                           {DelayKind::quantiles, 8, 0, changes.data(), 4, nullptr, 0}};
  const Numbers modes{0, 0.1, 0.5, 1, 0.5, 1, 0.5, 0, -0.5, 0};
  const DelaySpec clocked[]{{DelayKind::switching, 0, 0, modes.data(), 10, states, 2},
                            {DelayKind::timeline, 30, 4, values.data(), 4, nullptr, 0}};
  const DelaySpec pieces[]{{DelayKind::markov, 0, 0, chain.data(), 6, clocked, 2},
                           {DelayKind::trace, 0, 0, values.data(), 4, nullptr, 0},
                           {DelayKind::atoms, 0, 0, values.data(), 4, nullptr, 0},
                           {DelayKind::weighted, 0, 0, weighted.data(), 4, nullptr, 0},
                           {DelayKind::lossy, 0.2, 3, nullptr, 0, &lognormal, 1}};
  const DelaySpec mixed{DelayKind::piecewise, 0, 0, changes.data(), 4, pieces, 5};

  Numbers all(3 * values.size());
  sample_path(kernel, {process, changes.data(), 4, 3, 1, 1, all.data()}, 3, two_threads);
  const Numbers arguments{-1e9, -50, -7, -0.5, 0, 3, 30, 200};
  Numbers mapped(arguments.size());
  map(kernel, {Function::hyp2f2, process, arguments.data(), arguments.data(), mapped.data()},
      mapped.size(), two_threads);
  all.insert(all.end(), mapped.begin(), mapped.end());
  for (const double theta : {-0.2, 0.2}) {
    kernel.means_at_penalty(theta, 2, {values.data(), values.data(), 4}, mapped[0], mapped[1]);
    all.insert(all.end(), {mapped[0], mapped[1]});
  }
  const Numbers followed = replay(kernel, std::nullopt);
  all.insert(all.end(), followed.begin(), followed.end());
  for (const PolicySpec& policy : {PolicySpec{PolicyKind::online, 0.02, 0, 0, 0, 4, 5, 500, 0.1, 1},
                                   PolicySpec{PolicyKind::self_tuning, 0.02, 0, 0, 20},
                                   PolicySpec{PolicyKind::frequency_conservative, 0.1}}) {
    const Numbers in_floats = simulate(kernel, policy, mixed, Method::frame, 25, 75, 0, true);
    all.insert(all.end(), in_floats.begin(), in_floats.end());
    for (const Method method : {Method::frame, Method::bridge, Method::poll}) {
      for (const double dt : {coarse, fine}) {
        const Numbers rows =
            simulate(kernel, policy, mixed, method, 25, method == Method::frame ? 75 : 3, dt);
        all.insert(all.end(), rows.begin(), rows.end());
      }
    }
  }
  Numbers times(40);
  exit_times(kernel, {{-1, 1, 0}, 20, 0.5, Method::frame, 0, 1, times.data()}, 40, two_threads);
  all.insert(all.end(), times.begin(), times.end());
  for (const Scheduler scheduler : {Scheduler::whittle, Scheduler::learning,
                                    Scheduler::largest_error, Scheduler::oldest_first}) {
    for (const std::size_t count : {2, 45}) {
      Numbers thetas;
      while (thetas.size() < count)
        thetas.push_back(0.02 * static_cast<double>(thetas.size() % 4) - 0.02);
      const Numbers rows = simulate_fleet(kernel, scheduler, thetas, 60, 2);
      all.insert(all.end(), rows.begin(), rows.end());
    }
  }
  return all;
}

void an_exception_stops_all_threads() {
  const Workers impatient{2, [](std::uint64_t) { throw std::runtime_error("stop"); }};
  try {
    share_out(impatient, {0, 2}, 1, [](Range, Progress& progress) {
      while (true) progress.advance(0);
    });
  } catch (const std::runtime_error&) {
    return;
  }
  CHECK(false);
}

}  // namespace

// An argument names the kernel that this CPU must get.
int main(int count, char** arguments) {
  auto kernels = usable_kernels();
#ifdef OUREMOTE_EMULATES_AVX512
  kernels.insert(kernels.begin(), &ouremote_emulated::kernel);
#endif
  CHECK(count == 1 || std::strcmp(kernels.front()->name, arguments[1]) == 0);
  const Numbers portable = survey(*kernels.back());
  for (const Kernel* kernel : kernels) {
    std::printf("%s\n", kernel->name);
    check_against_exact_values(*kernel);
    const Numbers found = survey(*kernel);
    for (std::size_t i = 0; i < found.size(); ++i) {
      // Variates are floats, and only the portable kernel rounds each product.
      CHECK_NEAR(found[i], portable[i], 2e-5 * (1 + std::fabs(portable[i])));
    }
    for (const ouremote::SenderSettings<double> sender :
         {ouremote::SenderSettings<double>{0.05}, {0, 0.5}, {0.05, 0, false}}) {
      CHECK(replay(*kernel, sender) == replay(*kernels.back(), sender));
    }
    if (std::strcmp(kernel->name, "avx512") != 0) continue;
    const Kernel& avx2 = *kernels[kernels.size() - 2];
    CHECK(std::strcmp(avx2.name, "avx2") == 0 && kernel->lanes == 2 * avx2.lanes);
    CHECK(std::memcmp(found.data(), survey(avx2).data(), found.size() * sizeof(double)) == 0);
    std::printf("  has the bits of avx2 in %zu numbers\n", found.size());
  }
  an_exception_stops_all_threads();
}
