// The state of a link that follows the clock, for each run of a block.
#pragma once

#include "tile.hpp"

namespace ouremote {

// The number of entries of a sorted array that are at most x.
inline std::size_t rank(const double* sorted, std::size_t count, double x) {
  std::size_t low = 0;
  while (low < count) {
    const std::size_t middle = (low + count) / 2;
    if (sorted[middle] <= x) {
      low = middle + 1;
    } else {
      count = middle;
    }
  }
  return low;
}

class LinkClock {
 public:
  LinkClock(const DelaySpec& law, const Tile& tile, std::uint64_t purpose)
      : law_(law),
        runs_(tile.runs.count),
        rows_(modes + (law.kind == DelayKind::switching ? law.part_count : 0), runs_) {
    for (std::size_t run = 0; run < runs_; ++run) {
      if (law.kind == DelayKind::timeline) rows_[offset][run] = tile.offset_of(run, purpose);
      rows_[last_time][run] = -1e200;  // so long ago that the first state is the stationary one
    }
  }

  // The law's `a` is the period, and `b` the number of delays. If they are not evenly spaced, they
  // are followed by the share of the period at which each ends, and then by a guide: for each even
  // cell of the period and one more, the first delay that may be in force in it.
  void read_timeline(const double* now, double* delays) const {
    double* const shares = rows_[scratch];
    for_each_pack(runs_, [&](auto run) {
      const auto turns = mul_add(run(now), 1 / law_.a, run(rows_[offset]));
      run.put(shares, clamped<RealAt<decltype(run)>>(turns - whole_part(turns), 0.0, 1 - 0x1p-53));
    });
    const std::size_t count = whole(law_.b);
    const double* const ends = law_.values + count;
    const double* const guide = ends + count;
    for (std::size_t run = 0; run < runs_; ++run) {
      std::size_t place = whole(shares[run] * law_.b);
      if (law_.value_count > count) {
        const std::size_t first = whole(guide[place]);
        place = first + rank(ends + first, whole(guide[place + 1]) - first, shares[run]);
      }
      delays[run] = law_.values[place];
    }
  }

  // Turns each run's uniform into its state. After a time t, the chance of going from state i to
  // state j or below is the sum over the modes k of weight[k][i][j] * exp(-rate[k] * t). The law's
  // values are the rates, of which the first is 0, and then the weights.
  void switch_states(const double* now, double* choices) const {
    const std::size_t states = law_.part_count;
    for_each_pack(runs_, [&](auto run) {
      using Real = RealAt<decltype(run)>;
      const Real since = larger(run(now) - run(rows_[last_time]), 0.0);
      run.put(rows_[last_time], run(now));
      for (std::size_t k = 1; k < states; ++k) {
        run.put(mode(k), exponential(larger(-law_.values[k] * since, -100.0)));
      }
      Real next = 0.0;
      for (std::size_t j = 0; j + 1 < states; ++j) {
        Real chance = weight(0, 0, j);
        for (std::size_t k = 1; k < states; ++k) {
          Real mode_weight = weight(k, 0, j);
          for (std::size_t i = 1; i < states; ++i) {
            mode_weight =
                choose(run(rows_[state]) == static_cast<double>(i), weight(k, i, j), mode_weight);
          }
          chance = mul_add(mode_weight, run(mode(k)), chance);
        }
        next = choose(run(choices) > chance, static_cast<double>(j + 1), next);
      }
      run.put(rows_[state], next);
    });
    std::memcpy(choices, rows_[state], runs_ * sizeof(double));
  }

  void find_pieces(const double* now, double* choices) const {
    for (std::size_t run = 0; run < runs_; ++run) {
      choices[run] = static_cast<double>(rank(law_.values, law_.value_count, now[run]));
    }
  }

  const double* later(const double* now, const double* by) const {
    for_each_pack(runs_, [&](auto run) { run.put(rows_[scratch], run(now) + run(by)); });
    return rows_[scratch];
  }

 private:
  enum : std::uint8_t { offset, last_time, state, scratch, modes };

  [[nodiscard]] double* mode(std::size_t k) const { return rows_[modes + static_cast<int>(k)]; }
  [[nodiscard]] double weight(std::size_t k, std::size_t i, std::size_t j) const {
    const std::size_t states = law_.part_count;
    return law_.values[states + (k * states + i) * states + j];
  }

  const DelaySpec& law_;
  const std::size_t runs_;
  const Rows<double> rows_;
};

}  // namespace ouremote
