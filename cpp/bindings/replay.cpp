#include "../engine/replay.hpp"

#include "../engine/likelihood.hpp"
#include "common.hpp"

namespace bindings {
namespace {

engine::Recording recording_of(const Array& times, const Array& values) {
  if (times.size() != values.size() || times.size() < 2) {
    throw py::value_error("a recording needs two or more times, and as many values");
  }
  return {times.data(), values.data(), size_of(times)};
}

auto as_tuple(const ouremote::detail::LikelihoodSums& sums) {
  return std::tuple(sums.pull_pull, sums.pull_rest, sums.rest_rest, sums.log_variance);
}

using Flags = py::array_t<bool>;

std::tuple<double, std::size_t, double, Array, Flags> replay(
    const Array& times, const Array& values, const DelayLaw& law,
    const std::optional<Array>& row_delays, double loss, std::uint64_t seed,
    const std::variant<SenderTuple, std::pair<ProcessTuple, PolicyTuple>>& sensor,
    const OptionsTuple& options, bool keep_rows) {
  Array estimates(keep_rows ? times.size() : 0);
  Flags sent(keep_rows ? times.size() : 0);
  engine::ReplayJob job{};
  job.kernel = &engine::chosen_kernel();
  job.recording = recording_of(times, values);
  job.link = replay_link(law, row_delays, times, loss, seed);
  if (sensor.index() == 0) {
    job.sender = sender_settings(std::get<0>(sensor));
  } else {
    job.process = process_spec(std::get<1>(sensor).first);
    job.policy = policy_spec(std::get<1>(sensor).second);
  }
  job.options = link_options(options);
  job.estimates = keep_rows ? estimates.mutable_data() : nullptr;
  job.sent = keep_rows ? sent.mutable_data() : nullptr;
  const engine::ReplaySummary summary = [&] {
    const py::gil_scoped_release released;
    return engine::replay(job);
  }();
  return {summary.mse, summary.messages, summary.threshold, estimates, sent};
}

}  // namespace

void bind_replay(py::module_& module) {
  module.def("replay", replay, "times"_a, "values"_a, "law"_a, "row_delays"_a, "loss"_a, "seed"_a,
             "sensor"_a, "options"_a, "keep_rows"_a);
  py::class_<engine::Likelihood>(module, "Likelihood")
      .def(py::init([](const Array& times, const Array& values) {
             return engine::Likelihood(recording_of(times, values));
           }),
           "times"_a, "values"_a)
      .def(
          "sums",
          [](const engine::Likelihood& likelihood, double theta) {
            return as_tuple(likelihood.sums(theta));
          },
          "theta"_a);
  module.def(
      "noisy_sums",
      [](const Array& times, const Array& values, double theta, double noise) {
        return as_tuple(engine::noisy_sums(recording_of(times, values), theta, noise));
      },
      "times"_a, "values"_a, "theta"_a, "noise"_a);
}

}  // namespace bindings
