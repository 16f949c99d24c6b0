// A simulator with Python bindings of its own. It embeds the core's headers, and can share a
// process with the ouremote package.
#include <nanobind/nanobind.h>

#include <ouremote/ouremote.hpp>
#include <random>

namespace {

namespace nb = nanobind;
using Sampler = ouremote::Sampler<ouremote::SelfTuning<double>, double>;

Sampler checked_sampler(double theta, double sigma, double mu) {
  const Sampler sampler({theta, sigma, mu}, {});
  if (sampler.status() != ouremote::Status::ok) throw nb::value_error("need theta >= 0, sigma > 0");
  return sampler;
}

// A tank's level is read every dt and reported with a fixed delay. Returns the learned threshold.
double simulate(double theta, double sigma, double delay, double dt, int readings) {
  const ouremote::Process<double> tank{theta, sigma, 0};
  Sampler sampler = checked_sampler(theta, sigma, 0);
  std::mt19937_64 engine(1);
  std::normal_distribution<double> normal;
  double level = 0;
  for (int i = 0; i < readings; ++i) {
    level = tank.step(level, dt, normal(engine));
    if (sampler.observe(i * dt, level)) sampler.ack(i * dt + delay);
  }
  return sampler.threshold();
}

}  // namespace

NB_MODULE(tank, module) {
  module.def("simulate", simulate);
  nb::class_<Sampler>(module, "Sampler")
      .def(nb::new_(&checked_sampler))
      .def("observe", &Sampler::observe)
      .def("ack", nb::overload_cast<double>(&Sampler::ack))
      .def_prop_ro("threshold", &Sampler::threshold);
}
