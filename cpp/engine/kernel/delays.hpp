// Draws a tile of delays from a law.
#pragma once

#include "../interrupt.hpp"
#include "clocked.hpp"
#include "normals.hpp"

namespace ouremote {

class DelaySource {
 public:
  DelaySource(const DelaySpec& law, const Tile& tile, std::uint64_t purpose)
      : law_(law),
        tile_(tile),
        purpose_(purpose),
        next_purpose_(purpose + 1),
        delays_(tile.size),
        erased_(tile.size),
        choices_(law.part_count > 0 ? tile.size : 0),
        place_(tile.runs.count),
        parts_(law.part_count),
        follows_clock_(law.kind == DelayKind::timeline || law.kind == DelayKind::switching ||
                       law.kind == DelayKind::piecewise_in_time),
        has_memory_(law.kind == DelayKind::markov || follows_clock_),
        erases_(law.kind == DelayKind::erasing),
        clock_(law, tile, purpose) {
    for (std::size_t i = 0; i < law.part_count; ++i) {
      parts_.add(law.parts[i], tile, next_purpose_);
      next_purpose_ = parts_[i].next_purpose_;
      has_memory_ = has_memory_ || parts_[i].has_memory_;
      erases_ = erases_ || parts_[i].erases_;
      follows_clock_ = follows_clock_ || parts_[i].follows_clock_;
    }
    if (law.kind == DelayKind::trace || law.kind == DelayKind::markov) choose_first_places();
  }

  [[nodiscard]] bool follows_clock() const { return follows_clock_; }
  [[nodiscard]] const double* delays() const { return delays_; }
  [[nodiscard]] bool erases() const { return erases_; }
  [[nodiscard]] const double* erased() const { return erased_; }

  // Draws all that the clock does not decide. Tiles must come in order.
  void draw() {
    switch (law_.kind) {
      case DelayKind::constant: each_item([&](std::size_t, double) { return law_.a; }); break;
      case DelayKind::lognormal: draw_lognormal(); break;
      case DelayKind::exponential: draw_exponential(law_.a); break;
      case DelayKind::uniform: draw_uniform(law_.a, law_.b); break;
      case DelayKind::quantiles: draw_from_quantiles(); break;
      case DelayKind::atoms: draw_atoms(); break;
      case DelayKind::weighted: draw_weighted(); break;
      case DelayKind::trace: follow_trace(); break;
      case DelayKind::timeline: break;
      case DelayKind::markov:
      case DelayKind::switching:
      case DelayKind::piecewise:
      case DelayKind::piecewise_in_time:
      case DelayKind::erasing:
      case DelayKind::lossy: draw_parts(); break;
    }
  }

  // Settles one frame's delays. `now` has the time at which each run sends.
  void follow(Items items, const double* now) {
    if (!follows_clock_) return;
    if (law_.kind == DelayKind::timeline) return clock_.read_timeline(now, delays_ + items.first);
    if (law_.kind == DelayKind::switching) clock_.switch_states(now, choices_ + items.first);
    if (law_.kind == DelayKind::piecewise_in_time) clock_.find_pieces(now, choices_ + items.first);
    if (law_.kind == DelayKind::lossy) now = clock_.later(now, choices_ + items.first);
    for (std::size_t part = 0; part < law_.part_count; ++part) parts_[part].follow(items, now);
    join_parts(items);
  }

 private:
  template <class Transform>
  void each_pack(Transform&& transform) {
    for_each_pack(tile_.size,
                  [&](auto at) { at.put(delays_, transform(tile_.uniform(at, purpose_))); });
  }

  // Each delay is scale * transform(normal) + shift.
  template <class Transform>
  void each_normal(double scale, double shift, Transform&& transform) {
    const float* const normals = normals_.draw(purpose_);
    for_each_pack<float>(tile_.size, [&](auto at) {
      using Doubles = typename decltype(at)::Doubles;
      Lanes<Doubles>{at.index}.put(delays_,
                                   mul_add(widen<Doubles>(transform(at(normals))), scale, shift));
    });
  }

  template <class Transform>
  void each_item(Transform&& transform) {
    for (std::size_t i = 0; i < tile_.size; ++i) delays_[i] = transform(i, delays_[i]);
  }

  OUREMOTE_STAGE void draw_lognormal() {
    each_normal(exponential(law_.a), 0,
                [sigma = law_.b](const auto& normal) { return exponential(sigma * normal); });
  }

  OUREMOTE_STAGE void draw_exponential(double mean) {
    each_pack([&](const auto& u) { return mean * unit_exponential(u); });
  }

