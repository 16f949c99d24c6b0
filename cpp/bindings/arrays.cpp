#include "../engine/engine.hpp"
#include "../engine/simulation/paths.hpp"
#include "common.hpp"

namespace bindings {
namespace {

Array map(engine::Function function, const Process& process, const Array& first,
          const Array& second) {
  if (first.size() != second.size()) throw py::value_error("the arrays differ in size");
  Array out(std::vector<py::ssize_t>(first.shape(), first.shape() + first.ndim()));
  const engine::MapJob job{function, engine::spec_of(process), first.data(), second.data(),
                           out.mutable_data()};
  const engine::Kernel& kernel = engine::chosen_kernel();
  const std::size_t count = size_of(first);
  if (count <= 4096) {  // too quick to be worth giving up the GIL
    kernel.map(job, {0, count});
    return out;
  }
  const engine::Workers workers = workers_for(1);
  const py::gil_scoped_release released;
  engine::map(kernel, job, count, workers);
  return out;
}

void exit_times(const Process& process, double threshold, double start, engine::Method method,
                double dt, std::uint64_t seed, std::size_t threads, Array& out) {
  const engine::ExitJob job{engine::spec_of(process), threshold, start, method, dt, seed,
                            out.mutable_data()};
  const engine::Kernel& kernel = engine::chosen_kernel();
  const engine::Workers workers = workers_for(threads);
  const py::gil_scoped_release released;
  engine::exit_times(kernel, job, size_of(out), workers);
}

void sample_path(const Process& process, const Array& times, std::optional<double> start,
                 std::uint64_t seed, std::size_t threads, Array& out) {
  engine::PathJob job = engine::path_job(process, start, seed);
  job.times = times.data();
  job.time_count = size_of(times);
  job.out = out.mutable_data();
  const engine::Kernel& kernel = engine::chosen_kernel();
  const engine::Workers workers = workers_for(threads);
  const py::gil_scoped_release released;
  engine::sample_path(kernel, job, size_of(out) / job.time_count, workers);
}

}  // namespace

void bind_arrays(py::module_& module) {
  py::native_enum<engine::Function>(module, "Function", "enum.Enum")
      .value("G", engine::Function::G)
      .value("G_inv", engine::Function::G_inv)
      .value("hyp2f2", engine::Function::hyp2f2)
      .value("threshold", engine::Function::threshold)
      .value("variance", engine::Function::variance)
      .value("mean_exit_time", engine::Function::mean_exit_time)
      .value("estimate", engine::Function::estimate)
      .finalize();
  module.def("map", map, "function"_a, "process"_a, "first"_a, "second"_a);
  module.def("exit_times", exit_times, "process"_a, "threshold"_a, "start"_a, "method"_a, "dt"_a,
             "seed"_a, "threads"_a, "out"_a.noconvert());
  module.def("sample_path", sample_path, "process"_a, "times"_a, "start"_a, "seed"_a, "threads"_a,
             "out"_a.noconvert());
}

}  // namespace bindings
