// The engine with no time grid. It draws each frame's error and exit time directly, and enters the
// conditional mean of the error integral. It works in floats or in doubles, and the ledger sums in
// doubles.
#pragma once

#include "ladder.hpp"
#include "ledger.hpp"
#include "regret.hpp"

namespace ouremote {

template <class Number>
class FrameEngine {
 public:
  FrameEngine(const SimulationJob& job, const Tile& tile, Entries& entries, Progress& /*progress*/)
      : entries_(entries),
        theta_(static_cast<Number>(job.process.theta)),
        per_sigma2_(1 / square(job.process.sigma)),
        highest_(highest_level(theta_)),
        benchmark_(job),
        noise_(tile),
        ladder_(theta_, tile, noise_),
        rows_(row_count, tile.size),
        passages_(5, tile.size) {}

  void draw() const { noise_.draw(); }

  OUREMOTE_STAGE void take_delays(Items items, const double* one_way, const double* round_trip) {
    entries_.one_way = one_way;
    entries_.delay = round_trip;
    for_each_pack<Number>(items, [&](auto at) {
      const auto flight = spread_after(theta_, at(round_trip));
      at.put(rows_[variance], flight.variance);
      at.put(rows_[flight_cost], flight.cost);
      at.put(entries_.ack_level, noise_.squared_error(at) * flight.variance);
      // Until the sample arrives, the receiver still carries the error at which it was taken.
      at.put(entries_.carried,
             one_way == round_trip ? flight.variance : spread_after(theta_, at(one_way)).variance);
    });
  }

  // In short loops, the CPU sees far enough ahead to overlap their long chains.
  void wait_for_threshold(Items items, const double* target) const {
    find_passages(items, target);
    if constexpr (!is_single<Number>) {
      if (runs_away(theta_)) return climb_ladder(items);
    }
    draw_waits(items);
  }

  OUREMOTE_STAGE void wait_for_age(Items items, const double* target) const {
    for_each_pack<Number>(items, [&](auto at) {
      using Real = RealAt<decltype(at)>;
      const Real fresh = at(entries_.ack_level);
      const Real length = larger(at(target), at(entries_.delay));
      const Spread<Real> frame = spread_after(theta_, length);
      const Spread<Real> wait = spread_after(theta_, length - at(entries_.delay));
      const auto noise = noise_.of_exit(at);
      const Real added = square_root(wait.variance * widen<Real>(noise.squared_normal));
      const auto is_up = widen<Real>(noise.uniforms[0]) < 0.5;
      const Real error = square_root(fresh * wait.decay) + choose(is_up, added, -added);

      const Level<Real> at_ack = level_at(theta_, smaller(fresh, benchmark_.best.y));
      at.put(entries_.length, length);
      at.put(entries_.end_level, square(error));
      at.put(entries_.cost, frame.cost);
      at.put(entries_.regret,
             benchmark_.of_age(at_ack, {at(rows_[variance]), at(rows_[flight_cost])},
                               {frame.variance, frame.cost}));
    });
  }

 private:
  enum Row : std::uint8_t { variance, flight_cost, unit_wait, waiting_level, row_count };

  OUREMOTE_STAGE void find_passages(Items items, const double* target) const {
    for_each_pack<Number>(items, [&](auto at) {
      using Real = RealAt<decltype(at)>;
      const Real fresh = at(entries_.ack_level);
      const Level<Real> level = level_at(theta_, smaller(at(target) * per_sigma2_, highest_));
      const Level<Real> at_ack =
          level_at(theta_, smaller(fresh, larger(level.y, benchmark_.best.y)));
      const Level<Real> start = lower_of(at_ack, level);
      const auto passage = narrow(passage_of(theta_, start, level));
      int row = 0;
      for (const auto& field :
           {passage.z, passage.start, passage.gap, passage.whole, passage.mean}) {
        at.put(passages_[row++], field);
      }
      at.put(rows_[unit_wait], choose(fresh < level.y, level.y, 0.0));
      at.put(rows_[waiting_level], level_while_waiting(theta_, start, level));
      at.put(entries_.end_level, larger(fresh, level.y));
      at.put(entries_.regret, benchmark_.of_threshold(at_ack, level));
    });
  }

  OUREMOTE_STAGE void draw_waits(Items items) const {
    for_each_pack<Number>(items, [&](auto at) {
      using Real = RealAt<decltype(at)>;
      const Passage<SingleOf<Real>> passage{at(passages_[0]), at(passages_[1]), at(passages_[2]),
                                            at(passages_[3]), at(passages_[4])};
      const Real drawn = widen<Real>(exit_law(passage).draw(noise_.of_exit(at)));
      const Real unit = at(rows_[unit_wait]);
      enter_wait(at, choose(unit > 0.0, unit * drawn, 0.0));
    });
  }

  OUREMOTE_STAGE void climb_ladder(Items items) const {
    for_each_pack<Number>(items, [&](auto at) {
      const auto level = at(rows_[unit_wait]);
      const auto start = smaller(at(entries_.ack_level), level);
      enter_wait(at, ladder_.climb(at, level_at(theta_, start), level_at(theta_, level)));
    });
  }

  template <class Real>
  void enter_wait(Lanes<Real> at, const Real& wait) const {
    at.put_sum(entries_.length, entries_.delay, wait);
    at.put(entries_.cost, mul_add(wait, at(rows_[waiting_level]), at(rows_[flight_cost])));
  }

  Entries& entries_;
  const Number theta_;
  const double per_sigma2_, highest_;
  const Regret<Number> benchmark_;
  const FrameNoise noise_;
  const Ladder ladder_;
  const Rows<Number> rows_;
  const Rows<float> passages_;
};

}  // namespace ouremote