  OUREMOTE_STAGE void draw_uniform(double low, double high) {
    each_pack([&](const auto& u) { return mul_add(u, high - low, low); });
  }

  OUREMOTE_STAGE void draw_from_quantiles() {
    const double middle = static_cast<double>(law_.value_count - 1) / 2;
    each_normal(middle / law_.a, middle, [](const auto& normal) { return normal; });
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

  // Each item's choice is the part that it takes, the time that its lost copies took, or the
  // uniform that may erase it.
  void draw_parts() {
    std::size_t first = 0;
    std::size_t last = law_.part_count;
    const auto choose_each = [&](auto&& choice) {
      for (std::size_t i = 0; i < tile_.size; ++i) choices_[i] = static_cast<double>(choice(i));
    };
    if (law_.kind == DelayKind::piecewise) {
      const auto piece_of = [&](std::size_t i) {
        return rank(law_.values, law_.value_count, static_cast<double>(tile_.frame_of(i)));
      };
      first = piece_of(0);
      last = piece_of(tile_.size - 1);
      choose_each([&](std::size_t i) { return first == last ? first : piece_of(i); });
    } else if (law_.kind == DelayKind::lossy) {
      draw_exponential(law_.a > least_positive<double> ? 1 / unit_exponential(law_.a) : 0);
      choose_each([&](std::size_t i) { return law_.b * static_cast<double>(whole(delays_[i])); });
    } else {
      draw_uniform(0, 1);  // a switching link turns it into a state once the time is known
      std::memcpy(choices_, delays_, tile_.size * sizeof(double));
    }
    if (law_.kind == DelayKind::markov) {
      choose_each([&](std::size_t i) {
        std::size_t& state = place_[tile_.run_of(i)];
        return state = rank(law_.values + state * law_.part_count, law_.part_count - 1, delays_[i]);
      });
    }
    for (std::size_t part = 0; part < law_.part_count; ++part) {
      if (parts_[part].has_memory_ || (first <= part && part <= last)) parts_[part].draw();
    }
    if (!follows_clock_) join_parts({0, tile_.size});
  }

  void join_parts(Items items) {
    if (law_.kind == DelayKind::erasing) return erase(items);
    const bool is_lossy = law_.kind == DelayKind::lossy;
    for (std::size_t i = items.first; i < items.first + items.count; ++i) {
      const DelaySource& part = parts_[is_lossy ? 0 : whole(choices_[i])];
      delays_[i] = is_lossy ? part.delays_[i] + choices_[i] : part.delays_[i];
      erased_[i] = part.erased_[i];
    }
  }

  OUREMOTE_STAGE void erase(Items items) {
    for_each_pack(items, [&, part = &parts_[0]](auto at) {
      const auto delay = at(part->delays_);
      at.put(delays_, smaller(delay, law_.b));
      at.put(erased_, choose(at(choices_) < law_.a || delay > law_.b, 1.0, at(part->erased_)));
    });
  }

  void choose_first_places() {
    for (std::size_t run = 0; run < tile_.runs.count; ++run) {
      place_[run] =
          law_.kind == DelayKind::markov
              ? law_.part_count
              : whole(tile_.offset_of(run, purpose_) * static_cast<double>(law_.value_count));
    }
  }

  const DelaySpec& law_;
  const Tile& tile_;
  std::uint64_t purpose_, next_purpose_;
  Buffer<> delays_, erased_, choices_;
  const TileNormals normals_{tile_};
  Buffer<std::size_t> place_;  // for each run: where its trace starts, or its Markov state
  Objects<DelaySource> parts_;
  bool follows_clock_, has_memory_, erases_;
  LinkClock clock_;
};

inline void draw_delays(const DelaySpec& law, std::uint64_t seed, const double* times,
                        std::size_t count, double* out) {
  Tile tile(seed, {0, 1}, Tile::usual_size);
  DelaySource source(law, tile, purpose::delay);
  const Buffer<> now(1);
  for (; tile.first_frame < count; tile.first_frame += tile.size) {
    check_interrupt();
    source.draw();
    const std::size_t taken = fewer(tile.size, count - tile.first_frame);
    for (std::size_t i = 0; source.follows_clock() && i < taken; ++i) {
      if (times != nullptr) now[0] = times[tile.first_frame + i] - times[0];
      source.follow({i, 1}, now);
      now[0] += source.delays()[i];
    }
    std::memcpy(out + tile.first_frame, source.delays(), taken * sizeof(double));
  }
}

}  // namespace ouremote
