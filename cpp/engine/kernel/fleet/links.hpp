// The flights of one run's samples.
#pragma once

#include "../../fleet/job.hpp"
#include "../delays.hpp"

namespace ouremote {

struct Flight {
  double delay;
  bool is_erased;
};

// The k-th sample on a link gets its k-th delay, whichever source it is from.
class DelayStream {
 public:
  DelayStream(const FleetJob& job, std::size_t link, std::uint64_t run, std::uint64_t purpose)
      : tile_(seed_of_part(job.seed, link), {run, 1},
              job.link_count == 1 ? job.frames : drawn_ahead),
        source_(job.delays[link], tile_, purpose) {}

  Flight take(double now) {
    if (next_ == 0) draw();
    if (source_.follows_clock()) follow(now);
    const Flight flight{source_.delays()[next_], source_.erased()[next_] != 0};
    if (++next_ == tile_.size) {
      next_ = 0;
      tile_.first_frame += tile_.size;
    }
    return flight;
  }

 private:
  static constexpr std::uint64_t drawn_ahead = 32;  // by each of many links

  OUREMOTE_RARE void draw() { source_.draw(); }
  OUREMOTE_RARE void follow(double now) {
    now_[0] = now;
    source_.follow({next_, 1}, now_);
  }

  Tile tile_;
  DelaySource source_;
  const Buffer<> now_{1};
  std::size_t next_ = 0;
};

class FleetLinks {
 public:
  FleetLinks(const FleetJob& job, std::uint64_t run, std::uint64_t purpose)
      : is_shared_(job.link_count == 1), streams_(job.link_count) {
    for (std::size_t link = 0; link < job.link_count; ++link) streams_.add(job, link, run, purpose);
  }

  Flight take(std::size_t source, double now) const {
    return streams_[is_shared_ ? 0 : source].take(now);
  }

 private:
  const bool is_shared_;
  Objects<DelayStream> streams_;
};

}  // namespace ouremote
