// The symbols of a packet's history and their odds, which the encoder and the decoder share. All
// here is part of versions 2 and 3 of the packet, and so never changes. docs/formats.md
// gives it to the bit.
//
// History runs from the newest row to the oldest, in stretches: a stretch is the rows that one
// packet added.
#pragma once

#include "../../../packet.hpp"
#include "../quantizer.hpp"
#include "../range_coder.hpp"
#include "header.hpp"

namespace ouremote::detail::packing {

inline constexpr std::size_t most_rows = 255;  // in one packet, without those that mark a gap
// Times are in ticks. Rows that are further apart than `longest_spacing` have a gap between them.
inline constexpr std::uint32_t ticks_per_row = 60, longest_spacing = 90,
                               most_ticks = (1U << 23U) - 1;

// The weights of the choices, and the scales of the numbers. tools/search_constants.py found them.
struct Odds {
  // The odds that a number has one more bit are its scale plus `least_longer` to `longer`.
  static constexpr int longer = 32;
  static constexpr int least_longer = 2;
  static constexpr int rows_scale = 800;
  // A grade is coarser, against 16, by this for each bit of the field that is still spare.
  static constexpr int coarser = 10;
  static constexpr int coarser_spare = 3;
  // The oldest row of a curve.
  static constexpr int end_scale = 64;
  static constexpr int finest_end_scale = 24;
  static constexpr int end_zero = 24;
  // The scale of a piece, from its slope, the knot that made it, and the knots before.
  static constexpr int from_slope = 2;
  static constexpr int from_parent = 2;
  static constexpr int from_neighbour = 2;
  // A piece bends, as its scale and a floor against `straight`.
  static constexpr int straight = 40;
  static constexpr int bend_floor = 11;
  static constexpr int first_bend_floor = 6;
  // Its knot is at the height of an end, against 16.
  static constexpr int at_end = 8;
  static constexpr int at_end_again = 24;
  // Or else it is off the line, as its scale and a floor against `zero`, and to its parent's side.
  static constexpr int zero = 6;
  static constexpr int scale_floor = 10;
  static constexpr int same_sign = 22;
};

inline constexpr unsigned grade_halves = 3;  // half octaves in a grade

// A scale is a usual size in sixteenths.
using Scale = std::uint32_t;

inline Scale scale_from(Code size) { return static_cast<Scale>(smaller_of(size, Code{0xFFFF})); }
inline Code absolute(Code x) { return x < 0 ? -x : x; }

// In what follows, a decoder passes any value, and gets the one that it reads.

template <class Coder>
Code code_bits(Coder& coder, Code value, unsigned width) {
  Code found = 0;
  while (width-- > 0) found = 2 * found + (coder.flag((value >> width & 1) != 0, 1, 1) ? 1 : 0);
  return found;
}

// A number from 1 on: its length in unary, and then its bits. It is below twice `most`.
template <class Coder>
Code code_size(Coder& coder, Code size, Scale scale, Code most) {
  unsigned length = 0;
  for (; Code{2} << length <= most; ++length, scale /= 2) {
    if (!coder.flag(size >> length > 1, Odds::longer, scale + Odds::least_longer)) break;
  }
  return (Code{1} << length) + code_bits(coder, size, length);
}

// `lean` is the sign that is more likely, or 0.
template <class Coder>
Code code_signed(Coder& coder, Code number, Scale scale, Code most, Code lean) {
  const Scale plus = lean > 0 ? Odds::same_sign : 16, minus = lean < 0 ? Odds::same_sign : 16;
  const bool is_negative = coder.flag(number < 0, plus, minus);
  const Code size = code_size(coder, absolute(number), scale, most);
  return is_negative ? -size : size;
}

// A flag for each row, whose odds follow those so far.
class RowFlag {
 public:
  template <class Coder>
  bool code(Coder& coder, bool value) {
    value = coder.flag(value, no_, yes_);
    (value ? yes_ : no_) += 2;
    return value;
  }

 private:
  std::uint32_t no_ = 16, yes_ = 1;
};

// The ticks from a row to the next older one, where they are not as before.
template <class Coder>
std::uint32_t code_spacing(Coder& coder, std::uint32_t ticks) {
  if (!coder.flag(ticks != ticks_per_row, 1, 2)) return ticks_per_row;
  if (coder.flag(ticks % ticks_per_row == 0 && ticks > 0, 1, 1)) {
    const Code rows = code_size(coder, ticks / ticks_per_row, 64, most_ticks / ticks_per_row);
    return ticks_per_row * static_cast<std::uint32_t>(rows);
  }
  return static_cast<std::uint32_t>(code_size(coder, Code{ticks} + 1, 2048, most_ticks) - 1);
}

// How far back a history goes, and how exact it is.
struct Extent {
  std::size_t stretches = 1;
  bool is_exact = false;
  bool coarsens = false;  // each older stretch has larger steps

