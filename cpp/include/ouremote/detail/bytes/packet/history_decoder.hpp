// Reads the history of a packet. Any bits give rows that are in range, and at most `most_rows`.
#pragma once

#include "curve_model.hpp"

namespace ouremote::detail::packing {

// `Rows` has `fields()`, `quantizer(k)` and the packet's `reading(k)`. It is told of each stretch
// with `begin_stretch(ticks, count)`, and then of each field's rows with `set(i, k, code, bound)`.
template <class Rows>
class HistoryDecoder {
 public:
  HistoryDecoder(const BitReader& bits, Rows& rows) : coder_(bits), rows_(rows) {}

  // Reads no more than so many stretches, and returns how many it did.
  std::size_t read(std::size_t stretches, unsigned version) {
    if (version == 3 && !code_placement(coder_, {}).adds_rows) return 0;
    if (version != 3) extent_ = code_extent(coder_, {});
    for (std::size_t k = 0; k < rows_.fields(); ++k) {
      anchors_[k] = rows_.reading(k);
      grades_[k] = version == 3 ? bounded_grade : extent_.is_exact ? 0 : no_grade;
    }
    stretches = smaller_of(stretches, extent_.stretches);
    std::size_t stretch = 0;
    for (std::size_t first = 0; stretch < stretches && first < most_rows; ++stretch) {
      const std::size_t count = code_row_count(coder_, 1, most_rows - first);
      for (std::size_t i = 0; i < count; ++i) codes_[i] = 0;
      code_spacings(coder_, codes_, count);
      rows_.begin_stretch(codes_, count);
      for (std::size_t k = 0; k < rows_.fields(); ++k) {
        read_field(k, first == 0, count, extent_.coarseness(stretch));
      }
      first += count;
    }
    return stretch;
  }

 private:
  void read_field(std::size_t k, bool is_newest, std::size_t count, unsigned coarseness) {
    const auto& quantizer = rows_.quantizer(k);
    const bool is_unusual = code_is_unusual(coder_, false);
    const bool may_reset = is_unusual && quantizer.kind() == FieldKind::counter;

    RowFlag changes;
    std::size_t rows = 0;
    bool is_read = anchors_[k] != no_reading;
    for (std::size_t i = 0; i < count; ++i) {
      if (is_unusual && changes.code(coder_, false)) is_read = !is_read;
      if (is_read && (!is_newest || i > 0)) {
        places_[++rows] = static_cast<std::uint8_t>(i);
      } else {
        rows_.set(i, k, is_read ? anchors_[k] : no_reading, 0);
      }
    }

    RowFlag resets;
    std::size_t start = 0;
    codes_[0] = anchors_[k];
    for (std::size_t i = 1; i <= rows; ++i) {
      const bool has_anchor = i > 1 || codes_[0] != no_reading;
      if (has_anchor && !(may_reset && resets.code(coder_, false))) continue;
      read_curve(k, start, i - 1, coarseness);
      codes_[i] = smaller_of(code_bits(coder_, 0, quantizer.width()), quantizer.top());
      rows_.set(places_[i], k, codes_[i], 0);
      start = i;
    }
    read_curve(k, start, rows, coarseness);
    anchors_[k] = is_read ? codes_[rows] : no_reading;
  }

  // The rows after `start`, up to `last`.
  void read_curve(std::size_t k, std::size_t start, std::size_t last, unsigned coarseness) {
    const auto& quantizer = rows_.quantizer(k);
    if (last == start) return;
    Code bound = 0;
    if (quantizer.kind() == FieldKind::state) {
      for (std::size_t i = start + 1; i <= last; ++i) codes_[i] = 0;
      code_states(coder_, codes_ + start, last - start, quantizer.top(), quantizer.width());
    } else {
      if (grades_[k] == no_grade) {
        grades_[k] = static_cast<std::uint8_t>(code_grade(coder_, 0, quantizer.width()));
      }
      CurveModel model = grades_[k] == bounded_grade
                             ? CurveModel(quantizer)
                             : CurveModel(quantizer, grades_[k], coarseness, extent_.is_exact);
      const Code end = model.code_end(coder_, codes_[start], 0, last - start);
      const CurveModel::Piece whole{start, last, codes_[start], end};
      const auto unknown = [](const CurveModel::Piece& /*piece*/) { return CurveModel::Bend{}; };
      const auto draw = [&](const CurveModel::Piece& piece) {
        CurveModel::Line line = model.line_of(piece);
        for (std::size_t i = piece.first + 1; i <= piece.last; ++i) {
          codes_[i] = model.in_range(line.next());
        }
      };
      if (grades_[k] == bounded_grade) {
        model.code_pieces<true>(coder_, whole, unknown, draw);
      } else {
        model.code_pieces<false>(coder_, whole, unknown, draw);
      }
      bound = model.bound();
    }
    for (std::size_t i = start + 1; i <= last; ++i) rows_.set(places_[i], k, codes_[i], bound);
  }

  RangeDecoder coder_;
  Rows& rows_;
  Extent extent_;
  Code anchors_[most_fields];
  std::uint8_t grades_[most_fields];
  // Of one stretch, and of one field's rows in it that have a reading.
  Code codes_[most_rows + 1];
  std::uint8_t places_[most_rows + 1];
};

}  // namespace ouremote::detail::packing
