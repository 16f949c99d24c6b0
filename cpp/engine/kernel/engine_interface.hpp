// What the stepper asks of an engine. Each call covers a pack of runs or more, so a virtual call
// costs little, and the stepper is compiled only once.
#pragma once

#include "run_totals.hpp"

namespace ouremote {

class Engine {
 public:
  Engine() = default;
  Engine(const Engine&) = delete;
  Engine& operator=(const Engine&) = delete;
  virtual ~Engine() = default;

  // Draws the tile's noise, as far as it does not depend on the policy.
  virtual void draw() {}
  virtual void take_delays(Items items, const double* one_way, const double* round_trip) = 0;
  // Takes over the errors that a warm-up left. `earlier` is an engine of the same class.
  virtual void start_from(const Engine& /*earlier*/) {}

  // Whether `carry_errors` lets it run many frames at once on a link that erases.
  [[nodiscard]] virtual bool carries_errors() const { return false; }
  virtual void carry_errors(Items /*items*/, const double* /*last_penalties*/, Wait /*wait*/,
                            const Targets& /*targets*/) {}

  // Takes the items from their ACKs to their next samples, and writes the FrameResults.
  virtual void wait(Items items, Wait wait, const Targets& targets) = 0;
};

using NewEngine = Engine* (*)(const SimulationJob&, const Tile&, FrameResults&, Progress&);

template <class Kind>
Engine* new_engine(const SimulationJob& job, const Tile& tile, FrameResults& results,
                   Progress& progress) {
  return new Kind(job, tile, results, progress);
}

}  // namespace ouremote
