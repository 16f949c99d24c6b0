// One run of a fleet. While all channels are busy it jumps from arrival to arrival, and while one
// idles it looks at the errors every dt.
#pragma once

#include "../delays.hpp"
#include "choosers.hpp"

namespace ouremote {

// The k-th sample of a run gets the k-th delay, whichever source it is from.
class DelayStream {
 public:
  DelayStream(const FleetJob& job, std::uint64_t run, std::uint64_t purpose)
      : tile_(job.seed, {run, 1}, job.frames), source_(*job.delay, tile_, purpose) {}

  double take(double now) {
    if (next_ == 0) source_.draw();
    now_[0] = now;
    source_.follow({next_, 1}, now_);
    const double delay = source_.delays()[next_];
    if (++next_ == tile_.size) {
      next_ = 0;
      tile_.first_frame += tile_.size;
    }
    return delay;
  }

 private:
  Tile tile_;
  DelaySource source_;
  const Buffer<> now_{1};
  std::size_t next_ = 0;
};

template <class Chooser>
class FleetRun {
 public:
  FleetRun(const FleetJob& job, std::uint64_t run, IndexProvider& index, Progress& progress)
      : job_(job),
        run_(run),
        index_(index),
        progress_(progress),
        errors_(job, run),
        chooser_(job),
        arrivals_(job.channels),
        delay_of_(job.sources.count),
        samples_(job.sources.count) {}

  bool go() {
    // The errors start at 0, which would flatter a short run. A learner hears nothing of this part.
    DelayStream first_delays(job_, run_, purpose::warm_up);
    std::size_t source = next_source();
    for (std::uint64_t frame = 0; frame < job_.warm_up_frames && source != nobody; ++frame) {
      send(source, first_delays.take(now_));
      source = next_source();
    }
    errors_.start_counting();

    DelayStream delays(job_, run_, purpose::delay);
    const double start = now_;
    std::size_t checkpoint = 0;
    for (std::uint64_t frame = 1; frame <= job_.frames && source != nobody; ++frame) {
      send(source, delay_of_[source] = delays.take(now_ - start));
      samples_[source] += 1;
      source = next_source();
      progress_.advance(1);
      if (frame != job_.checkpoint_frames[checkpoint]) continue;
      job_.time[checkpoint * job_.runs + run_] = now_ - start;
      job_.weighted_error[checkpoint++ * job_.runs + run_] = errors_.settle();
    }
    for (std::size_t i = 0; i < job_.sources.count; ++i) {
      job_.error[i * job_.runs + run_] = errors_.integral(i);
      job_.samples[i * job_.runs + run_] = samples_[i];
    }
    return source != nobody && settle();
  }

 private:
  // A float takes this many terms with no harm, and the user waits no longer than this to stop.
  static constexpr std::size_t turns_between_settling = 256;

  void send(std::size_t source, double delay) {
    errors_.sample(source, delay);
    arrivals_.push(now_ + delay, source);
  }

  // Goes on to the time of the next sample. Gives nobody if an error has overflowed.
  std::size_t next_source() {
    for (bool is_polled = false;;) {
      if (++turns_ % turns_between_settling == 0 && !settle()) return nobody;
      const bool is_free = arrivals_.size() < job_.channels;
      if (is_free) {
        const std::size_t source = chooser_.pick(errors_.errors(), rows_, is_polled);
        if (source != nobody) return source;
      }
      is_polled = is_free && (arrivals_.size() == 0 || now_ + job_.dt < arrivals_.first_key());
      errors_.step(is_polled ? job_.dt : arrivals_.first_key() - now_);
      now_ = is_polled ? now_ + job_.dt : arrivals_.first_key();
      while (arrivals_.size() > 0 && arrivals_.first_key() <= now_) arrive(arrivals_.pop());
    }
  }

  void arrive(std::size_t source) {
    chooser_.release(source);
    if (job_.scheduler != Scheduler::learning || samples_[source] == 0) return;
    index_.hear(delay_of_[source]);
    rows_ = index_.rows();
  }

  bool settle() {
    progress_.advance(0);
    return is_finite(errors_.settle());
  }

  const FleetJob& job_;
  const std::uint64_t run_;
  IndexProvider& index_;
  const IndexRows* rows_ = index_.rows();
  Progress& progress_;
  FleetErrors errors_;
  Chooser chooser_;
  Queue arrivals_;
  const Buffer<> delay_of_, samples_;
  double now_ = 0;
  std::size_t turns_ = 0;
};

inline bool simulate_fleet(const FleetJob& job, std::uint64_t run, IndexProvider& index,
                           Progress& progress) {
  if (job.scheduler == Scheduler::oldest_first) {
    return FleetRun<OldestChooser>(job, run, index, progress).go();
  }
  return FleetRun<ErrorChooser>(job, run, index, progress).go();
}

}  // namespace ouremote
