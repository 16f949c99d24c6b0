// The sources that wait for a channel, side by side in lanes. Only these are stepped and scored, so
// one that is on a channel or asleep costs nothing. But where most sources wait, it is quicker to
// hold a slot during a flight than to refill it. Errors are floats, in units of sigma and of the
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
    scale,
    per_penalty,
    first_cell,  // the bits of a whole number
    error,       // from here on, the rows change while a source waits
    recent_integral,
    absence,  // the time that a newcomer's first step covers, and below 0 for the others
    ceiling,  // on the score: below 0 in a slot that is empty or held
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
      float* const constant = constants_[i].of;
      constant[scale] = static_cast<float>(larger(stake_of(i) / largest, 1e-30));
      const double scaled = job.sources.theta[i] * job.unit;
      if (magnitude(scaled) < 1e-12) continue;  // it makes no difference, and would be slow
      largest_theta_ = larger(largest_theta_, magnitude(scaled));
      constant[theta] = static_cast<float>(scaled);
      constant[per_theta] = static_cast<float>(1 / scaled);
    }
    for (std::size_t i = 0; i < round_up(count_, SourceLanes::lanes); ++i) rows_[ceiling][i] = gap;
  }

  // Until then, the scale is that of the weighted squared error.
  OUREMOTE_RARE void score_by(const IndexRows& index) {
    for (std::size_t i = 0; i < count_; ++i) {
      float* const constant = constants_[i].of;
      constant[scale] = index.scale[i];
      constant[per_penalty] = index.per_penalty[i];
      constant[first_cell] = from_bits(index.first_cell[i]);
    }
    const auto renew = [&](std::size_t source, std::size_t slot) { place(source, slot); };
    each(renew);
    each_held(renew);
  }

  float* operator[](Row row) const { return rows_[row]; }
  [[nodiscard]] std::size_t slots() const { return slots_; }
  [[nodiscard]] bool is_empty() const { return gap_count_ + held_count_ == slots_; }
  [[nodiscard]] std::size_t source_in(std::size_t slot) const { return source_in_[slot]; }
  [[nodiscard]] std::size_t slot_of(std::size_t source) const { return slot_of_[source]; }

  template <class Visit>
  void each(Visit&& visit) const {
    each_with(infinity<float>, visit);
  }
  template <class Visit>
  void each_held(Visit&& visit) const {
    if (held_count_ > 0) each_with(held, visit);
  }

  // It had this error `since` ago.
  void add(std::size_t source, float old_error, double since) {
    const std::size_t slot = gap_count_ > 0 ? gaps_[--gap_count_] : slots_++;
    place(source, slot);
    rows_[error][slot] = old_error;
    rows_[recent_integral][slot] = 0;
    rows_[absence][slot] = static_cast<float>(since * per_unit_);
    rows_[ceiling][slot] = infinity<float>;
    has_newcomers_ = true;
  }

  void remove(std::size_t slot) {
    if (rows_[ceiling][slot] == held) --held_count_;
    rows_[ceiling][slot] = gap;
    gaps_[gap_count_++] = slot;
  }

  [[nodiscard]] bool is_worth_holding() const {
    return 3 * (held_count_ + 1) <= slots_ - gap_count_;
  }
  void hold(std::size_t slot) {
    rows_[ceiling][slot] = held;
    ++held_count_;
  }
  void wait_again(std::size_t slot) {
    rows_[ceiling][slot] = infinity<float>;
    --held_count_;
  }

  // An exact step, which enters the mean of the error's integral given its start.
  OUREMOTE_FLAT void step(double duration) {
    if (gap_count_ > 0) close_gaps();
    const double usual = duration * per_unit_;
    if (!has_newcomers_ && largest_theta_ * usual < widest_short_exponent) {
      return step_by([usual](auto /*at*/, auto thetas) {
        return short_growth<decltype(thetas)>(-thetas * usual, usual);
      });
    }
    step_by(
        [usual, absences = rows_[absence], per_thetas = rows_[per_theta]](auto at, auto thetas) {
          using Real = decltype(thetas);
          const Real d = choose(at(absences) < 0.0, Real(usual), at(absences));
          at.put(absences, Real(-1.0));
          return growth_from(-thetas * d, at(per_thetas), d);
        });
    has_newcomers_ = false;
  }

 private:
  struct Constants {
    float of[error];
  };

  static constexpr float held = -1, gap = -2;  // as ceilings

  [[nodiscard]] bool is_gap(std::size_t slot) const { return rows_[ceiling][slot] == gap; }

  template <class HalfGrowth>
  void step_by(HalfGrowth half_growth_at) {
    for_each_pack<float>(
        slots_, [half_growth_at, normals = normals_.take(slots_), errors = rows_[error],
                 sums = rows_[recent_integral], thetas = rows_[theta]](auto at) {
          const auto drift = error_step(at(thetas), half_growth_at(at, at(thetas)));
          const auto before = at(errors);
          at.put(sums, at(sums) + mul_add(square(before), drift.variance, drift.cost));
          at.put(errors,
                 before + mul_add(drift.pull, before, square_root(drift.variance) * at(normals)));
        });
  }

  template <class Visit>
  void each_with(float its_ceiling, Visit& visit) const {
    for (std::size_t slot = 0; slot < slots_; ++slot) {
      if (rows_[ceiling][slot] == its_ceiling) visit(source_in_[slot], slot);
    }
  }

  void place(std::size_t source, std::size_t slot) const {
    const Constants constant = constants_[source];
    for (int row = 0; row < error; ++row) rows_[row][slot] = constant.of[row];
    source_in_[slot] = source;
    slot_of_[source] = slot;
  }

  OUREMOTE_RARE void close_gaps() {
    while (gap_count_ > 0) {
      const std::size_t slot = gaps_[--gap_count_];
      while (slots_ > 0 && is_gap(slots_ - 1)) drop_last();
      if (slot >= slots_) continue;
      place(source_in_[slots_ - 1], slot);
      for (int row = error; row < row_count; ++row) rows_[row][slot] = rows_[row][slots_ - 1];
      drop_last();
    }
  }

  // A register steps its spare lanes too, and they must not overflow.
  void drop_last() {
    --slots_;
    rows_[theta][slots_] = rows_[per_theta][slots_] = 0;
    rows_[ceiling][slots_] = gap;
  }

  const FleetJob& job_;
  const double per_unit_ = 1 / job_.unit;
  const std::size_t count_;
  NormalStream normals_;
  const Rows<float> rows_;
  const Buffer<Constants> constants_;
  const Buffer<std::size_t> source_in_, slot_of_, gaps_;
  std::size_t slots_ = 0, gap_count_ = 0, held_count_ = 0;
  double largest_theta_ = 0;
  bool has_newcomers_ = false;
};

}  // namespace ouremote
