#include "../engine/passage/passage_law.hpp"
#include "common.hpp"

namespace bindings {
namespace {

using engine::PassageLaw;
using ouremote::Side;

template <class Function>
Array applied(const Array& in, Function function) {
  Array out(std::vector<py::ssize_t>(in.shape(), in.shape() + in.ndim()));
  const double* const from = in.data();
  double* const to = out.mutable_data();
  const engine::Range all{0, size_of(in)};
  const engine::Workers workers = workers_for(1);
  const py::gil_scoped_release released;
  engine::share_out(workers, all, 4096, [&](engine::Range some, engine::Progress& progress) {
    std::transform(from + some.first, from + some.first + some.count, to + some.first, function);
    progress.advance(some.count);
  });
  return out;
}

template <double engine::TimeTable::Value::* member>
Array values_at(const PassageLaw& law, const Array& times, std::optional<Side> side) {
  return applied(times, [&](double t) { return law.at(t, side).*member; });
}

py::tuple draw_passages(const PassageLaw& law, std::size_t size, std::uint64_t seed) {
  Array times(static_cast<py::ssize_t>(size));
  py::array_t<bool> sides(static_cast<py::ssize_t>(size));
  double* const when = times.mutable_data();
  bool* const is_high = sides.mutable_data();
  const engine::Workers workers = workers_for(1);
  {
    const py::gil_scoped_release released;
    law.draw(seed, size, when, is_high, workers);
  }
  return py::make_tuple(times, sides);
}

}  // namespace

void bind_passage(py::module_& module) {
  using Value = engine::TimeTable::Value;
  py::native_enum<Side>(module, "Side", "enum.Enum")
      .value("low", Side::low)
      .value("high", Side::high)
      .finalize();
  py::class_<PassageLaw>(module, "PassageLaw")
      .def(py::init<const Process&, double, double, double>(), "process"_a, "start"_a, "low"_a,
           "high"_a)
      .def("mean", &PassageLaw::mean)
      .def("deviation", &PassageLaw::deviation)
      .def("share", &PassageLaw::share)
      .def("cdf", values_at<&Value::cdf>)
      .def("sf", values_at<&Value::sf>)
      .def("pdf", values_at<&Value::pdf>)
      .def("ppf",
           [](const PassageLaw& law, const Array& probabilities) {
             return applied(probabilities, [&](double q) { return law.quantile(q); });
           })
      .def("draw", draw_passages);
}

}  // namespace bindings
