// The odds of the curves in version 3 of the packet. They are part of that format, and so never
// change.
#pragma once

#include "history_model.hpp"

namespace ouremote::detail::packing {

// These were fitted to the devices of tools/made_up_devices.py.
struct BoundedOdds {
  static constexpr int end_scale = 77;
  // The scale of a knot, in 64ths of a step, has these 64ths of the piece's rise and of the usual
  // knot in pieces of its length.
  static constexpr int from_rise = 6;
  static constexpr int from_usual = 24;
  static constexpr int least_scale = 16;
  // The first usual knot follows from the end, and each other starts as sixteenths of the one
  // above.
  static constexpr int first_usual = 5;
  static constexpr int first_from_end = 19;
  static constexpr int inherited = 6;
  static constexpr int memory = 13;
  // The scales at which a bend, a knot off the line, and a longer number are as likely as not. The
  // first falls to so many sixteenths with each doubling of a piece's length.
  static constexpr int even_bend = 27;
  static constexpr int even_off_line = 26;
  static constexpr int even_longer = 69;
  static constexpr int bend_growth = 12;
  // The first weights against and for a knot at the height of an end.
  static constexpr int no_jumps = 3;
  static constexpr int jumps = 1;
  static constexpr int least_jump = 6;  // the rise of such a piece, in steps
};

// The odds of each knot follow the knots so far.
class KnotOdds {
 public:
  // `end` is the size of the curve's oldest row, in steps from its newest.
  explicit KnotOdds(Scale end)
      : last_(BoundedOdds::first_usual + BoundedOdds::first_from_end * end) {}

  // `rise` is the piece's in 64ths of a step, and `level` is the halvings down to two rows.
  void expect(Code rise, int level) {
    level_ = level;
    if (counts_[level] == 0) {
      const bool has_parent = level + 1 < levels && counts_[level + 1] > 0;
      usual_[level] = has_parent ? usual_[level + 1] * BoundedOdds::inherited / 16 : last_;
      counts_[level] = 1;
    }
    const auto slope = static_cast<Scale>(smaller_of(rise, Code{unit} * 0xFFFF));
    const Scale sum = BoundedOdds::from_rise * slope + BoundedOdds::from_usual * usual_[level];
    scale_ = sum / 64 + BoundedOdds::least_scale;
  }

  template <class Coder>
  bool code_bends(Coder& coder, bool bends) const {
    Scale even = BoundedOdds::even_bend;
    for (int i = 0; i < level_; ++i) even = even * BoundedOdds::bend_growth / 16 + 1;
    return code_flag(coder, bends, scale_, even);
  }

  template <class Coder>
  bool code_jumps(Coder& coder, bool jumps) {
    jumps = coder.flag(jumps, no_jumps_, jumps_);
    (jumps ? jumps_ : no_jumps_) += 2;
    return jumps;
  }

  // The size is below twice `most`.
  template <class Coder>
  Code code_steps(Coder& coder, Code steps, Code most, bool may_be_zero) const {
    if (may_be_zero && !code_flag(coder, steps != 0, scale_, BoundedOdds::even_off_line)) return 0;
    const bool is_negative = coder.flag(steps < 0, 1, 1);
    const Code size = absolute(steps);
    unsigned bits = 0;
    for (Scale scale = scale_; Code{2} << bits <= most; ++bits, scale /= 2) {
      if (!code_flag(coder, size >> bits > 1, scale, BoundedOdds::even_longer)) break;
    }
    const Code found = (Code{1} << bits) + code_bits(coder, size, bits);
    return is_negative ? -found : found;
  }

  void learn(Code steps) {
    last_ = unit * scale_from(absolute(steps));
    std::uint8_t& count = counts_[level_];
    if (count < BoundedOdds::memory) ++count;
    usual_[level_] = (usual_[level_] * (count - 1U) + last_) / count;
  }

  static constexpr int levels = 5;

 private:
  static constexpr Scale unit = 64;

  // The odds are about 1 where the scale is `even`, and grow faster than it does.
  template <class Coder>
  static bool code_flag(Coder& coder, bool value, Scale scale, Scale even) {
    scale = smaller_of(scale, 16 * even);
    return coder.flag(value, 2 * even * even, scale * (scale + even) + 3 * even);
  }

  Scale usual_[levels] = {}, last_, scale_ = 0;
  Scale no_jumps_ = BoundedOdds::no_jumps, jumps_ = BoundedOdds::jumps;
  int level_ = 0;
  std::uint8_t counts_[levels] = {};
};

}  // namespace ouremote::detail::packing
