// The public `solve`, `evaluate` and `simulate`.
#include <algorithm>
#include <cmath>
#include <thread>
#include <tuple>

#include "../dispatch.hpp"
#include "simulation.hpp"
#include "statistics.hpp"

namespace ouremote_engine {
namespace {

void check_count(const char* name, std::uint64_t count, std::uint64_t most) {
  if (count >= 1 && count <= most) return;
  refuse(name, "from 1 to " + std::to_string(most), static_cast<double>(count));
}

ouremote::Matrix trigger_of(const ouremote::AnyPolicy& policy) {
  const auto* const with_trigger = std::get_if<ouremote::TriggerThreshold>(&policy);
  return with_trigger != nullptr ? with_trigger->trigger : ouremote::Matrix{};
}

Workers workers_of(unsigned threads) {
  return {threads > 0 ? threads : std::max(std::thread::hardware_concurrency(), 1U), {}};
}

SimulationSetup checked_setup(const Signal& signal, const Link& link,
                              const ouremote::AnyPolicy& given,
                              const ouremote::SimulationOptions& options) {
  const PolicySpec policy = spec_of(given);
  if (options.assumed_process) check_process(*options.assumed_process);
  check_count("frames", options.frames, std::uint64_t{1} << 53);
  check_count("runs", options.runs, std::uint64_t{1} << 32);
  check_positive_or_zero("dt", options.dt);
  if (options.poll && options.dt == 0) refuse("dt", "a time step above 0 for poll", options.dt);
  const Method on_grid = options.poll ? Method::poll : Method::bridge;
  return {signal,
          options.assumed_process,
          link,
          policy,
          trigger_of(given),
          policy.f_max,
          options.frames,
          options.runs,
          options.seed,
          options.dt > 0 ? on_grid : Method::frame,
          options.dt,
          /*needs_doubles=*/false};
}

ouremote::SimulationResult summary_of(const Simulation& simulation, const Numbers& record,
                                      std::size_t runs) {
  const std::vector<std::uint64_t>& frames = simulation.checkpoints();
  const std::size_t points = frames.size();
  const auto rows = [&](std::size_t index) { return record.data() + index * points * runs; };
  const auto ratio = [&](std::size_t index, const double* spans) {
    const Estimate found = final_ratio(rows(index), spans, points, runs);
    return std::pair(found.mean, found.standard_error);
  };
  ouremote::SimulationResult result;
  Numbers counts, shares;  // of the frames that each checkpoint covers
  for (std::size_t i = 0; i < points; ++i) {
    counts.insert(counts.end(), runs, static_cast<double>(frames[i]));
    shares.insert(shares.end(), runs, counts.back() / static_cast<double>(frames.back()));
    const Estimate mse =
        ratio_over_runs(rows(row::error) + i * runs, rows(row::time) + i * runs, runs);
    result.curve.push_back({frames[i], mse.mean, mse.standard_error});
  }
  std::tie(result.mse, result.mse_stderr) = ratio(row::error, rows(row::time));
  std::tie(result.aoi, result.aoi_stderr) = ratio(row::age, rows(row::time));
  std::tie(result.frame_length, result.frame_length_stderr) = ratio(row::time, counts.data());
  result.optimum = simulation.optimum();
  if (result.optimum) {
    std::tie(result.regret, result.regret_stderr) = ratio(row::regret, shares.data());
  }
  const double* thresholds = rows(row::threshold) + (points - 1) * runs;
  if (!std::isnan(*thresholds)) result.final_threshold.assign(thresholds, thresholds + runs);
  return result;
}

ouremote::SimulationResult simulated(const Signal& signal, const Delay& delay,
                                     const ouremote::AnyPolicy& policy,
                                     const ouremote::SimulationOptions& options) {
  const Link link(delay, options.ack_delay);
  const Workers workers = workers_of(options.threads);
  const Simulation simulation(checked_setup(signal, link, policy, options), workers);
  const std::size_t points = simulation.checkpoints().size();
  const auto runs = static_cast<std::size_t>(options.runs);
  Numbers record(row::delay * points * runs);
  simulation.run({0, runs}, nullptr, record.data(), nullptr, workers);
  check_totals({record.data(), points}, runs);

  ouremote::SimulationResult result = summary_of(simulation, record, runs);
  result.kernel = chosen_kernel().name;
  result.warnings = heavy_tail_warnings(link.delays());
  for (const std::string& warning : simulation.warnings()) result.warnings.push_back(warning);
  return result;
}

}  // namespace
}  // namespace ouremote_engine

namespace ouremote {

namespace engine = ouremote_engine;

Solution solve(const Process<double>& process, const Delay& delay, double f_max,
               const std::optional<Delay>& ack_delay, double price, double sample_noise) {
  return engine::solve({process, sample_noise}, {delay, ack_delay}, {f_max, price},
                       engine::workers_of(0));
}

Solution solve(const LinearProcess& process, const Delay& delay, double f_max,
               const std::optional<Delay>& ack_delay, double price, double sample_noise) {
  return engine::solve({process, sample_noise}, {delay, ack_delay}, {f_max, price},
                       engine::workers_of(0));
}

Evaluation evaluate(const Process<double>& process, const Delay& delay, const AnyPolicy& policy,
                    const std::optional<Delay>& ack_delay, double sample_noise) {
  return engine::evaluate({process, sample_noise}, {delay, ack_delay}, engine::spec_of(policy),
                          engine::trigger_of(policy));
}

Evaluation evaluate(const LinearProcess& process, const Delay& delay, const AnyPolicy& policy,
                    const std::optional<Delay>& ack_delay, double sample_noise) {
  return engine::evaluate({process, sample_noise}, {delay, ack_delay}, engine::spec_of(policy),
                          engine::trigger_of(policy));
}

SimulationResult simulate(const Process<double>& process, const Delay& delay,
                          const AnyPolicy& policy, const SimulationOptions& options) {
  return engine::simulated({process, options.sample_noise}, delay, policy, options);
}

SimulationResult simulate(const LinearProcess& process, const Delay& delay, const AnyPolicy& policy,
                          const SimulationOptions& options) {
  return engine::simulated({process, options.sample_noise}, delay, policy, options);
}

}  // namespace ouremote
