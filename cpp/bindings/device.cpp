#include <memory>
#include <ouremote/ouremote.hpp>

#include "../engine/registry.hpp"
#include "common.hpp"

// The fields that a pickle holds beside the learned state. Their order is part of its format.
struct ouremote::detail::Internals {
  template <class Policy>
  static auto fields_of(Sampler<Policy, double>& sampler) {
    auto& t = sampler.trigger_;
    return std::tie(t.watch.now, t.watch.start, t.ack_age, t.sample, t.target, t.tokens,
                    t.frame.delay, t.frame.length, t.frame.ack_error2, t.frame.sample_error2,
                    t.sequence, t.phase, t.has_lesson, t.is_spoilt, t.was_good);
  }

  static auto fields_of(Estimator<double, double>& e) {
    return std::tie(e.watch_.now, e.watch_.start, e.sample_, e.sequence_, e.has_sample_,
                    e.has_sequence_);
  }
};

namespace bindings {
namespace {

using Estimator = ouremote::Estimator<double, double>;
using Numbers = std::vector<double>;

template <class Object>
Numbers snapshot_of(Object& object) {
  return std::apply([](auto... fields) { return Numbers{static_cast<double>(fields)...}; },
                    ouremote::Internals::fields_of(object));
}

template <class Object>
void restore_to(Object& object, const Numbers& numbers) {
  std::size_t i = 0;
  std::apply(
      [&](auto&... fields) {
        ((fields = static_cast<std::decay_t<decltype(fields)>>(numbers.at(i++))), ...);
      },
      ouremote::Internals::fields_of(object));
}

// A sampler whose policy is chosen at run time.
struct AnySampler {
  virtual ~AnySampler() = default;
  virtual bool observe(double t, double value) = 0;
  virtual bool ack(double t, std::uint16_t sequence) = 0;
  [[nodiscard]] virtual std::uint16_t sequence() const = 0;
  [[nodiscard]] virtual std::optional<double> threshold() const = 0;
  [[nodiscard]] virtual py::bytes save() const = 0;
  virtual int load(const std::string& bytes) = 0;
  virtual Numbers snapshot() = 0;
  virtual void restore(const Numbers& numbers) = 0;
};

template <class Policy>
struct SamplerOf final : AnySampler {
  ouremote::Sampler<Policy, double> core;

  explicit SamplerOf(const decltype(core)& sampler) : core(sampler) {}
  bool observe(double t, double value) override { return core.observe(t, value); }
  bool ack(double t, std::uint16_t sequence) override { return core.ack(t, sequence); }
  [[nodiscard]] std::uint16_t sequence() const override { return core.sequence(); }
  [[nodiscard]] std::optional<double> threshold() const override {
    return Policy::by_age ? std::nullopt : std::optional(core.threshold());
  }
  [[nodiscard]] py::bytes save() const override {
    std::uint8_t bytes[decltype(core)::saved_size];
    return {reinterpret_cast<const char*>(bytes), core.save(bytes, sizeof bytes)};
  }
  int load(const std::string& bytes) override {
    const auto* data = reinterpret_cast<const std::uint8_t*>(bytes.data());
    return static_cast<int>(core.load(data, bytes.size()));
  }
  Numbers snapshot() override { return snapshot_of(core); }
  void restore(const Numbers& numbers) override { restore_to(core, numbers); }
};

std::unique_ptr<AnySampler> make_sampler(const ProcessTuple& process, const PolicyTuple& policy,
                                         const OptionsTuple& options) {
  std::unique_ptr<AnySampler> made;
  ouremote::with_policy(policy_spec(policy), [&](const auto& chosen) {
    using Policy = std::decay_t<decltype(chosen)>;
    const ouremote::Sampler<Policy, double> core(ouremote::process_from(process_spec(process)),
                                                 chosen, sampler_options(options));
    if (core.status() != ouremote::Status::ok) throw py::value_error("the core refused a setting");
    made = std::make_unique<SamplerOf<Policy>>(core);
  });
  return made;
}

}  // namespace

void bind_device(py::module_& module) {
  py::class_<AnySampler>(module, "Sampler")
      .def(py::init(&make_sampler), "process"_a, "policy"_a, "options"_a)
      .def("observe", &AnySampler::observe)
      .def("ack", &AnySampler::ack)
      .def("sequence", &AnySampler::sequence)
      .def("threshold", &AnySampler::threshold)
      .def("save", &AnySampler::save)
      .def("load", &AnySampler::load)
      .def("snapshot", &AnySampler::snapshot)
      .def("restore", &AnySampler::restore);

  py::class_<Estimator>(module, "Estimator")
      .def(py::init([](const ProcessTuple& process) {
             return Estimator(ouremote::process_from(process_spec(process)));
           }),
           "process"_a)
      .def("receive", py::overload_cast<double, double>(&Estimator::receive))
      .def("receive_numbered",
           py::overload_cast<double, double, std::uint16_t>(&Estimator::receive))
      .def("estimate", &Estimator::estimate)
      .def("sensor_failed", &Estimator::sensor_failed)
      .def("reset", &Estimator::reset)
      .def("snapshot", snapshot_of<Estimator>)
      .def("restore", restore_to<Estimator>);
}

}  // namespace bindings
