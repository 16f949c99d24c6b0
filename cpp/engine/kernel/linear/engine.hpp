// The engine for a signal of several dimensions. A flight or a wait for an age is one exact step,
// and only a wait for a threshold needs a grid. The cost of each step is its conditional mean.
#pragma once

#include "../engine_interface.hpp"
#include "walks.hpp"

namespace ouremote {

class LinearEngine final : public Engine {
 public:
  LinearEngine(const SimulationJob& job, const Tile& tile, FrameResults& results,
               Progress& progress)
      : job_(*job.linear),
        tile_(tile),
        results_(results),
        n_(static_cast<int>(job_.dimensions)),
        spans_(job_),
        walks_(job_, tile, progress),
        last_error_(tile.runs.count),
        flight_noise_(n_, tile.size),
        other_noise_(n_, tile.size) {}

  void draw() override { flight_noise_.draw({0, tile_.size}, tile_, purpose::linear_flight); }

  void take_delays(Items /*items*/, const double* one_way, const double* round_trip) override {
    results_.one_way = one_way;
    results_.delay = round_trip;
  }

  void start_from(const Engine& earlier) override {
    const Vector* const errors = static_cast<const LinearEngine&>(earlier).last_error_;
    std::memcpy(last_error_, errors, tile_.runs.count * sizeof(Vector));
  }

  void wait(Items items, Wait wait, const Targets& targets) override {
    fly(items);
    if (wait != Wait::threshold) age(items, targets.age);
    if (wait != Wait::age) walk(items, targets.threshold2);
    finish(items);
  }

 private:
  [[nodiscard]] Vector normals(const NoiseRows& rows, std::size_t item) const {
    Vector x{};
    for (int i = 0; i < n_; ++i) x.at[i] = rows[i][item];
    return x;
  }

  [[nodiscard]] Spans::Span flight_of(std::size_t item, const double* times) const {
    return spans_.of(times[item], flight_noise_.uniforms()[item]);
  }

  [[nodiscard]] double trigger_at(std::size_t item) const {
    return job_.trigger_unit * square(static_cast<double>(walks_[Walks::radius][item]));
  }

  // From the sample to its ACK.
  OUREMOTE_STAGE void fly(Items items) const {
    const bool is_noisy = job_.sample_root != nullptr;
    if (is_noisy) other_noise_.draw(items, tile_, purpose::linear_sample);
    for (std::size_t item = items.first; item < items.first + items.count; ++item) {
      const Spans::Span flight = flight_of(item, results_.delay);
      Vector error = spans_.times(flight.root, normals(flight_noise_, item));
      double cost = flight.cost;
      if (results_.erased[item] > 0) {
        const Vector& last = last_error_[tile_.run_of(item)];
        error = spans_.times(flight.decay, last, error);
        cost += spans_.cost_of(flight, last);
      } else if (is_noisy) {
        // The sample's own error counts from its arrival.
        const Vector noise = spans_.times(job_.sample_root, normals(other_noise_, item));
        error = spans_.times(flight.decay, noise, error);
        cost += spans_.cost_of(flight, noise) -
                spans_.cost_of(flight_of(item, results_.one_way), noise);
      }
      walks_.set_error(item, error);
      results_.cost[item] = cost;
      results_.length[item] = results_.delay[item];
    }
    walks_.measure(items);
    for (std::size_t item = items.first; item < items.first + items.count; ++item) {
      results_.ack_penalty[item] = trigger_at(item);
    }
  }

  OUREMOTE_STAGE void age(Items items, const double* target) const {
    bool has_waited = false;
    for (std::size_t item = items.first; item < items.first + items.count; ++item) {
      if (target[item] <= results_.length[item]) continue;
      if (!has_waited) other_noise_.draw(items, tile_, purpose::linear_age);
      has_waited = true;
      const Spans::Span wait =
          spans_.of(target[item] - results_.length[item], other_noise_.uniforms()[item]);
      Vector error{};
      walks_.get_error(item, error);
      const Vector added = spans_.times(wait.root, normals(other_noise_, item));
      walks_.set_error(item, spans_.times(wait.decay, error, added));
      results_.cost[item] += wait.cost + spans_.cost_of(wait, error);
      results_.length[item] = target[item];
    }
    if (has_waited) walks_.measure(items);
  }

  OUREMOTE_STAGE void walk(Items items, const double* target) const {
    const double dt = job_.step.dt, per_unit = 1 / job_.trigger_unit;
    each_register(items, [&](auto at) {
      const Lanes<typename decltype(at)::Doubles> wide{at.index};
      at.put(walks_[Walks::limit], square_root(narrow(wide(target) * per_unit)));
    });
    walks_.walk(items);
    Vector error{};
    for (std::size_t item = items.first; item < items.first + items.count; ++item) {
      const auto row = [&](int index) { return static_cast<double>(walks_[index][item]); };
      if (job_.learned.integrals != nullptr) {
        job_.learned.integrals[item - items.first] =
            job_.trigger_unit * dt * row(Walks::trigger_sum);
      }
      const double steps = row(Walks::steps);
      if (steps < 0) continue;
      // Each step that was begun counts whole, less the mean cost of what the crossing left of it.
      const auto begun = static_cast<double>(whole(steps) + 1);
      const Spans::Span left = spans_.of(dt * (begun - steps), flight_noise_.uniforms()[item]);
      walks_.get_error(item, error);
      results_.length[item] += dt * steps;
      results_.cost[item] += job_.weight_unit * dt * row(Walks::cost_sum) +
                             begun * job_.step.noise_cost - left.cost - spans_.cost_of(left, error);
    }
  }

  // Until a sample arrives, the receiver still carries the error at which it was taken.
  OUREMOTE_STAGE void finish(Items items) const {
    for (std::size_t item = items.first; item < items.first + items.count; ++item) {
      Vector& last = last_error_[tile_.run_of(item)];
      if (results_.erased[item] == 0) {
        results_.cost[item] += spans_.cost_of(flight_of(item, results_.one_way), last);
      }
      walks_.get_error(item, last);
      results_.end_penalty[item] = trigger_at(item);
    }
  }

  const LinearJob& job_;
  const Tile& tile_;
  FrameResults& results_;
  const int n_;
  const Spans spans_;
  const Walks walks_;
  const Buffer<Vector> last_error_;
  const NoiseRows flight_noise_, other_noise_;
};

}  // namespace ouremote
