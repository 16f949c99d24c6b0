// What a DeviceSender asks of its history. The calls are virtual, so that a sender with none links
// none of that code.
#pragma once

#include "../../../bytes/cursor.hpp"
#include "../airtime_cost.hpp"
#include "../field_state.hpp"

namespace ouremote::detail::whole_device {

template <class Real>
class HistoryInterface {
 public:
  // The time between rows.
  [[nodiscard]] virtual double step() const = 0;
  virtual Status start(const FieldState<Real>* fields, std::size_t count,
                       const PacketCodec& codec) = 0;

  // Takes the fields' readings, `age` after the last packet. Returns true if a packet must go now,
  // or a row would be lost.
  virtual bool record(const ReadingTime<Real>& now, Real age) = 0;

  // Adds the history to the first `bits` of `packet()`, and returns the packet's size. `loss` is
  // the chance that an earlier packet did not arrive, and 1 on a link with ACKs.
  virtual std::size_t complete(std::size_t bits, const PacketCodec& codec,
                               const AirtimeCost<Real>& cost, Real period, Real loss) = 0;
  [[nodiscard]] virtual std::uint8_t* packet() const = 0;
  [[nodiscard]] virtual std::size_t packet_size() const = 0;

  // The last packet never left, or it has been acknowledged.
  virtual void take_back() = 0;
  virtual void confirm() = 0;

  [[nodiscard]] virtual std::size_t saved_size() const = 0;
  virtual void transfer(Cursor& cursor) = 0;

 protected:
  ~HistoryInterface() = default;
};

}  // namespace ouremote::detail::whole_device
