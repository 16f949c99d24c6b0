// What all three kinds of sensor offer Python, bound once.
#pragma once

#include "internals.hpp"

namespace bindings {

// Python checks each setting first, and names the one that is wrong.
inline void check(ouremote::Status status) {
  if (status != ouremote::Status::ok) throw std::invalid_argument("the core refused a setting");
}

struct SendingEnd {
  virtual ~SendingEnd() = default;
  virtual bool ack(double t, std::uint16_t sequence) = 0;
  [[nodiscard]] virtual std::uint16_t sequence() const = 0;
  [[nodiscard]] virtual double now() const = 0;
  [[nodiscard]] virtual bool has_sent() const = 0;
  virtual void force_next() = 0;
  virtual py::bytes suspend(double t) = 0;
  // With the time slept, if the clock may have restarted.
  virtual int resume(std::string_view bytes, double t, std::optional<double> slept) = 0;
  virtual void not_sent() {}  // a Sampler has none
  // What optional parts add to the saved state.
  [[nodiscard]] virtual std::size_t size_of_parts() const { return 0; }
};

template <class Core, class Base = SendingEnd>
struct SendingEndOf : Base {
  using Internals = ouremote::Internals;
  Core core;

  template <class... Arguments>
  explicit SendingEndOf(const Arguments&... arguments) : core(arguments...) {
    check(core.status());
  }
  bool ack(double t, std::uint16_t sequence) final { return core.ack(t, sequence); }
  [[nodiscard]] std::uint16_t sequence() const final { return core.sequence(); }
  [[nodiscard]] double now() const final { return Internals::link_of(core).now(); }
  [[nodiscard]] bool has_sent() const final { return Internals::link_of(core).has_sent(); }
  void force_next() final { Internals::link_of(core).force_next(); }
  py::bytes suspend(double t) final {
    std::vector<std::uint8_t> bytes(Core::suspended_size + this->size_of_parts());
    return bytes_of(bytes.data(), core.suspend(t, bytes.data(), bytes.size()));
  }
  int resume(std::string_view bytes, double t, std::optional<double> slept) final {
    return static_cast<int>(slept ? core.resume(data_of(bytes), bytes.size(), t, *slept)
                                  : core.resume(data_of(bytes), bytes.size()));
  }
};

}  // namespace bindings
