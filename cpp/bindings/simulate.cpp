#include "../engine/engine.hpp"
#include "../engine/simulation/simulation.hpp"
#include "../engine/simulation/statistics.hpp"
#include "common.hpp"

namespace bindings {
namespace {

using Answer = std::pair<std::optional<Array>, std::optional<Array>>;  // squared thresholds, ages

engine::Wait write_targets(const Answer& answer, std::size_t runs, const engine::Targets& targets) {
  const auto write = [&](const std::optional<Array>& values, double* target) {
    if (values && size_of(*values) != runs) throw py::value_error("give one value for each run");
    if (values) std::copy_n(values->data(), runs, target);
  };
  write(answer.first, targets.threshold2);
  write(answer.second, targets.age);
  if (!answer.first) return engine::Wait::age;
  return answer.second ? engine::Wait::both : engine::Wait::threshold;
}

Array copy_of(const double* values, std::size_t runs) {
  return Array(static_cast<py::ssize_t>(runs), values);
}

// Hands the two operations of a policy to a Python object.
class PythonBlock final : public engine::PolicyBlock {
 public:
  PythonBlock(py::handle policy, std::size_t runs) : policy_(policy), runs_(runs) {}

  engine::Wait wait(const engine::AckArrays& ack, const engine::Targets& targets) override {
    const py::gil_scoped_acquire gil;
    const py::object answer = policy_.attr("wait")(copy(ack.delay), copy(ack.erased));
    return write_targets(answer.cast<Answer>(), runs_, targets);
  }

  void learn(const engine::FrameArrays& frame) override {
    const py::gil_scoped_acquire gil;
    policy_.attr("learn")(copy(frame.delay), copy(frame.length), copy(frame.ack_error2),
                          copy(frame.sample_error2));
  }

  [[nodiscard]] bool is_fixed() const override { return false; }
  bool multipliers(double* /*alpha*/, double* /*lambda*/) override { return false; }

 private:
  Array copy(const double* values) const { return copy_of(values, runs_); }

  py::handle policy_;
  std::size_t runs_;
};

// The stepper of `simulate`, for a caller that takes each step itself. It always stands at an ACK.
class OpenStepper final : engine::Progress {
 public:
  OpenStepper(const Process& process, engine::Link link, std::uint64_t seed, std::size_t runs,
              std::uint64_t warm_up_frames)
      : link_(std::move(link)),
        forward_(link_.delays().front().law().spec()),
        back_(link_.delays().back().law().spec()) {
    job_.process = engine::spec_of(process);
    job_.delay = &forward_;
    job_.ack_delay = link_.delays().size() > 1 ? &back_ : nullptr;
    job_.seed = seed;
    job_.frames = UINT64_MAX;
    job_.runs = {0, runs};
    job_.warm_up_frames = warm_up_frames;
    stepper_ = engine::chosen_kernel().new_stepper(job_, *this);
    ack_ = stepper_->go_to_ack();
  }
  ~OpenStepper() { stepper_->destroy(); }
  OpenStepper(const OpenStepper&) = delete;
  OpenStepper& operator=(const OpenStepper&) = delete;

  [[nodiscard]] py::tuple ack() const {
    return py::make_tuple(copy(ack_.delay), copy(ack_.erased));
  }

  // Gives the frame's length, and the error integral of all frames so far.
  py::tuple step(const Answer& answer) {
    const engine::FrameArrays frame =
        stepper_->go_to_sample(write_targets(answer, job_.runs.count, stepper_->targets()));
    py::tuple outcome = py::make_tuple(copy(frame.length), copy(frame.error_so_far));
    ack_ = stepper_->go_to_ack();
    return outcome;
  }

 private:
  void advance(std::uint64_t /*units*/) override {}
  Array copy(const double* values) const { return copy_of(values, job_.runs.count); }

