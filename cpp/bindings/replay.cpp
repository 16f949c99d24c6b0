#include "../engine/replay.hpp"

#include "../engine/dashboard.hpp"
#include "../engine/delays/law.hpp"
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

using Flags = py::array_t<bool, py::array::c_style>;
using Sizes = py::array_t<std::uint16_t>;

enum View : std::uint8_t { estimate, latest, graph, view_count };

// What the receiver of a replay got, which is far less than a row for each of the recording's.
class Received {
 public:
  Received(Array times, Array values, std::vector<ouremote::Field> fields)
      : times_(std::move(times)), values_(std::move(values)), fields_(std::move(fields)) {}
  Received(const Received&) = delete;
  Received& operator=(const Received&) = delete;
  ~Received() = default;

  engine::Dashboard& dashboard() { return dashboard_; }
  engine::DeviceTraffic& traffic() { return traffic_; }

  [[nodiscard]] Array shown(bool as_graph, std::size_t first, std::size_t count) const {
    if (first > size_of(times_) || count > size_of(times_) - first)
      throw py::value_error("the recording has no such rows");
    Array rows({count, fields_.size()});
    std::vector<double> mse(fields_.size());
    const auto score =
        as_graph ? &engine::Dashboard::score_graph : &engine::Dashboard::score_latest;
    (dashboard_.*score)({first, count}, mse.data(), rows.mutable_data());
    return rows;
  }

  [[nodiscard]] std::pair<Array, Array> extremes(const Array& shown, const Array& limits) const {
    if (shown.size() != values_.size() || size_of(limits) != fields_.size())
      throw py::value_error("the arrays differ in size");
    Array worst(limits.size()), outside(limits.size());
    dashboard_.extremes(shown.data(), limits.data(), worst.mutable_data(), outside.mutable_data());
    return {worst, outside};
  }

 private:
  const Array times_, values_;
  const std::vector<ouremote::Field> fields_;
  engine::DeviceTraffic traffic_;
  engine::Dashboard dashboard_{recording_of(times_, values_, fields_.size()),
                               {fields_.data(), fields_.size()}};
};

// With no schema, it is a signal. It scores the estimate, and those of the other views that are
// wanted. One that is not gets NaN.
std::tuple<Array, std::size_t, double, Array, Sizes, std::unique_ptr<Received>,
           std::array<std::uint32_t, 3>>
replay(const Array& times, const Array& values, const Schema* schema, const Delay& law,
       const std::optional<Array>& row_delays, double loss, std::uint64_t seed,
       const decltype(engine::ReplayJob::sensor)& sensor, const LinkOptions& options,
       const std::optional<Flags>& is_read, bool keep_rows, bool wants_latest, bool wants_graph,
       Received* earlier) {
  if ((row_delays && row_delays->size() != times.size()) ||
      (is_read && is_read->size() != times.size()))
    throw py::value_error("the arrays differ in size");
  const auto fields = schema != nullptr ? schema->fields() : std::vector<ouremote::Field>(1);
  const std::size_t count = fields.size();
  const engine::Recording recording = recording_of(times, values, count);
  auto received =
      wants_latest || wants_graph ? std::make_unique<Received>(times, values, fields) : nullptr;
  engine::Dashboard* const dashboard = received ? &received->dashboard() : nullptr;
  Array mse({received ? std::size_t{view_count} : 1, count});
  std::fill_n(mse.mutable_data(), mse.size(), ouremote::not_a_number<double>);
  Array estimates(keep_rows ? values.size() : 0);
  Sizes sizes(keep_rows || received ? times.size() : 0);
  engine::ReplayJob job{
      {recording, mse.mutable_data(), keep_rows ? estimates.mutable_data() : nullptr,
       sizes.size() > 0 ? sizes.mutable_data() : nullptr, dashboard, nullptr},
      &engine::chosen_kernel(),
      fields,
      schema != nullptr ? schema->history() : 0,
      {law.law().spec(), row_delays ? row_delays->data() : nullptr, loss, seed},
      sensor,
      options,
      is_read ? is_read->data() : nullptr,
      received && earlier == nullptr ? &received->traffic() : nullptr,
      earlier != nullptr ? &earlier->traffic() : nullptr};
  const engine::ReplaySummary summary = [&] {
    const py::gil_scoped_release released;
    engine::ReplaySummary found{};
    engine::run_alone(workers_for(1), [&](engine::Progress& progress) {
      job.progress = &progress;
      found = engine::replay(job);
    });
    const engine::Range rows{0, recording.count};
    if (wants_latest) dashboard->score_latest(rows, job.mse + latest * count, nullptr);
    if (wants_graph) dashboard->score_graph(rows, job.mse + graph * count, nullptr);
    return found;
  }();
  return {mse,   summary.messages,    summary.threshold, estimates,
          sizes, std::move(received), summary.shortfalls};
}

}  // namespace

void bind_replay(py::module_& module) {
  module.def("replay", replay, "times"_a, "values"_a, "schema"_a, "law"_a, "row_delays"_a, "loss"_a,
             "seed"_a, "sensor"_a, "options"_a, "is_read"_a, "keep_rows"_a, "wants_latest"_a,
             "wants_graph"_a, "earlier"_a);
  py::class_<Received>(module, "Received")
      .def("shown", &Received::shown, "as_graph"_a, "first"_a, "count"_a)
      .def("extremes", &Received::extremes, "shown"_a, "limits"_a)
      .def("share_arrived", [](Received& self) { return self.dashboard().share_arrived(); })
      .def("longest_delay", [](Received& self) { return self.dashboard().longest_delay(); });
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
