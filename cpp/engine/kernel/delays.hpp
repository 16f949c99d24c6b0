// Draws a tile of delays from a law.
#pragma once

#include "tile.hpp"

namespace ouremote {

class DelaySource {
 public:
  DelaySource(const DelaySpec& law, const Tile& tile, std::uint64_t purpose)
      : law_(law),
        tile_(tile),
        purpose_(purpose),
        next_purpose_(purpose + 1),
        delays_(tile.size),
        place_(tile.runs.count),
        parts_(law.part_count),
        has_memory_(law.kind == DelayKind::markov) {
    for (std::size_t i = 0; i < law.part_count; ++i) {
      parts_[i] = new DelaySource(law.parts[i], tile, next_purpose_);
      next_purpose_ = parts_[i]->next_purpose_;
      has_memory_ = has_memory_ || parts_[i]->has_memory_;
    }
    if (law.kind == DelayKind::trace || law.kind == DelayKind::markov) choose_first_places();
  }
  ~DelaySource() {
    for (std::size_t i = 0; i < law_.part_count; ++i) delete parts_[i];
  }
  DelaySource(const DelaySource&) = delete;
  DelaySource& operator=(const DelaySource&) = delete;

  // The delays of the tile's frames. Tiles must come in order.
  const double* draw() {
    switch (law_.kind) {
      case DelayKind::constant: each_item([&](std::size_t, double) { return law_.a; }); break;
      case DelayKind::lognormal: draw_lognormal(); break;
      case DelayKind::exponential: draw_exponential(law_.a); break;
      case DelayKind::uniform: draw_uniform(law_.a, law_.b); break;
      case DelayKind::quantiles: draw_from_quantiles(); break;
      case DelayKind::atoms: draw_atoms(); break;
      case DelayKind::weighted: draw_weighted(); break;
      case DelayKind::trace: follow_trace(); break;
      case DelayKind::markov: draw_markov(); break;
      case DelayKind::piecewise: draw_piecewise(); break;
      case DelayKind::lossy: draw_lossy(); break;
    }
    return delays_;
  }

 private:
  template <class Transform>
  void each_pack(Transform&& transform) {
    for_each_pack(tile_.size, [&](auto at) {
      const auto uniforms = tile_.uniforms(at, purpose_);
      at.put(delays_, transform(uniforms.first, uniforms.second));
    });
  }

  template <class Transform>
  void each_item(Transform&& transform) {
    for (std::size_t i = 0; i < tile_.size; ++i) delays_[i] = transform(i, delays_[i]);
  }

  static std::size_t whole(double x) { return static_cast<std::size_t>(static_cast<long long>(x)); }

  // The number of entries of a sorted array that are at most x.
  static std::size_t rank(const double* sorted, std::size_t count, double x) {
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

  OUREMOTE_STAGE void draw_lognormal() {
    each_pack([&](const auto& u, const auto& v) {
      return exponential(mul_add(one_normal(u, v), law_.b, law_.a));
    });
  }

  OUREMOTE_STAGE void draw_exponential(double mean) {
    each_pack([&](const auto& u, const auto&) { return mean * unit_exponential(u); });
  }

  OUREMOTE_STAGE void draw_uniform(double low, double high) {
    each_pack([&](const auto& u, const auto&) { return mul_add(u, high - low, low); });
  }

  OUREMOTE_STAGE void draw_from_quantiles() {
    const double middle = static_cast<double>(law_.value_count - 1) / 2;
    each_pack([&](const auto& u, const auto& v) {
      return mul_add(one_normal(u, v), middle / law_.a, middle);
    });
    each_item([&](std::size_t, double place) {
      const double* cell = law_.values + whole(place);
      return cell[0] + (place - static_cast<double>(whole(place))) * (cell[1] - cell[0]);
    });
  }

  void draw_atoms() {
    draw_uniform(0, static_cast<double>(law_.value_count));
    each_item([&](std::size_t, double place) { return law_.values[whole(place)]; });
  }

  void draw_weighted() {
    const std::size_t count = law_.value_count / 2;
    draw_uniform(0, 1);
    each_item([&](std::size_t, double u) {
      return law_.values[rank(law_.values + count, count - 1, u)];
    });
  }

  void follow_trace() {
    each_item([&](std::size_t i, double) {
      return law_.values[(place_[tile_.run_of(i)] + tile_.frame_of(i)) % law_.value_count];
    });
  }

  void draw_markov() {
    const std::size_t states = law_.part_count;
    for (std::size_t state = 0; state < states; ++state) parts_[state]->draw();
    draw_uniform(0, 1);
    each_item([&](std::size_t i, double u) {
      std::size_t& state = place_[tile_.run_of(i)];
      state = rank(law_.values + state * states, states - 1, u);
      return parts_[state]->delays_[i];
    });
  }

  void draw_piecewise() {
    const auto piece_of = [&](std::size_t i) {
      return rank(law_.values, law_.value_count, static_cast<double>(tile_.frame_of(i)));
    };
    const std::size_t first = piece_of(0);
    const std::size_t last = piece_of(tile_.size - 1);
    for (std::size_t piece = 0; piece < law_.part_count; ++piece) {
      if (parts_[piece]->has_memory_ || (first <= piece && piece <= last)) parts_[piece]->draw();
    }
    each_item([&](std::size_t i, double) {
      return parts_[first == last ? first : piece_of(i)]->delays_[i];
    });
  }

  void draw_lossy() {
    const double* delivered = parts_[0]->draw();
    draw_exponential(law_.a > least_positive<double> ? 1 / unit_exponential(law_.a) : 0);
    each_item([&](std::size_t i, double losses) {
      return delivered[i] + law_.b * static_cast<double>(whole(losses));
    });
  }

  void choose_first_places() {
    for (std::size_t run = 0; run < tile_.runs.count; ++run) {
      const std::uint64_t number = tile_.runs.first + run;
      const double u = uniforms_of(tile_.philox.draw(number, std::uint64_t{0}, purpose_)).first;
      place_[run] = law_.kind == DelayKind::markov
                        ? law_.part_count
                        : whole(u * static_cast<double>(law_.value_count));
    }
  }

  const DelaySpec& law_;
  const Tile& tile_;
  std::uint64_t purpose_, next_purpose_;
  Buffer<> delays_;
  Buffer<std::size_t> place_;  // for each run: where its trace starts, or its Markov state
  Buffer<DelaySource*> parts_;
  bool has_memory_;
};

inline void draw_delays(const DelaySpec& law, std::uint64_t seed, std::size_t count, double* out) {
  Tile tile(seed, {0, 1});
  DelaySource source(law, tile, purpose::delay);
  for (; tile.first_frame < count; tile.first_frame += tile.size) {
    const std::size_t taken = fewer(tile.size, count - tile.first_frame);
    std::memcpy(out + tile.first_frame, source.draw(), taken * sizeof(double));
  }
}

}  // namespace ouremote
