// One run of a fleet, from event to event: a sample arrives, or a source that slept wakes. Only a
// scheduler that cannot say what it waits for is asked again every dt.
#pragma once

#include "errors.hpp"
#include "links.hpp"
#include "queue.hpp"

namespace ouremote {

inline constexpr std::size_t nobody = ~std::size_t{0};

class FleetRun {
 public:
  OUREMOTE_RARE FleetRun(const FleetJob& job, std::uint64_t run, Progress& progress)
      : job_(job),
        run_(run),
        progress_(progress),
        errors_(job, run),
        first_links_(job, run, purpose::warm_up),
        links_(job, run, purpose::delay),
        arrivals_(job.channels),
        sleepers_(job.sources.count),
        flights_(job.sources.count),
        sampled_at_(job.sources.count),
        samples_(job.sources.count) {
    // So that one which is sampled at the start is the younger.
    for (std::size_t i = 0; i < job.sources.count; ++i) sampled_at_[i] = -1e-9 * job.unit;
  }

  // Goes on until a channel is free and a source waits, and calls `release(source, flight,
  // is_counted)` for each source that leaves a channel. Returns false once the run has ended.
  template <class Release>
  bool go_to_choice(Release&& release) {
    while (!has_ended_) {
      if (++turns_ % turns_between_settling == 0 && !settle()) break;
      const bool is_free = arrivals_.size() < job_.channels;
      if (is_free && !polls_ && !waiting().is_empty()) return true;
      if (is_free && sleepers_.first_key() < arrivals_.first_key()) {
        send_first_to_wake();
        continue;
      }
      const double before = now_;
      now_ = polls_ ? smaller(now_ + job_.dt, arrivals_.first_key()) : arrivals_.first_key();
      polls_ = false;
      while (arrivals_.first_key() <= now_) {
        const std::size_t source = arrivals_.pop();
        errors_.come_back(source, now_);
        release(source, flights_[source], samples_[source] > 0);
      }
      while (sleepers_.first_key() <= now_) errors_.come_back(sleepers_.pop(), now_);
      waiting().step(now_ - before);
    }
    return false;
  }

  // With nobody, the channel idles for dt.
  void take(std::size_t source) {
    polls_ = source == nobody;
    if (polls_) return;
    errors_.go_on_channel(source, now_);
    send(source);
  }

  // No index is above 0, so no source can be chosen before it reaches its threshold.
  void sleep(const IndexRows& index) {
    waiting().each([&](std::size_t source, std::size_t /*slot*/) {
      const Penalty<double> threshold{index.threshold[source], index.threshold_cost[source]};
      errors_.leave(source, now_);
      sleepers_.push(job_.scheduler == Scheduler::age_index
                         ? larger(sampled_at_[source] + threshold.y, now_)
                         : errors_.go_to_threshold(source, threshold),
                     source);
    });
  }

  [[nodiscard]] WaitingSources& waiting() { return errors_.waiting(); }
  // Of the newest sample that has arrived, or will.
  [[nodiscard]] double age(std::size_t source) const { return now_ - sampled_at_[source]; }
  [[nodiscard]] bool has_overflowed() const { return has_overflowed_; }

 private:
  // A float takes this many terms with no harm, and the user waits no longer than this to stop.
  static constexpr std::size_t turns_between_settling = 256;

  // A channel idles, so it has no rival.
  void send_first_to_wake() {
    errors_.drop_held(now_);
    now_ = sleepers_.first_key();
    const std::size_t source = sleepers_.pop();
    if (job_.scheduler != Scheduler::age_index) return send(source);
    errors_.come_back(source, now_);
    waiting().step(0);
    take(source);
  }

  // The errors start at 0, which would flatter a short run. So the first frames do not count.
  void send(std::size_t source) {
    const bool is_counted = sent_ >= job_.warm_up_frames;
    if (is_counted) end_frame(sent_ - job_.warm_up_frames);
    if (has_ended_) return;
    if (is_counted) samples_[source] += 1;
    const Flight flight =
        is_counted ? links_.take(source, now_ - start_) : first_links_.take(source, now_);
    if (!flight.is_erased) {
      errors_.sample(source, flight.delay);
      sampled_at_[source] = now_;
    }
    flights_[source] = flight;
    arrivals_.push(now_ + flight.delay, source);
    ++sent_;
  }

  // Frame 0 is the warm-up.
  void end_frame(std::uint64_t frame) {
    if (frame == 0) {
      start_ = now_;
      return errors_.start_counting(now_);
    }
    ++unreported_;
    if (frame == job_.checkpoint_frames[checkpoint_] && settle()) record(frame == job_.frames);
  }

  OUREMOTE_RARE void record(bool is_last) {
    double sum = 0;
    for (std::size_t i = 0; i < job_.sources.count; ++i) {
      const double integral = errors_.integral(i, now_);
      sum += job_.sources.weight[i] * integral;
      if (!is_last) continue;
      job_.error[i * job_.runs + run_] = integral;
      job_.samples[i * job_.runs + run_] = samples_[i];
    }
    job_.time[checkpoint_ * job_.runs + run_] = now_ - start_;
    job_.weighted_error[checkpoint_++ * job_.runs + run_] = sum;
    has_overflowed_ = !is_finite(sum);
    has_ended_ = is_last || has_overflowed_;
  }

  OUREMOTE_RARE bool settle() {
    progress_.advance(unreported_);
    unreported_ = 0;
    progress_.advance(0);  // it may stop the work
    has_ended_ = has_overflowed_ = !errors_.settle();
    return !has_overflowed_;
  }

  const FleetJob& job_;
  const std::uint64_t run_;
  Progress& progress_;
  FleetErrors errors_;
  const FleetLinks first_links_, links_;
  Queue arrivals_, sleepers_;
  const Buffer<Flight> flights_;
  const Buffer<> sampled_at_, samples_;
  double now_ = 0, start_ = 0;
  std::uint64_t sent_ = 0, unreported_ = 0;
  std::size_t turns_ = 0, checkpoint_ = 0;
  bool polls_ = false, has_ended_ = false, has_overflowed_ = false;
};

}  // namespace ouremote
