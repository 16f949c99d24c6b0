// The schedulers. Each picks one of the sources that wait, for a free channel.
#pragma once

#include "run.hpp"

namespace ouremote {

// An erased sample leaves the receiver's estimate as old as it was, so its source keeps its turn.
class OldestChooser {
 public:
  explicit OldestChooser(const FleetJob& job)
      : turn_of_(job.sources.count), sent_at_(job.sources.count), waiting_(job.sources.count) {
    for (std::size_t source = 0; source < job.sources.count; ++source) {
      sent_at_[source] = ++turns_;
      release(source, false);
    }
  }

  std::size_t pick() {
    const std::size_t source = waiting_.pop();
    sent_at_[source] = ++turns_;
    return source;
  }

  void release(std::size_t source, bool is_erased) {
    if (!is_erased) turn_of_[source] = sent_at_[source];
    waiting_.push(turn_of_[source], source);
  }

 private:
  const Buffer<> turn_of_, sent_at_;  // of the last sample that arrived, and of the last of all
  Queue waiting_;
  double turns_ = 0;
};

// By the index if there is one, and otherwise by the weighted squared error.
class ScoreChooser {
 public:
  explicit ScoreChooser(const FleetJob& job)
      : job_(job), ranks_(job.sources.count), ages_(job.sources.count) {
    for (std::size_t slot = 0; slot < job.sources.count; ++slot) {
      ranks_[slot] = static_cast<float>(job.sources.count - slot);
    }
  }

  std::size_t pick(FleetRun& run, const IndexRows* index) const {
    const WaitingSources& waiting = run.waiting();
    const auto penalty_at = [errors = waiting[WaitingSources::error]](At at) {
      return square(at(errors));
    };
    if (index == nullptr) {
      return highest(waiting,
                     [&](At at) { return at(waiting[WaitingSources::scale]) * penalty_at(at); });
    }
    if (job_.scheduler != Scheduler::age_index) return by_index(waiting, index->slopes, penalty_at);
    for (std::size_t slot = 0; slot < waiting.slots(); ++slot) {
      ages_[slot] = static_cast<float>(run.age(waiting.source_in(slot)) * per_unit_);
    }
    return by_index(waiting, index->slopes, [&](At at) { return at(ages_); });
  }

 private:
  using At = Lanes<SourceLanes>;
  using Bits = SourceLanes::Bits;

  template <class PenaltyAt>
  std::size_t by_index(const WaitingSources& waiting, const float* slopes,
                       PenaltyAt&& penalty_at) const {
    const auto u_at = [&](At at) {
      return penalty_at(at) * at(waiting[WaitingSources::per_penalty]);
    };
    if (waiting.slots() == 1) return first_lane(u_at(At{0})) >= 1 ? waiting.source_in(0) : nobody;
    return highest(waiting, [&](At at) {
      const SourceLanes u = u_at(at);
      const SourceLanes slope =
          slope_at(slopes, to_bits(at(waiting[WaitingSources::first_cell])), u);
      return at(waiting[WaitingSources::scale]) * (u - 1.0) * slope;
    });
  }

  static SourceLanes slope_at(const float* slopes, const Bits& first_cell, const SourceLanes& u) {
    constexpr int shift = IndexRows::cell_shift;
    const Bits one = to_bits(1.0F);
    const Bits place = to_bits(clamped<SourceLanes>(u, 1.0, IndexRows::largest_u)) - one;
    const SourceLanes share = from_bits((place << (32 - shift) >> 9) | one) - 1.0;
    return interpolate(slopes, first_cell + (place >> shift), share);
  }

  // A waiting source with the highest score, if that is at least 0.
  template <class Score>
  std::size_t highest(const WaitingSources& waiting, Score&& score_at) const {
    const std::size_t slots = waiting.slots();
    SourceLanes best = -1.0;
    SourceLanes best_rank = 0.0;
    for (At at{0}; at.index < slots; at.index += SourceLanes::lanes) {
      const SourceLanes score = smaller(score_at(at), at(waiting[WaitingSources::ceiling]));
      best_rank = choose(score > best, at(ranks_), best_rank);
      best = larger(score, best);
    }
    const SourceLanes top = largest_lane(best);
    if (any_lane(top < 0.0)) return nobody;
    const auto rank =
        static_cast<int>(first_lane(largest_lane(choose(best == top, best_rank, 0.0))));
    if (rank == 0) return nobody;  // a score has overflowed
    return waiting.source_in(job_.sources.count - static_cast<std::size_t>(rank));
  }

  const FleetJob& job_;
  const double per_unit_ = 1 / job_.unit;
  const Buffer<float> ranks_, ages_;  // of the slots; the first has the top rank
};

}  // namespace ouremote
