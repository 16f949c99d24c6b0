#include "../engine/replay.hpp"

#include "../engine/likelihood.hpp"
#include "schema.hpp"

namespace bindings {
namespace {

engine::Recording recording_of(const Array& times, const Array& values, std::size_t fields = 1) {
  if (size_of(times) * fields != size_of(values) || times.size() < 2) {
    throw py::value_error("a recording needs two or more times, and a row of values for each");
  }
  return {times.data(), values.data(), size_of(times)};
}

auto as_tuple(const ouremote::detail::LikelihoodSums& sums) {
  return std::tuple(sums.pull_pull, sums.pull_rest, sums.rest_rest, sums.log_variance);
}

using SamplerPair = std::pair<ProcessTuple, PolicyTuple>;
using TimerPair = std::pair<double, double>;
using Sizes = py::array_t<std::uint16_t>;

struct SensorSpecOf {
  using Spec = decltype(engine::ReplayJob::sensor);
  Spec operator()(const SenderTuple& settings) const { return sender_settings(settings); }
  Spec operator()(const DeviceTuple& settings) const { return device_settings(settings); }
  Spec operator()(const TimerPair& timer) const {
    return engine::TimerSpec{timer.first, timer.second};
  }
  Spec operator()(const SamplerPair& sampler) const {
    return engine::SamplerSpec{process_spec(sampler.first), policy_spec(sampler.second)};
  }
};

// With no schema, it is a signal.
std::tuple<Array, std::size_t, double, Array, Sizes> replay(
    const Array& times, const Array& values, const Schema* schema, const DelayLaw& law,
    const std::optional<Array>& row_delays, double loss, std::uint64_t seed,
    const std::variant<SenderTuple, DeviceTuple, TimerPair, SamplerPair>& sensor,
    const OptionsTuple& options, bool keep_rows) {
  if (row_delays && row_delays->size() != times.size())
    throw py::value_error("the arrays differ in size");
  const auto fields = schema != nullptr ? schema->fields() : std::vector<ouremote::Field>(1);
  Array mse(static_cast<py::ssize_t>(fields.size()));
  Array estimates(keep_rows ? values.size() : 0);
  Sizes sizes(keep_rows ? times.size() : 0);
  const engine::ReplayJob job{
      {recording_of(times, values, fields.size()), mse.mutable_data(),
       keep_rows ? estimates.mutable_data() : nullptr, keep_rows ? sizes.mutable_data() : nullptr},
      &engine::chosen_kernel(),
      fields,
      {law.spec(), row_delays ? row_delays->data() : nullptr, loss, seed},
      std::visit(SensorSpecOf{}, sensor),
      link_options(options)};
  const engine::ReplaySummary summary = [&] {
    const py::gil_scoped_release released;
    return engine::replay(job);
  }();
  return {mse, summary.messages, summary.threshold, estimates, sizes};
}

}  // namespace

void bind_replay(py::module_& module) {
  module.def("replay", replay, "times"_a, "values"_a, "schema"_a, "law"_a, "row_delays"_a, "loss"_a,
             "seed"_a, "sensor"_a, "options"_a, "keep_rows"_a);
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
