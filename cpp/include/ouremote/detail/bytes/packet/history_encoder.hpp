// Writes the history of a packet: which rows it has, and each field's gaps and curve.
#pragma once

#include "curve_encoder.hpp"

namespace ouremote::detail::packing {

// What one attempt at a history holds.
template <class Real>
struct HistoryPlan {
  std::size_t rows = 1;   // from the newest, which is the packet's readings
  bool coarsens = false;  // whether each older stretch is coarser
  Real price = 0;         // of a bit, in weighted squared error; 0 keeps the rows exact
};

// `Rows` gives the rows, with 0 the newest: `fields()`, `quantizer(k)`, the packet's `reading(k)`,
// a `weight(k)` for a field's squared error, `load(k, first, count, codes)`, `spacing(i)`,
// whether row i `begins_stretch`, and `scratch()` with room for two codes for each field, one for
// each row, and one more.
template <class Real, class Rows, bool is_bounded = false>
class HistoryEncoder {
 public:
  HistoryEncoder(RangeEncoder& coder, const Rows& rows, const HistoryPlan<Real>& plan)
      : coder_(coder),
        rows_(rows),
        plan_(plan),
        anchors_(rows.scratch()),
        grades_(anchors_ + rows.fields()),
        codes_(grades_ + rows.fields()) {}

  // The history of version 3, which is one stretch within each field's accuracy.
  void write_bounded(std::size_t most_bits) {
    for (std::size_t k = 0; k < rows_.fields(); ++k) anchors_[k] = rows_.reading(k);
    write_stretch(0, plan_.rows, 0, most_bits);
  }

  // Returns the weighted squared error. It gives up once the packet is over `most_bits`.
  Real write(std::size_t most_bits) {
    for (std::size_t k = 0; k < rows_.fields(); ++k) {
      anchors_[k] = rows_.reading(k);
      grades_[k] = plan_.price == 0 ? 0 : no_grade;
    }
    Extent extent{1, plan_.price == 0, plan_.coarsens};
    for (std::size_t row = 1; row < plan_.rows; ++row)
      extent.stretches += rows_.begins_stretch(row) ? 1U : 0U;
    extent = code_extent(coder_, extent);
    for (std::size_t first = 0, stretch = 0; first < plan_.rows; ++stretch) {
      std::size_t count = 1;
      while (first + count < plan_.rows && !rows_.begins_stretch(first + count)) ++count;
      write_stretch(first, count, extent.coarseness(stretch), most_bits);
      first += count;
    }
    return error2_;
  }

 private:
  void write_stretch(std::size_t first, std::size_t count, unsigned coarseness,
                     std::size_t most_bits) {
    code_row_count(coder_, count, most_rows - first);
    for (std::size_t i = 0; i < count; ++i) codes_[i] = rows_.spacing(first + i);
    code_spacings(coder_, codes_, count);
    for (std::size_t k = 0; k < rows_.fields() && coder_.bits() <= most_bits; ++k) {
      write_field(k, first, count, coarseness);
    }
  }

  void write_field(std::size_t k, std::size_t first, std::size_t count, unsigned coarseness) {
    const auto& quantizer = rows_.quantizer(k);
    const bool is_counter = quantizer.kind() == FieldKind::counter;
    Code* const codes = codes_;
    codes[0] = anchors_[k];
    rows_.load(k, first, count, codes + 1);
    const bool ends_in_gap = codes[count] == no_reading;

    bool is_unusual = false;
    for (std::size_t i = 1; i <= count; ++i) {
      is_unusual = is_unusual || (codes[i] == no_reading) != (codes[0] == no_reading) ||
                   (is_counter && codes[i] > codes[i - 1]);
    }
    code_is_unusual(coder_, is_unusual);

    // The rows with a reading move up. The very first row is the anchor itself.
    RowFlag changes;
    std::size_t rows = 0;
    bool is_read = codes[0] != no_reading;
    for (std::size_t i = 1; i <= count; ++i) {
      if (is_unusual && changes.code(coder_, is_read == (codes[i] == no_reading)))
        is_read = !is_read;
      if (is_read && first + i > 1) codes[++rows] = codes[i];
    }

    // A curve starts anew where there is no anchor, and where a counter was reset.
    RowFlag resets;
    std::size_t start = 0;
    for (std::size_t i = 1; i <= rows && (is_unusual || i == 1); ++i) {
      const bool has_anchor = codes[i - 1] != no_reading;
      if (has_anchor && !(is_unusual && is_counter && resets.code(coder_, codes[i] > codes[i - 1])))
        continue;
      write_curve(k, codes + start, i - 1 - start, coarseness);
      code_bits(coder_, codes[i], quantizer.width());
      start = i;
    }
    const Code end = write_curve(k, codes + start, rows - start, coarseness);
    anchors_[k] = ends_in_gap ? no_reading : end;
  }

  Code write_curve(std::size_t k, Code* codes, std::size_t rows, unsigned coarseness) {
    const auto& quantizer = rows_.quantizer(k);
    if (rows == 0) return codes[0];
    if (quantizer.kind() == FieldKind::state) {
      code_states(coder_, codes, rows, quantizer.top(), quantizer.width());
      return codes[rows];
    }
    if constexpr (is_bounded) {
      return CurveEncoder<Real>(coder_, CurveModel(quantizer), infinity<Real>)
          .template write<true>(codes, rows);
    } else {
      return write_graded_curve(k, codes, rows, coarseness);
    }
  }

  Code write_graded_curve(std::size_t k, Code* codes, std::size_t rows, unsigned coarseness) {
    const auto& quantizer = rows_.quantizer(k);
    const Real price = plan_.price / rows_.weight(k);
    if (grades_[k] == no_grade) {
      const unsigned wanted = lowered(k, grade_for(price, quantizer.width()), codes, rows);
      grades_[k] = code_grade(coder_, wanted, quantizer.width());
    }
    const auto grade = static_cast<unsigned>(grades_[k]);
    const auto factor = static_cast<Real>(std::uint32_t{1} << smaller_of(coarseness, 24U));
    CurveEncoder<Real> curve(coder_, CurveModel(quantizer, grade, coarseness, plan_.price == 0),
                             price * factor);
    const Code end = curve.template write<false>(codes, rows);
    error2_ += rows_.weight(k) * curve.error2() / factor;
    return end;
  }

  // A field that has hardly moved keeps a tighter bound for nothing.
  unsigned lowered(std::size_t k, unsigned grade, const Code* codes, std::size_t rows) const {
    if (rows + 1 != plan_.rows) return grade;
    Code spread = 0;
    for (std::size_t i = 1; i <= rows; ++i) {
      if (absolute(codes[i] - codes[0]) > spread) spread = absolute(codes[i] - codes[0]);
    }
    while (grade > 0 && CurveModel(rows_.quantizer(k), grade - 1, 0, false).bound() >= spread)
      --grade;
    return grade;
  }

  RangeEncoder& coder_;
  const Rows& rows_;
  const HistoryPlan<Real> plan_;
  Real error2_ = 0;
  Code* const anchors_;  // what the decoder has of each field's oldest row so far
  Code *const grades_, *const codes_;
};

}  // namespace ouremote::detail::packing
