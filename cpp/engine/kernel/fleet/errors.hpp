// The errors of a fleet's sources, and the integrals of their penalties. A source that does not
// wait is left alone until it comes back.
#pragma once

#include "waiting.hpp"

namespace ouremote {

class FleetErrors {
 public:
  FleetErrors(const FleetJob& job, std::uint64_t run)
      : job_(job), waiting_(job, run), exits_(job.seed, run), sources_(job.sources.count) {
    for (std::size_t i = 0; i < job.sources.count; ++i) {
      sources_[i].stationary = stationary_penalty(job.sources.theta[i]);
      waiting_.add(i, 0, 0);
    }
    waiting_.step(0);
  }

  [[nodiscard]] WaitingSources& waiting() { return waiting_; }
  [[nodiscard]] const WaitingSources& waiting() const { return waiting_; }

  void leave(std::size_t source, double now) {
    const std::size_t slot = waiting_.slot_of(source);
    Source& account = sources_[source];
    enter_recent(source, slot);
    account.is_away = true;
    account.error = waiting_[WaitingSources::error][slot];
    account.known_at = now;
    waiting_.remove(slot);
  }

  void go_on_channel(std::size_t source, double now) {
    if (!waiting_.is_worth_holding()) return leave(source, now);
    waiting_.hold(waiting_.slot_of(source));
  }

  // Then time may pass with no step.
  void drop_held(double now) {
    waiting_.each_held([&](std::size_t source, std::size_t /*slot*/) { leave(source, now); });
  }

  // The next step brings its error up to date.
  void come_back(std::size_t source, double now) {
    Source& account = sources_[source];
    if (!account.is_away) return waiting_.wait_again(waiting_.slot_of(source));
    account.is_away = false;
    waiting_.add(source, account.error, now - account.known_at);
  }

  // From its sample on, a source's error is a fresh one. The receiver carries the old one until the
  // sample arrives. The two are independent, so their integrals add.
  void sample(std::size_t source, double delay) {
    float& error = sources_[source].is_away
                       ? sources_[source].error
                       : waiting_[WaitingSources::error][waiting_.slot_of(source)];
    sampled_[flights_] = source;
    flight_rows_[old_penalty][flights_] = penalty_of(error);
    flight_rows_[flight_time][flights_] = delay;
    error = 0;
    if (++flights_ == most_flights) enter_flights();
  }

  // Takes a source that has left on to its threshold, and returns the time at which it is there.
  double go_to_threshold(std::size_t source, const Penalty<double>& threshold) {
    Source& account = sources_[source];
    const double start = penalty_of(account.error);
    if (!(start < threshold.y)) return account.known_at;
    const ExitStream::Exit exit = exits_.take(job_.sources.theta[source], start, threshold);
    enter(source, exit.time * exit.mean_penalty);
    account.mean_penalty = exit.mean_penalty;
    account.error = static_cast<float>(square_root(threshold.y / job_.unit));
    return account.known_at += exit.time;
  }

  // Moves the sums in floats to those in doubles. Returns false if any has overflowed.
  bool settle() {
    enter_flights();
    const auto enter_own = [&](std::size_t source, std::size_t slot) {
      enter_recent(source, slot);
    };
    waiting_.each(enter_own);
    waiting_.each_held(enter_own);
    return is_finite(all_entered_);
  }

  // Of the squared error up to now, in the signal's units. It needs a `settle` first.
  [[nodiscard]] double integral(std::size_t source, double now) const {
    return square(job_.sources.sigma[source]) * (sources_[source].entered + pending(source, now));
  }

  void start_counting(double now) {
    settle();
    for (std::size_t i = 0; i < job_.sources.count; ++i) sources_[i].entered = -pending(i, now);
  }

 private:
  struct Source {
    double stationary, entered;
    double known_at, mean_penalty;  // the time of `error`, and the mean on the way to a threshold
    float error;
    bool is_away;
  };
  enum FlightRow : std::uint8_t {
    old_penalty,
    flight_time,
    exponent,
    stationary,
    carried,
    flight_row_count
  };
  static constexpr std::size_t most_flights = 256;

  [[nodiscard]] double penalty_of(float error) const {
    return job_.unit * square(static_cast<double>(error));
  }

  // What is not entered yet, or less what is entered ahead of time.
  [[nodiscard]] double pending(std::size_t source, double now) const {
    const Source& account = sources_[source];
    if (!account.is_away) return 0;
    if (now < account.known_at) return (now - account.known_at) * account.mean_penalty;
    const auto growth = growth_after(job_.sources.theta[source], now - account.known_at);
    return penalty_of(account.error) * growth.variance + growth.cost;
  }

  void enter(std::size_t source, double integral) {
    sources_[source].entered += integral;
    all_entered_ += integral;
  }

  void enter_recent(std::size_t source, std::size_t slot) {
    float& recent = waiting_[WaitingSources::recent_integral][slot];
    enter(source, square(job_.unit) * static_cast<double>(recent));
    recent = 0;
  }

  // The old errors' integrals are found many at a time, in lanes.
  OUREMOTE_STAGE void enter_flights() {
    const Rows<double>& rows = flight_rows_;
    for (std::size_t i = 0; i < flights_; ++i) {
      rows[exponent][i] = -2 * job_.sources.theta[sampled_[i]] * rows[flight_time][i];
      rows[stationary][i] = sources_[sampled_[i]].stationary;
    }
    for_each_pack(flights_, [&](auto at) {
      const auto flight =
          growth_from(at(rows[exponent]), at(rows[stationary]), at(rows[flight_time]));
      at.put(rows[carried], at(rows[old_penalty]) * flight.variance);
    });
    for (std::size_t i = 0; i < flights_; ++i) enter(sampled_[i], rows[carried][i]);
    flights_ = 0;
  }

  const FleetJob& job_;
  WaitingSources waiting_;
  ExitStream exits_;
  const Buffer<Source> sources_;
  const Buffer<std::size_t> sampled_{most_flights};
  const Rows<double> flight_rows_{flight_row_count, most_flights};
  std::size_t flights_ = 0;
  double all_entered_ = 0;
};

}  // namespace ouremote
