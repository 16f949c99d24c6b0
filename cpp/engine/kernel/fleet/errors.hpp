// The errors of a fleet's sources, one in each lane. They are floats, in units of sigma and of the
// job's unit of time.
#pragma once

#include <ouremote/detail/model/penalty.hpp>

#include "../../fleet/job.hpp"
#include "../normals.hpp"

namespace ouremote {

using SourceLanes = Pack<1, float>;

// Each step takes the next normals of the run, one for each source, so that no width of a register
// changes them.
class NormalStream {
 public:
  NormalStream(std::uint64_t seed, std::uint64_t run, std::size_t count)
      : philox_(seed), run_(run), count_(count), normals_(count + spare + normal_block) {}

  const float* take() {
    if (next_ + count_ > end_) refill();
    next_ += count_;
    return normals_ + (next_ - count_);
  }

 private:
  static constexpr std::size_t spare = 2 * normal_block;

  OUREMOTE_RARE void refill() {
    end_ -= next_;
    std::memmove(normals_, normals_ + next_, end_ * sizeof(float));
    for (next_ = 0; end_ < count_ + spare; end_ += normal_block) {
      draw_normal_block(philox_, run_, block_++, purpose::step, normals_ + end_);
    }
  }

  const Philox philox_;
  const std::uint64_t run_;
  const std::size_t count_;
  const Buffer<float> normals_;
  std::uint64_t block_ = 0;
  std::size_t next_ = 0, end_ = 0;
};

class FleetErrors {
 public:
  FleetErrors(const FleetJob& job, std::uint64_t run)
      : job_(job),
        count_(job.sources.count),
        normals_(job.seed, run, count_),
        rows_(row_count, count_),
        integrals_(count_) {
    for (std::size_t i = 0; i < count_; ++i) {
      const double scaled = job.sources.theta[i] * job.unit;
      if (magnitude(scaled) < 1e-12) continue;  // it makes no difference, and would be slow
      rows_[theta][i] = static_cast<float>(scaled);
      rows_[per_theta][i] = static_cast<float>(1 / scaled);
    }
  }

  [[nodiscard]] const float* errors() const { return rows_[error]; }

  // An exact step, which enters the mean of the error's integral given its start.
  OUREMOTE_FLAT void step(double duration) {
    const double d = duration * per_unit_;
    const float* const normals = normals_.take();
    for_each_pack<float>(count_, [d, normals, errors = rows_[error], sums = rows_[recent_integral],
                                  thetas = rows_[theta], per_thetas = rows_[per_theta]](auto at) {
      using Real = RealAt<decltype(at)>;
      const ErrorStep<Real> drift = error_step(at(thetas), at(per_thetas), Real(d));
      const Real before = at(errors);
      at.put(sums, at(sums) + mul_add(square(before), drift.variance, drift.cost));
      at.put(errors,
             before + mul_add(drift.pull, before, square_root(drift.variance) * at(normals)));
    });
  }

  // From its sample on, a source's error is a fresh one. The receiver carries the old one until the
  // sample arrives. The two are independent, so their integrals add.
  void sample(std::size_t source, double delay) {
    sampled_[flights_] = source;
    flight_rows_[old_penalty][flights_] = square(static_cast<double>(rows_[error][source]));
    flight_rows_[flight_time][flights_] = delay;
    rows_[error][source] = 0;
    if (++flights_ == most_flights) enter_flights();
  }

  // Brings the integrals up to date. Returns their weighted sum.
  double settle() {
    enter_flights();
    double sum = 0;
    for (std::size_t i = 0; i < count_; ++i) {
      integrals_[i] += square(job_.unit) * static_cast<double>(rows_[recent_integral][i]);
      rows_[recent_integral][i] = 0;
      sum += job_.sources.weight[i] * integral(i);
    }
    return sum;
  }

  // Of the squared error, in the signal's units, up to the last `settle`.
  [[nodiscard]] double integral(std::size_t source) const {
    return square(job_.sources.sigma[source]) * integrals_[source];
  }

  void start_counting() {
    settle();
    std::memset(integrals_, 0, count_ * sizeof(double));
  }

 private:
  enum Row : std::uint8_t { error, recent_integral, theta, per_theta, row_count };
  enum FlightRow : std::uint8_t {
    old_penalty,
    flight_time,
    exponent,
    stationary,
    carried,
    flight_row_count
  };
  static constexpr std::size_t most_flights = 256;

  // The old errors' integrals are found many at a time, in lanes.
  OUREMOTE_STAGE void enter_flights() {
    const Rows<double>& rows = flight_rows_;
    for (std::size_t i = 0; i < flights_; ++i) {
      const double own = job_.sources.theta[sampled_[i]];
      rows[exponent][i] = -2 * own * rows[flight_time][i];
      rows[stationary][i] = stationary_penalty(own);
    }
    for_each_pack(flights_, [&](auto at) {
      const auto flight =
          growth_from(at(rows[exponent]), at(rows[stationary]), at(rows[flight_time]));
      at.put(rows[carried], at(rows[old_penalty]) * job_.unit * flight.variance);
    });
    for (std::size_t i = 0; i < flights_; ++i) integrals_[sampled_[i]] += rows[carried][i];
    flights_ = 0;
  }

  const FleetJob& job_;
  const double per_unit_ = 1 / job_.unit;
  const std::size_t count_;
  NormalStream normals_;
  const Rows<float> rows_;
  const Buffer<> integrals_;
  const Buffer<std::size_t> sampled_{most_flights};
  const Rows<double> flight_rows_{flight_row_count, most_flights};
  std::size_t flights_ = 0;
};

}  // namespace ouremote
