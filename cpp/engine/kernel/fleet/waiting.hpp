// The sources that wait for a channel, side by side in lanes. Only these are stepped and scored, so
// one that is on a channel or asleep costs nothing. Errors are floats, in units of sigma and of the
// job's unit of time.
#pragma once

#include "../../fleet/job.hpp"
#include "draws.hpp"

namespace ouremote {

class WaitingSources {
 public:
  enum Row : std::uint8_t {
    theta,
    per_theta,
    rank,  // the first source has the highest
    scale,
    per_penalty,
    first_cell,  // the bits of a whole number
    error,       // from here on, the rows change while a source waits
    recent_integral,
    absence,  // the time that a newcomer's first step covers, and below 0 for the others
    ceiling,  // on the score: below 0 in an empty slot
    row_count
  };

  WaitingSources(const FleetJob& job, std::uint64_t run)
      : job_(job),
        count_(job.sources.count),
        normals_(job.seed, run, count_),
        rows_(row_count, count_),
        constants_(count_),
        source_in_(count_),
        slot_of_(count_),
        gaps_(count_) {
    const auto stake_of = [&](std::size_t i) {
      return job.sources.weight[i] * square(job.sources.sigma[i]);
    };
    double largest = 0;
    for (std::size_t i = 0; i < count_; ++i) largest = larger(largest, stake_of(i));
    for (std::size_t i = 0; i < count_; ++i) {
      float* const own = constants_[i].of;
      own[rank] = static_cast<float>(count_ - i);
      own[scale] = static_cast<float>(larger(stake_of(i) / largest, 1e-30));
      const double scaled = job.sources.theta[i] * job.unit;
      if (magnitude(scaled) < 1e-12) continue;  // it makes no difference, and would be slow
      own[theta] = static_cast<float>(scaled);
      own[per_theta] = static_cast<float>(1 / scaled);
    }
    for (std::size_t i = 0; i < round_up(count_, SourceLanes::lanes); ++i) rows_[ceiling][i] = -1;
  }

  // Until then, the scale is that of the weighted squared error.
  OUREMOTE_RARE void score_by(const IndexRows& index) {
    for (std::size_t i = 0; i < count_; ++i) {
      float* const own = constants_[i].of;
      own[scale] = index.scale[i];
      own[per_penalty] = index.per_penalty[i];
      own[first_cell] = from_bits(index.first_cell[i]);
    }
    each([&](std::size_t source, std::size_t slot) { place(source, slot); });
  }

  float* operator[](Row row) const { return rows_[row]; }
  [[nodiscard]] std::size_t slots() const { return slots_; }
  [[nodiscard]] bool is_empty() const { return gap_count_ == slots_; }
  [[nodiscard]] std::size_t source_in(std::size_t slot) const { return source_in_[slot]; }
  [[nodiscard]] std::size_t slot_of(std::size_t source) const { return slot_of_[source]; }

  template <class Visit>
  void each(Visit&& visit) const {
    for (std::size_t slot = 0; slot < slots_; ++slot) {
      if (!is_gap(slot)) visit(source_in_[slot], slot);
    }
  }

  // It had this error `since` ago.
  void add(std::size_t source, float old_error, double since) {
    const std::size_t slot = gap_count_ > 0 ? gaps_[--gap_count_] : slots_++;
    place(source, slot);
    rows_[error][slot] = old_error;
    rows_[recent_integral][slot] = 0;
    rows_[absence][slot] = static_cast<float>(since * per_unit_);
    rows_[ceiling][slot] = infinity<float>;
  }

  // On a busy fleet the next to arrive fills the gap.
  void remove(std::size_t slot) {
    rows_[ceiling][slot] = -1;
    gaps_[gap_count_++] = slot;
  }

  // An exact step, which enters the mean of the error's integral given its start.
  OUREMOTE_FLAT void step(double duration) {
    if (gap_count_ > 0) close_gaps();
    const double usual = duration * per_unit_;
    const float* const normals = normals_.take(slots_);
    for_each_pack<float>(slots_, [usual, normals, errors = rows_[error],
                                  sums = rows_[recent_integral], absences = rows_[absence],
                                  thetas = rows_[theta], per_thetas = rows_[per_theta]](auto at) {
      using Real = RealAt<decltype(at)>;
      const Real d = choose(at(absences) < 0.0, Real(usual), at(absences));
      const ErrorStep<Real> drift = error_step(at(thetas), at(per_thetas), d);
      const Real before = at(errors);
      at.put(absences, Real(-1.0));
      at.put(sums, at(sums) + mul_add(square(before), drift.variance, drift.cost));
      at.put(errors,
             before + mul_add(drift.pull, before, square_root(drift.variance) * at(normals)));
    });
  }

 private:
  struct Constants {
    float of[error];
  };

  [[nodiscard]] bool is_gap(std::size_t slot) const { return rows_[ceiling][slot] < 0; }

  void place(std::size_t source, std::size_t slot) const {
    const Constants own = constants_[source];
    for (int row = 0; row < error; ++row) rows_[row][slot] = own.of[row];
    source_in_[slot] = source;
    slot_of_[source] = slot;
  }

  OUREMOTE_RARE void close_gaps() {
    while (gap_count_ > 0) {
      const std::size_t gap = gaps_[--gap_count_];
      while (slots_ > 0 && is_gap(slots_ - 1)) drop_last();
      if (gap >= slots_) continue;
      place(source_in_[slots_ - 1], gap);
      for (int row = error; row < row_count; ++row) rows_[row][gap] = rows_[row][slots_ - 1];
      drop_last();
    }
  }

  // A register steps its spare lanes too, and they must not run away.
  void drop_last() {
    --slots_;
    rows_[theta][slots_] = rows_[per_theta][slots_] = 0;
    rows_[ceiling][slots_] = -1;
  }

  const FleetJob& job_;
  const double per_unit_ = 1 / job_.unit;
  const std::size_t count_;
  NormalStream normals_;
  const Rows<float> rows_;
  const Buffer<Constants> constants_;
  const Buffer<std::size_t> source_in_, slot_of_, gaps_;
  std::size_t slots_ = 0, gap_count_ = 0;
};

}  // namespace ouremote