  // In half octaves. More stretches mean more loss, and so a better chance that each is needed.
  [[nodiscard]] unsigned coarseness(std::size_t stretch) const {
    const unsigned each = stretches > 3 ? 1 : stretches > 2 ? 2 : 3;
    return coarsens ? each * static_cast<unsigned>(stretch) : 0;
  }
};

template <class Coder>
Extent code_extent(Coder& coder, const Extent& given) {
  Extent found;
  for (std::size_t& n = found.stretches; n < most_rows; ++n) {
    if (!coder.flag(given.stretches > n, n == 1 ? 3 : 2, 1)) break;
  }
  found.is_exact = coder.flag(given.is_exact, 16, 1);
  found.coarsens = found.stretches > 1 && !found.is_exact && !coder.flag(!given.coarsens, 6, 1);
  return found;
}

// Something that most stretches lack: a gap in time, or a field's failure or reset.
template <class Coder>
bool code_is_unusual(Coder& coder, bool is_unusual) {
  return coder.flag(is_unusual, 24, 1);
}

template <class Coder>
Placement code_placement(Coder& coder, const Placement& given) {
  Placement found;
  if (coder.flag(given.age > 0, 1, 1)) found.age = code_spacing(coder, given.age);
  if (!code_is_unusual(coder, !given.is_latest || !given.adds_rows)) return found;
  found.is_latest = coder.flag(given.is_latest, 1, 1);
  found.adds_rows = !found.is_latest;
  return found;
}

// The rows of a stretch, from 1 to `most`.
template <class Coder>
std::size_t code_row_count(Coder& coder, std::size_t rows, std::size_t most) {
  const Code found =
      code_size(coder, static_cast<Code>(rows), Odds::rows_scale, static_cast<Code>(most));
  return smaller_of(static_cast<std::size_t>(found), most);
}

// The ticks from each row of a stretch to the next older one. Only the first is often off the grid.
template <class Coder>
void code_spacings(Coder& coder, Code* ticks, std::size_t rows) {
  const auto spacing = [&](std::size_t i) {
    return code_spacing(coder, static_cast<std::uint32_t>(ticks[i]));
  };
  ticks[0] = coder.flag(ticks[0] != ticks_per_row, 6, 1) ? spacing(0) : ticks_per_row;
  bool has_gaps = false;
  for (std::size_t i = 1; i < rows; ++i) has_gaps = has_gaps || ticks[i] != ticks_per_row;
  has_gaps = rows > 1 && code_is_unusual(coder, has_gaps);
  RowFlag changes;
  std::uint32_t last = ticks_per_row;
  for (std::size_t i = 1; i < rows; ++i) {
    if (has_gaps && changes.code(coder, ticks[i] != last)) last = spacing(i);
    ticks[i] = last;
  }
}

// The rows of a state, after the known one at the index 0.
template <class Coder>
void code_states(Coder& coder, Code* codes, std::size_t rows, Code top, unsigned width) {
  bool has_changes = false;
  for (std::size_t i = 1; i <= rows; ++i) has_changes = has_changes || codes[i] != codes[0];
  has_changes = coder.flag(has_changes, 2, 1);
  RowFlag changes;
  for (std::size_t i = 1; i <= rows; ++i) {
    if (!has_changes || !changes.code(coder, codes[i] != codes[i - 1])) {
      codes[i] = codes[i - 1];
    } else {
      codes[i] = top == 1 ? 1 - codes[i - 1] : smaller_of(code_bits(coder, codes[i], width), top);
    }
  }
}

inline constexpr std::uint8_t no_grade = 255, bounded_grade = 254;

// How coarse a field's curve is. The grade 0 has a step of 1, and each further one about triples
// it.
template <class Coder>
unsigned code_grade(Coder& coder, unsigned grade, unsigned width) {
  unsigned found = 0;
  for (; found < width; ++found) {
    const int spare = static_cast<int>(width - found) - Odds::coarser_spare;
    const auto yes = static_cast<std::uint32_t>(Odds::coarser * (spare < 1   ? 1
                                                                 : spare > 8 ? 8
                                                                             : spare));
    if (!coder.flag(grade > found, 16, yes)) break;
  }
  return found;
}

}  // namespace ouremote::detail::packing
