// A field's rows as a curve of straight pieces, which is found by halving. This is part of the
// packet's format, and so never changes.
#pragma once

#include "knot_odds.hpp"

namespace ouremote::detail::packing {

// The arithmetic of one field's curve in one stretch.
class CurveModel {
 public:
  template <class Real>
  CurveModel(const Quantizer<Real>& quantizer, unsigned grade, unsigned coarseness, bool is_exact)
      : top_(quantizer.top()),
        kind_(quantizer.kind()),
        exponent_(
            static_cast<int>(smaller_of(grade_halves * grade + coarseness, 2 * quantizer.width()))),
        end_scale_((grade == 0 ? Odds::finest_end_scale : Odds::end_scale) >>
                   smaller_of(coarseness / 2, 8U)),
        bound_(is_exact ? 0 : step_at(0)) {}

  // In version 3, all steps are as long as the field's accuracy allows.
  template <class Real>
  explicit CurveModel(const Quantizer<Real>& quantizer)
      : top_(quantizer.top()),
        kind_(quantizer.kind()),
        exponent_(bounded),
        end_scale_(BoundedOdds::end_scale),
        bound_(quantizer.slack()) {}

  // No row is further from its reading than so many codes.
  [[nodiscard]] Code bound() const { return bound_; }
  // Of the knot in a piece of so many rows. The longer it is, the more rows lean on the knot.
  [[nodiscard]] Code step(std::size_t rows) const {
    return exponent_ == bounded ? 2 * bound_ + 1 : step_at(shift_for(rows, 3));
  }
  // Of the oldest row. A counter's is rounded up, so it needs a finer one.
  [[nodiscard]] Code end_step(std::size_t rows) const {
    if (exponent_ == bounded) return is_counter() ? bound_ + 1 : step(rows);
    return step_at(shift_for(2 * rows, 4) + (is_counter() ? 1 : 0));
  }
  [[nodiscard]] Code most_steps(Code step) const { return top_ / step + 1; }
  [[nodiscard]] bool is_counter() const { return kind_ == FieldKind::counter; }

  // An angle uses the shorter arc.
  [[nodiscard]] Code difference(Code from, Code to) const {
    Code way = to - from;
    while (kind_ == FieldKind::angle && 2 * way > top_ + 1) way -= top_ + 1;
    while (kind_ == FieldKind::angle && 2 * way <= -(top_ + 1)) way += top_ + 1;
    return way;
  }

  [[nodiscard]] Code in_range(Code code) const {
    if (code >= 0 && code <= top_) return code;
    if (kind_ != FieldKind::angle) return code < 0 ? 0 : top_;
    return (code % (top_ + 1) + top_ + 1) % (top_ + 1);
  }

  // The oldest row, as so many steps from the `anchor`. A counter's are steps down.
  template <class Coder>
  Code code_end(Coder& coder, Code anchor, Code steps, std::size_t rows) {
    const Code step = end_step(rows_ = rows);
    const auto scale = static_cast<Scale>(end_scale_ * (shift_for(2 * rows, 6) + 1) / 4 + 1);
    if (!coder.flag(steps != 0, Odds::end_zero, scale)) {
      steps = 0;
    } else if (is_counter()) {
      steps = code_size(coder, steps, scale, most_steps(step));
    } else {
      steps = code_signed(coder, steps, scale, most_steps(step), 0);
    }
    last_size_ = scale_from(absolute(steps)) / 2;
    end_size_ = scale_from(absolute(steps));
    return in_range(anchor + (is_counter() ? -steps : steps) * step);
  }

  // A piece of the curve, from the newer row `first` to the older `last`.
  struct Piece {
    std::size_t first, last;
    Code from, to;
    std::int32_t parent = 0;  // the steps of the knot that made it, up to the largest scale
    bool follows_jump = false;

    [[nodiscard]] std::size_t rows() const { return last - first; }
    [[nodiscard]] std::size_t middle() const { return first + rows() / 2; }
  };

  // What becomes of a piece: it stays straight, or its middle is a knot.
  struct Bend {
    enum Kind : std::uint8_t { none, off_line, at_from, at_to } kind = none;
    Code steps = 0;  // off the line
  };

  [[nodiscard]] bool can_bend(const Piece& piece) const {
    return piece.rows() > 1 && (!is_counter() || piece.from != piece.to);
  }
  [[nodiscard]] bool can_jump(const Piece& piece) const {
    const Code least = exponent_ == bounded ? BoundedOdds::least_jump : 3;
    return absolute(difference(piece.from, piece.to)) >= least * step(piece.rows());
  }

