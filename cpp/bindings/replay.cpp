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

using Flags = py::array_t<bool>;

std::tuple<double, std::size_t, double, Array, Flags> replay(
    const Array& times, const Array& values, const Array& delays, const ProcessTuple& process,
    const PolicyTuple& policy, const OptionsTuple& options, bool keep_rows) {
  Array estimates(keep_rows ? times.size() : 0);
  Flags sent(keep_rows ? times.size() : 0);
  const engine::ReplayJob job{recording_of(times, values),
                              delays.data(),
                              size_of(delays),
                              process_spec(process),
                              policy_spec(policy),
                              sampler_options(options),
                              keep_rows ? estimates.mutable_data() : nullptr,
                              keep_rows ? sent.mutable_data() : nullptr};
  const engine::ReplaySummary summary = [&] {
    const py::gil_scoped_release released;
    return engine::replay(job);
  }();
  return {summary.mse, summary.messages, summary.threshold, estimates, sent};
}

}  // namespace

void bind_replay(py::module_& module) {
  module.def("replay", replay, "times"_a, "values"_a, "delays"_a, "process"_a, "policy"_a,
             "options"_a, "keep_rows"_a);
  py::class_<engine::Likelihood>(module, "Likelihood")
      .def(py::init([](const Array& times, const Array& values) {
             return engine::Likelihood(recording_of(times, values));
           }),
           "times"_a, "values"_a)
      .def(
          "sums",
          [](const engine::Likelihood& likelihood, double theta) {
            const auto sums = likelihood.sums(theta);
            return std::tuple(sums.pull_pull, sums.pull_rest, sums.rest_rest, sums.log_variance);
          },
          "theta"_a);
}

}  // namespace bindings
