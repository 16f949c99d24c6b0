#include "../engine/delays/law.hpp"
#include "common.hpp"

namespace bindings {
namespace {

engine::Numbers numbers_of(const Array& array) {
  return {array.data(), array.data() + array.size()};
}

// The functions below keep Python objects. The engine calls and drops them only while the GIL is
// held: it is released just for a run, which works from finished tables.
engine::Tail tail_of(const py::function& rate, bool is_heavy) {
  return {[rate = rate] { return rate().cast<double>(); }, is_heavy};
}

Delay from_quantiles(const py::function& quantile, double mean, const py::function& tail_rate,
                     bool heavy_tail) {
  const auto call = [quantile](const engine::Numbers& scores) {
    const auto times = quantile(array_of(scores)).cast<Array>();
    if (size_of(times) != scores.size()) throw py::value_error("the arrays differ in size");
    return numbers_of(times);
  };
  return engine::delay_from_quantiles(call, mean, tail_of(tail_rate, heavy_tail));
}

Delay from_atoms(const py::function& likely_values, double mean, const py::function& tail_rate,
                 bool heavy_tail) {
  const auto call = [likely_values](double growth) {
    const auto [times, weights] = likely_values(growth).cast<std::pair<Array, Array>>();
    if (times.size() != weights.size()) throw py::value_error("the arrays differ in size");
    return engine::Quadrature{numbers_of(times), numbers_of(weights)};
  };
  return engine::delay_from_atoms(call, mean, tail_of(tail_rate, heavy_tail));
}

void draw(const Delay& delay, std::uint64_t seed, const std::optional<Array>& times, Array& out) {
  if (times && times->size() != out.size()) throw py::value_error("the arrays differ in size");
  engine::chosen_kernel().draw_delays(delay.law().spec(), seed, times ? times->data() : nullptr,
                                      size_of(out), out.mutable_data());
}

}  // namespace

void bind_delays(py::module_& module) {
  py::class_<Delay>(module, "Delay")
      .def_static("constant", Delay::constant)
      .def_static("log_normal", Delay::log_normal)
      .def_static("exponential", Delay::exponential)
      .def_static("gamma", Delay::gamma)
      .def_static("uniform", Delay::uniform)
      .def_static("empirical", [](const Array& v) { return Delay::empirical(numbers_of(v)); })
      .def_static("trace", [](const Array& v) { return Delay::trace(numbers_of(v)); })
      .def_static("even_timeline",
                  [](const Array& v, double step) { return Delay::timeline(numbers_of(v), step); })
      .def_static("timeline",
                  [](const Array& v, const Array& times) {
                    return Delay::timeline(numbers_of(v), numbers_of(times));
                  })
      .def_static("lossy", Delay::lossy)
      .def_static("erasing", Delay::erasing)
      .def_static("markov", Delay::markov)
      .def_static("switching", Delay::switching)
      .def_static("piecewise", Delay::piecewise)
      .def_static("piecewise_in_time", Delay::piecewise_in_time)
      .def_static("from_quantiles", from_quantiles)
      .def_static("from_atoms", from_atoms)
      .def("mean", &Delay::mean)
      .def("period", [](const Delay& timeline) { return timeline.law().a; })
      .def("table", [](const Delay& delay) { return array_of(*delay.law().values); })
      .def("erases", [](const Delay& delay) { return delay.law().erases(); })
      .def("follows_clock", [](const Delay& delay) { return delay.law().follows_clock(); })
      .def("draw", draw, "seed"_a, "times"_a, "out"_a.noconvert());
}

}  // namespace bindings
