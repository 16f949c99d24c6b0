#include "../engine/delays/law.hpp"
#include "../engine/fleet/bound.hpp"
#include "../engine/fleet/price_curve.hpp"
#include "../engine/fleet/simulate.hpp"
#include "common.hpp"

namespace bindings {
namespace {

// Its rows are theta, sigma and the weight.
engine::Sources sources_in(const Array& rows) {
  return {rows.data(0), rows.data(1), rows.data(2), static_cast<std::size_t>(rows.shape(1))};
}

using LinksPair = std::pair<std::vector<const engine::FlightRule*>, std::vector<std::size_t>>;

engine::ToldLinks links_in(const LinksPair& links) {
  engine::ToldLinks told{{}, links.second};
  for (const engine::FlightRule* rule : links.first) told.laws.push_back(rule->flights());
  return told;
}

// Hands a scheduler's choices to a Python function.
class PythonScheduler final : public engine::SchedulerBlock {
 public:
  PythonScheduler(py::handle function, const engine::FleetJob& job)
      : function_(function), job_(job) {}

  void choose(const double* errors, const double* ages, std::size_t* choices) override {
    const py::gil_scoped_acquire gil;
    const std::vector<std::size_t> shape{job_.runs, job_.sources.count};
    const auto chosen =
        function_(Array(shape, errors), Array(shape, ages))
            .cast<py::array_t<std::size_t, py::array::c_style | py::array::forcecast>>();
    if (size_of(chosen) != job_.runs) throw py::value_error("give one choice for each run");
    std::copy_n(chosen.data(), job_.runs, choices);
  }

 private:
  py::handle function_;
  const engine::FleetJob& job_;
};

Array message_prices(double theta, const engine::FlightRule& delays, const Array& penalties) {
  Array prices(std::vector<py::ssize_t>(penalties.shape(), penalties.shape() + penalties.ndim()));
  const engine::PriceCurve curve(theta, delays.all().nodes());
  const engine::Workers workers = workers_for(1);
  const double* const in = penalties.data();
  double* const out = prices.mutable_data();
  const engine::Range all{0, size_of(penalties)};
  const py::gil_scoped_release released;
  engine::share_out(workers, all, 4096, [&](engine::Range some, engine::Progress& progress) {
    for (std::size_t i = some.first; i < some.first + some.count; ++i) {
      out[i] = curve.mean_decay() * curve.price(in[i]);
    }
    progress.advance(0);
  });
  return prices;
}

py::tuple fleet_bound(const Array& sources, double channels, const LinksPair& links) {
  engine::FleetBound bound{};
  const engine::Sources fleet = sources_in(sources);
  const engine::ToldLinks told = links_in(links);
  const engine::Workers workers = workers_for(1);
  {
    const py::gil_scoped_release released;
    engine::run_alone(workers, [&](engine::Progress& progress) {
      bound = engine::fleet_bound(fleet, channels, told, progress);
    });
  }
  return py::make_tuple(bound.price, bound.least_lone_mse, bound.threshold, bound.mse, bound.rate);
}

void simulate_fleet(const Array& sources, std::size_t channels, const py::object& scheduler,
                    const std::vector<Delay>& delays, const LinksPair& told_links, double unit,
                    double dt, bool corrects_for_dt, std::uint64_t seed,
                    std::uint64_t warm_up_frames,
                    const std::vector<std::uint64_t>& checkpoint_frames, Array& checkpoints,
                    Array& by_source, std::size_t threads, const py::object& report) {
  std::vector<engine::DelaySpec> laws(delays.size());
  std::transform(delays.begin(), delays.end(), laws.begin(),
                 [](const Delay& delay) { return delay.law().spec(); });
  const bool built_in = !py::isinstance<py::function>(scheduler);
  const engine::FleetJob job{sources_in(sources),
                             channels,
                             built_in ? scheduler.cast<engine::Scheduler>() : engine::Scheduler{},
                             laws.data(),
                             laws.size(),
                             unit,
                             dt,
                             corrects_for_dt ? engine::grid_overshoot * std::sqrt(dt) : 0,
                             seed,
                             checkpoint_frames.back(),
                             warm_up_frames,
                             static_cast<std::uint64_t>(checkpoints.shape(2)),
                             checkpoint_frames.data(),
                             checkpoints.mutable_data(0),
                             checkpoints.mutable_data(1),
                             by_source.mutable_data(0),
                             by_source.mutable_data(1)};
  const engine::ToldLinks told = links_in(told_links);
  PythonScheduler in_python(scheduler, job);
  const engine::Kernel& kernel = engine::chosen_kernel();
  const engine::Workers workers = workers_for(threads, report);
  const py::gil_scoped_release released;
  if (built_in) return engine::simulate_fleet(kernel, job, told, workers);
  engine::simulate_fleet(kernel, job, in_python, workers);
}

}  // namespace

void bind_fleet(py::module_& module) {
  py::native_enum<engine::Scheduler>(module, "Scheduler", "enum.Enum")
      .value("Whittle", engine::Scheduler::whittle)
      .value("Learning", engine::Scheduler::learning)
      .value("LargestError", engine::Scheduler::largest_error)
      .value("OldestFirst", engine::Scheduler::oldest_first)
      .value("AgeIndex", engine::Scheduler::age_index)
      .finalize();
  module.def("message_prices", message_prices, "theta"_a, "delays"_a, "penalties"_a);
  module.def("fleet_bound", fleet_bound, "sources"_a, "channels"_a, "links"_a);
  module.def("simulate_fleet", simulate_fleet, py::kw_only(), "sources"_a, "channels"_a,
             "scheduler"_a, "delays"_a, "told_links"_a, "unit"_a, "dt"_a, "corrects_for_dt"_a,
             "seed"_a, "warm_up_frames"_a, "checkpoint_frames"_a, "checkpoints"_a.noconvert(),
             "by_source"_a.noconvert(), "threads"_a, "report"_a);
}

}  // namespace bindings