  template <class Coder>
  Bend code_bend(Coder& coder, const Piece& piece, Bend bend) {
    const Code piece_step = step(piece.rows());
    const Code slope = absolute(difference(piece.from, piece.to)) / piece_step;
    const Scale scale = Odds::from_slope * scale_from(slope) +
                        Odds::from_parent * scale_from(absolute(piece.parent)) +
                        Odds::from_neighbour * last_size_;
    const bool is_whole = piece.rows() == rows_;
    const auto length = static_cast<Scale>(shift_for(piece.rows(), 4));
    const Scale bends =
        (scale + static_cast<Scale>(is_whole ? Odds::first_bend_floor : Odds::bend_floor)) *
        (length + 2) / 2;
    if (!coder.flag(bend.kind != Bend::none, Odds::straight, bends)) {
      last_size_ /= 2;
      return {};
    }
    const auto jumps = static_cast<Scale>(piece.follows_jump ? Odds::at_end_again : Odds::at_end);
    if (can_jump(piece) && coder.flag(bend.kind != Bend::off_line, 16, jumps)) {
      return {coder.flag(bend.kind == Bend::at_to, 1, 1) ? Bend::at_to : Bend::at_from};
    }
    const Scale size = scale + Odds::scale_floor;
    const bool is_zero = piece.rows() > 2 && !coder.flag(bend.steps != 0, Odds::zero, size);
    const Code steps =
        is_zero ? 0 : code_signed(coder, bend.steps, size, most_steps(piece_step), piece.parent);
    last_size_ = (last_size_ + scale_from(absolute(steps)) + 1) / 2;
    return {Bend::off_line, steps};
  }

  // The rows of a straight piece in turn, rounded. An angle's may still need `in_range`.
  struct Line {
    Code code, whole, sign;
    int part, rows, carried;

    Code next() {
      carried += part;
      const bool carries = carried >= rows;
      if (carries) carried -= rows;
      return code += carries ? whole + sign : whole;
    }
  };

  [[nodiscard]] Line line_of(const Piece& piece) const {
    const Code way = difference(piece.from, piece.to);
    const auto rows = static_cast<int>(piece.rows());
    return {piece.from, way / rows, way < 0 ? -1 : 1, static_cast<int>(absolute(way % rows)),
            rows,       rows / 2};
  }

  [[nodiscard]] Code middle_of(const Piece& piece) const {
    const Line line = line_of(piece);
    const int half = line.rows / 2;
    return line.code + half * line.whole + line.sign * ((half * line.part + half) / line.rows);
  }

  // Makes `piece` its newer half, and returns the older one.
  Piece halve(Piece& piece, const Bend& bend) const {
    Code knot = bend.kind == Bend::at_from ? piece.from : piece.to;
    if (bend.kind == Bend::off_line)
      knot = in_range(middle_of(piece) + bend.steps * step(piece.rows()));
    if (is_counter()) knot = knot > piece.from ? piece.from : knot < piece.to ? piece.to : knot;
    const bool is_jump = bend.kind != Bend::off_line;
    const auto size = static_cast<std::int32_t>(scale_from(absolute(bend.steps)));
    const std::int32_t steps = bend.steps < 0 ? -size : size;
    const Piece older{piece.middle(), piece.last, knot, piece.to, steps, is_jump};
    piece = {piece.first, older.first, piece.from, knot, steps, is_jump};
    return older;
  }

  // Goes through a curve, newer halves first. `choose` gives an encoder's bend for a piece, and
  // `finish` gets each piece that stays straight.
  template <bool is_bounded, class Coder, class Choose, class Finish>
  void code_pieces(Coder& coder, Piece piece, Choose choose, Finish finish) {
    Piece waiting[8];  // one for each halving of `most_rows`
    [[maybe_unused]] KnotOdds odds(end_size_);
    for (std::size_t count = 0;;) {
      Bend bend;
      if constexpr (is_bounded) {
        if (can_bend(piece)) bend = code_bend(coder, piece, choose(piece), odds);
      } else {
        if (can_bend(piece)) bend = code_bend(coder, piece, choose(piece));
      }
      if (bend.kind != Bend::none) {
        waiting[count++] = halve(piece, bend);
        continue;
      }
      finish(piece);
      if (count == 0) return;
      piece = waiting[--count];
    }
  }

 private:
  static constexpr int bounded = -1;

  template <class Coder>
  Bend code_bend(Coder& coder, const Piece& piece, Bend bend, KnotOdds& odds) const {
    const Code piece_step = step(piece.rows());
    odds.expect(64 * absolute(difference(piece.from, piece.to)) / piece_step,
                shift_for(piece.rows(), KnotOdds::levels - 1));
    Bend found;
    if (odds.code_bends(coder, bend.kind != Bend::none)) {
      if (can_jump(piece) && odds.code_jumps(coder, bend.kind != Bend::off_line)) {
        return {coder.flag(bend.kind == Bend::at_to, 1, 1) ? Bend::at_to : Bend::at_from};
      }
      found = {Bend::off_line,
               odds.code_steps(coder, bend.steps, most_steps(piece_step), piece.rows() > 2)};
    }
    odds.learn(found.steps);
    return found;
  }

  // The halvings down to two rows, but no more than `most`.
  static int shift_for(std::size_t rows, int most) {
    int shift = 0;
    for (; rows >= 4 && shift < most; rows /= 2) ++shift;
    return shift;
  }

  // The steps run 1, 1, 2, 3, 4, 6, 8, 12 and so on.
  [[nodiscard]] Code step_at(int shift) const {
    const int exponent = exponent_ - shift;
    return exponent < 2 ? 1 : Code{2 + exponent % 2} << (exponent / 2 - 1);
  }

  Code top_;
  FieldKind kind_;
  int exponent_, end_scale_;
  Code bound_;
  std::size_t rows_ = 0;
  Scale last_size_ = 0, end_size_ = 0;
};

}  // namespace ouremote::detail::packing