  const engine::Link link_;
  const engine::DelaySpec forward_, back_;
  engine::SimulationJob job_{};
  engine::Stepper* stepper_;
  engine::AckArrays ack_{};
};

engine::Simulation make_simulation(const engine::Signal& signal,
                                   const std::optional<Process>& assumed, const engine::Link& link,
                                   const std::optional<engine::PolicySpec>& policy,
                                   const ouremote::Matrix& trigger, double f_max,
                                   std::uint64_t frames, std::uint64_t runs, std::uint64_t seed,
                                   engine::Method method, double dt, bool needs_doubles,
                                   std::size_t threads) {
  return {{signal, assumed, link, policy, trigger, f_max, frames, runs, seed, method, dt,
           needs_doubles},
          workers_for(threads)};
}

// The arrays are rows by frames by runs.
void run_simulation(const engine::Simulation& simulation, std::uint64_t first_run,
                    const py::object& external_policy, Array& checkpoints, Array& every_frame,
                    std::size_t threads, const py::object& report) {
  const auto runs = static_cast<std::size_t>(checkpoints.shape(2));
  PythonBlock block(external_policy, runs);
  double* const at_checkpoints = checkpoints.mutable_data();
  double* const at_frames = every_frame.size() > 0 ? every_frame.mutable_data() : nullptr;
  const engine::Workers workers = workers_for(threads, report);
  const py::gil_scoped_release released;
  simulation.run({first_run, runs}, external_policy.is_none() ? nullptr : &block, at_checkpoints,
                 at_frames, workers);
}

// The arrays of the next two are checkpoints by runs.
std::pair<std::size_t, std::size_t> shape_of(const Array& sums, const Array& spans) {
  if (sums.size() != spans.size()) throw py::value_error("the arrays differ in size");
  return {sums.shape(0), sums.shape(1)};
}

std::pair<Array, Array> ratios_over_runs(const Array& sums, const Array& spans) {
  const auto [points, runs] = shape_of(sums, spans);
  engine::Numbers means, errors;
  for (std::size_t i = 0; i < points; ++i) {
    const auto ratio = engine::ratio_over_runs(sums.data(i), spans.data(i), runs);
    means.push_back(ratio.mean);
    errors.push_back(ratio.standard_error);
  }
  return {array_of(means), array_of(errors)};
}

std::pair<double, double> final_ratio(const Array& sums, const Array& spans) {
  const auto [points, runs] = shape_of(sums, spans);
  const engine::Estimate ratio = engine::final_ratio(sums.data(), spans.data(), points, runs);
  return {ratio.mean, ratio.standard_error};
}

}  // namespace

void bind_simulate(py::module_& module) {
  py::class_<engine::Simulation>(module, "Simulation")
      .def(py::init(&make_simulation), py::kw_only(), "signal"_a, "assumed"_a, "link"_a, "policy"_a,
           "trigger"_a, "f_max"_a, "frames"_a, "runs"_a, "seed"_a, "method"_a, "dt"_a,
           "needs_doubles"_a, "threads"_a)
      .def("highest_targets", &engine::Simulation::highest_targets)
      .def("optimum", &engine::Simulation::optimum)
      .def("warnings", &engine::Simulation::warnings)
      .def("run", run_simulation, "first_run"_a, "external_policy"_a, "checkpoints"_a.noconvert(),
           "every_frame"_a.noconvert(), "threads"_a, "report"_a);
  py::class_<OpenStepper>(module, "Stepper")
      .def(py::init<const Process&, engine::Link, std::uint64_t, std::size_t, std::uint64_t>(),
           "process"_a, "link"_a, "seed"_a, "runs"_a, "warm_up_frames"_a)
      .def("ack", &OpenStepper::ack)
      .def("step", &OpenStepper::step, "answer"_a);
  module.def("check_totals", [](Array checkpoints) {
    engine::check_totals(
        {checkpoints.mutable_data(), static_cast<std::size_t>(checkpoints.shape(1))},
        static_cast<std::size_t>(checkpoints.shape(2)));
  });
  module.def("checkpoint_frames", engine::checkpoint_frames);
  module.def("ratios_over_runs", ratios_over_runs);
  module.def("final_ratio", final_ratio);
  module.def("heavy_tail_warnings", engine::heavy_tail_warnings);
  module.def("rare_delay_warnings", [](double theta, const engine::Link& link, double frames) {
    return engine::rare_delay_warnings(theta, link, {frames});
  });
}

}  // namespace bindings
