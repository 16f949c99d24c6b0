#include "../engine/engine.hpp"
#include "../engine/registry.hpp"
#include "common.hpp"

namespace bindings {
namespace {

// Hands the two operations of a policy to a Python object.
class PythonBlock final : public engine::PolicyBlock {
 public:
  PythonBlock(py::handle policy, std::size_t runs) : policy_(policy), runs_(runs) {}

  bool wait(const double* delay, double* target) override {
    const py::gil_scoped_acquire gil;
    const auto [by_age, values] = policy_.attr("wait")(copy(delay)).cast<std::pair<bool, Array>>();
    if (size_of(values) != runs_)
      throw py::value_error("a policy must elasticity one value for each run");
    std::copy_n(values.data(), runs_, target);
    return by_age;
  }

  void learn(const engine::FrameArrays& frame) override {
    const py::gil_scoped_acquire gil;
    policy_.attr("learn")(copy(frame.delay), copy(frame.length), copy(frame.ack_error2),
                          copy(frame.sample_error2));
  }

  [[nodiscard]] bool is_fixed() const override { return false; }
  bool multipliers(double* /*alpha*/, double* /*lambda*/) override { return false; }

 private:
  Array copy(const double* values) const { return Array(static_cast<py::ssize_t>(runs_), values); }

  py::handle policy_;
  std::size_t runs_;
};

engine::Record record_in(Array& array) {
  return {array.size() > 0 ? array.mutable_data() : nullptr,
          static_cast<std::size_t>(array.shape(1))};
}

void simulate(const ProcessTuple& process, const ProcessTuple& assumed, const py::object& policy,
              const DelayLaw& delay, const DelayLaw* ack_delay, engine::Method method, double dt,
              bool fits_floats, std::uint64_t seed, std::uint64_t first_run, double best_threshold,
              double mean_decay, const std::vector<std::uint64_t>& checkpoint_frames,
              Array& checkpoints, Array& every_frame, std::size_t threads,
              const py::object& report) {
  const auto runs = static_cast<std::size_t>(checkpoints.shape(2));
  const bool built_in = py::isinstance<py::tuple>(policy);
  PythonBlock block(policy, runs);
  const engine::DelaySpec forward = delay.spec();
  const engine::DelaySpec back = ack_delay != nullptr ? ack_delay->spec() : forward;
  const engine::SimulationJob job{
      process_spec(process),
      process_spec(assumed),
      built_in ? policy_spec(policy.cast<PolicyTuple>()) : engine::PolicySpec{},
      built_in ? nullptr : &block,
      &forward,
      ack_delay != nullptr ? &back : nullptr,
      method,
      dt,
      seed,
      checkpoint_frames.back(),
      {first_run, runs},
      best_threshold,
      mean_decay,
      checkpoint_frames.data(),
      record_in(checkpoints),
      record_in(every_frame),
      fits_floats};
  const engine::Kernel& kernel = engine::chosen_kernel();
  const engine::Workers workers = workers_for(threads, report);
  const py::gil_scoped_release released;
  engine::simulate(kernel, job, workers);
}

}  // namespace

engine::PolicySpec policy_spec(const PolicyTuple& policy) {
  engine::PolicySpec spec{};
  policy.first.copy(spec.name, sizeof spec.name - 1);
  std::copy_n(policy.second.begin(), std::min(policy.second.size(), std::size(spec.settings)),
              spec.settings);
  if (!ouremote::with_policy(spec, [](const auto& /*policy*/) {})) {
    throw py::value_error("no policy is registered as " + policy.first);
  }
  return spec;
}

void bind_simulate(py::module_& module) {
  module.def("simulate", simulate, py::kw_only(), "process"_a, "assumed"_a, "policy"_a, "delay"_a,
             "ack_delay"_a, "method"_a, "dt"_a, "fits_floats"_a, "seed"_a, "first_run"_a,
             "best_threshold"_a, "mean_decay"_a, "checkpoint_frames"_a, "checkpoints"_a.noconvert(),
             "every_frame"_a.noconvert(), "threads"_a, "report"_a);
}

}  // namespace bindings
