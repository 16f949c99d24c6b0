// Turns a uniform number into a passage. The interval from 0 to 1 is shared between the two sides,
// and each side's part is the inverse of its distribution function.
#pragma once

#include <cstdint>
#include <ouremote/simulation.hpp>

#include "table.hpp"

namespace ouremote_engine {

// The passages through one barrier.
struct PassageSide {
  double share = 0;
  TimeTable times{};  // given that the signal leaves here; empty if `share` is negligible
};

class ExitSampler {
 public:
  ExitSampler(const PassageSide& low, const PassageSide& high);

  // For a uniform from 0 to 1.
  [[nodiscard]] ouremote::Exit at(double uniform) const {
    const Piece* piece = &pieces_[guide_[static_cast<std::uint32_t>(uniform * cells)]];
    while (uniform > piece->end) ++piece;
    return {piece->time.at(1 - (piece->end - uniform) * piece->per_width), piece->is_high};
  }

 private:
  static constexpr std::uint32_t cells = 8192;

  struct Piece {
    double end, per_width;
    RisingCubic time;
    bool is_high;
  };

  void add(const PassageSide& side, bool is_high);

  std::vector<Piece> pieces_;
  std::vector<std::uint32_t> guide_;  // the first piece that reaches into each even cell
};

}  // namespace ouremote_engine
