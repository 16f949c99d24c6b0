// On a link that loses packets and gives no ACKs, the receiver holds the last packet, or with the
// chance of a loss the one before, and so on. This keeps the chance of each of a few packets,
// which the sender keeps in as many slots.
#pragma once

#include "../maths/number.hpp"

namespace ouremote::detail {

inline constexpr std::size_t kept_packets = 4;
// News is repeated until the receiver is outside a tolerance with a chance of 1% at most.
template <class Real>
bool is_likely(Real risk) {
  return risk > Real(0.01001);
}

template <class Real>
class DeliveryBelief {
 public:
  [[nodiscard]] std::size_t newest() const { return newest_; }
  // That the receiver holds the packet in this slot.
  [[nodiscard]] Real of(std::size_t slot) const { return chances_[slot]; }
  // From that packet to the newest.
  [[nodiscard]] Real lead(std::size_t slot) const { return leads_[slot]; }

  // Records a packet that is sent `age` after the previous one. It takes the slot that matters
  // least, by its chance and by `slot_errors`, which say how wrong each slot's packet is by now.
  void add(Real loss, Real age, const Real (&slot_errors)[kept_packets]) {
    for (Real& lead : leads_) lead = smaller(lead + age, greatest<Real> / 4);
    if (!is_taken_back_) {
      for (std::size_t slot = 0; slot < kept_packets; ++slot) {
        chances_[slot] = chances_[slot] < Real(1e-9) ? 0 : chances_[slot] * loss;
      }
      const auto harm = [&](std::size_t slot) {
        return chances_[slot] * (slot_errors[slot] + Real(1e-6));
      };
      for (std::uint8_t slot = 0; slot < kept_packets; ++slot) {
        if (harm(slot) < harm(newest_)) newest_ = slot;
      }
      chances_[newest_] += 1 - loss;
    }
    leads_[newest_] = 0;
    is_taken_back_ = false;
  }

  // The newest packet never left, so the next one takes its slot and its chance.
  void take_back() { is_taken_back_ = true; }
  [[nodiscard]] bool is_taken_back() const { return is_taken_back_; }

 private:
  friend struct Formats;

  // At first the receiver surely has what slot 0 starts with: nothing.
  Real chances_[kept_packets]{1};
  Real leads_[kept_packets]{};
  std::uint8_t newest_ = 0;
  bool is_taken_back_ = false;
};

}  // namespace ouremote::detail
