// Fits straight pieces to one field's rows, and writes them. The format leaves these choices free:
// any curve that keeps the bound is valid.
#pragma once

#include "curve_model.hpp"

namespace ouremote::detail::packing {

// tools/search_constants.py found these on made-up devices.
struct Fitting {
  // The square of a curve's step, over the price of a bit.
  static constexpr double step_price = 24;
  // A piece bends if that should save the price of so many bits. Of the error that the knot itself
  // leaves, later knots may save this share.
  static constexpr double bend_bits = 6;
  static constexpr double later_share = 0.3;
  // A number of steps is rounded away from 0 only from this fraction on, as 0 is cheaper.
  static constexpr double rounding = 0.6;
  // A knot moves from its row's reading toward the best fit of the piece, by at most so many
  // bounds.
  static constexpr double smoothing = 0.17;
  // A jump may be so many steps further off than a knot on the steps.
  static constexpr double jump_slack = 0.18;
};

// `price` is the squared error, in codes and summed over the rows, that a bit is worth.
template <class Real>
unsigned grade_for(Real price, unsigned width) {
  const auto step2 =
      static_cast<float>(clamped(Real(Fitting::step_price) * price, Real(1), Real(1e30)));
  const auto octaves = static_cast<unsigned>(to_bits(step2) >> 23U) - 127;
  return smaller_of(octaves / grade_halves, width);
}

template <class Real>
class CurveEncoder {
 public:
  CurveEncoder(RangeEncoder& coder, const CurveModel& model, Real price)
      : coder_(coder), model_(model), price_(price), bound_(model.bound()) {}

  // The sum over the rows so far.
  [[nodiscard]] Real error2() const { return error2_; }

  // The decoder has `codes[0]`, and gets so many rows after it. Returns what it has of the last.
  template <bool is_bounded>
  OUREMOTE_RARE Code write(const Code* codes, std::size_t rows) {
    if (rows == 0) return codes[0];
    const Code way = model_.difference(codes[0], codes[rows]);
    const Code step = model_.end_step(rows);
    // A counter's oldest row is never too low, or it could fall from the packet before.
    const Code steps = model_.is_counter() ? -way / step : steps_toward(way, way, step);
    const Code end = model_.code_end(coder_, codes[0], steps, rows);
    model_.template code_pieces<is_bounded>(
        coder_, {0, rows, codes[0], end}, [&](const Piece& piece) { return choose(codes, piece); },
        [&](const Piece& piece) {
          error2_ += square(as_real<Real>(model_.difference(piece.to, codes[piece.last])));
        });
    return end;
  }

 private:
  using Piece = CurveModel::Piece;
  using Bend = CurveModel::Bend;

  // How the rows within a piece lie about its line.
  struct Residuals {
    Code largest = 0, middle = 0;
    Real squares = 0;
    Real along = 0, norm = 0;  // against the shape that a knot adds, which peaks at 1
  };

  [[nodiscard]] Residuals residuals_of(const Code* codes, const Piece& piece) const {
    Residuals found;
    const std::size_t rows = piece.rows(), half = rows / 2;
    const Real rising = 1 / static_cast<Real>(half), falling = 1 / static_cast<Real>(rows - half);
    CurveModel::Line line = model_.line_of(piece);
    for (std::size_t i = 1; i < rows; ++i) {
      const Code residual = model_.difference(line.next(), codes[piece.first + i]);
      if (absolute(residual) > found.largest) found.largest = absolute(residual);
      if (i == half) found.middle = residual;
      const Real shape = smaller(static_cast<Real>(static_cast<int>(i)) * rising,
                                 static_cast<Real>(static_cast<int>(rows - i)) * falling);
      const Real size = as_real<Real>(residual);
      found.squares += square(size);
      found.along += shape * size;
      found.norm += square(shape);
    }
    return found;
  }

  OUREMOTE_RARE Bend choose(const Code* codes, const Piece& piece) {
    const Residuals off = residuals_of(codes, piece);
    const Real by_knot = square(off.along) / off.norm;
    const Real saving = by_knot + Real(Fitting::later_share) * (off.squares - by_knot);
    if (off.largest > bound_ || saving > Real(Fitting::bend_bits) * price_) {
      const Bend bend = best_bend(codes[piece.middle()], piece, off);
      if (bend.kind != Bend::off_line || bend.steps != 0 || piece.rows() > 2) return bend;
    }
    error2_ += off.squares;
    return {};
  }

  [[nodiscard]] Bend best_bend(Code reading, const Piece& piece, const Residuals& off) const {
    const Code step = model_.step(piece.rows());
    if (model_.can_jump(piece)) {
      const Code slack =
          smaller_of(bound_, whole_part(Real(0.5 + Fitting::jump_slack) * as_real<Real>(step)));
      if (absolute(model_.difference(piece.from, reading)) <= slack && absolute(off.middle) > slack)
        return {Bend::at_from};
      if (absolute(model_.difference(piece.to, reading)) <= slack && absolute(off.middle) > slack)
        return {Bend::at_to};
    }
    const Real reach = Real(Fitting::smoothing) * as_real<Real>(bound_);
    const Real move = clamped(off.along / off.norm - as_real<Real>(off.middle), -reach, reach);
    return {Bend::off_line, steps_toward(off.middle + whole_part(move), off.middle, step)};
  }

  // The steps that come near `aim`, or else near `exact` if that is needed to keep the bound.
  [[nodiscard]] Code steps_toward(Code aim, Code exact, Code step) const {
    const auto rounded = [step](Code way, Code added) {
      const Code size = (absolute(way) + added) / step;
      return way < 0 ? -size : size;
    };
    const Code steps = rounded(aim, whole_part(Real(1 - Fitting::rounding) * as_real<Real>(step)));
    const bool fits =
        absolute(steps * step - exact) <= bound_ && absolute(steps) <= model_.most_steps(step);
    return fits ? steps : rounded(exact, step / 2);
  }

  // It stops at 2^30, which spares a device the conversion of 64 bits.
  static Code whole_part(Real x) {
    return static_cast<std::int32_t>(clamped(x, Real(-0x1p30), Real(0x1p30)));
  }

  RangeEncoder& coder_;
  CurveModel model_;
  Real price_, error2_ = 0;
  Code bound_;
};

}  // namespace ouremote::detail::packing
