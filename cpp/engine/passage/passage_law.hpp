// The distribution of a first passage. ouremote::FirstPassage is its public face.
#pragma once

#include "../checks.hpp"
#include "../threads.hpp"
#include "draws.hpp"

namespace ouremote_engine {

class PassageLaw {
 public:
  PassageLaw(const Process& process, double start, double low, double high);

  [[nodiscard]] double mean() const { return sides_.mean; }
  [[nodiscard]] double deviation() const { return sides_.deviation; }
  [[nodiscard]] double share(ouremote::Side side) const;
  // With a side, each value covers only the passages through it.
  [[nodiscard]] TimeTable::Value at(double t, std::optional<ouremote::Side> side) const;
  [[nodiscard]] double quantile(double q) const;

  [[nodiscard]] const ExitSampler& sampler() const { return sampler_; }
  void draw(std::uint64_t seed, std::size_t count, double* times, bool* is_high,
            const Workers& workers) const;

  struct Sides {
    PassageSide low, high;
    double mean, deviation;
  };

 private:
  Sides sides_;
  ExitSampler sampler_;
};

}  // namespace ouremote_engine
