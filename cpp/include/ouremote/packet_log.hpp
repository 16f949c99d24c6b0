// The log from which a DeviceSender sends lost packets again.
#pragma once

#include "detail/sensor/device/backfill/packet_keeper.hpp"

namespace ouremote {

// Keeps the latest packets of a sender with a history, in `bytes` bytes. Each packet takes its own
// size and 5 more. Give it to the constructor of one sender, which keeps a pointer to it.
template <class Real, std::size_t bytes>
class PacketLog final : public whole_device::PacketKeeper<Real> {
 public:
  // The bytes that it adds to the sender's `suspended_size`.
  static constexpr std::size_t suspended_size = whole_device::LogInterface<Real>::saved_size(bytes);

  // An empty log.
  PacketLog() : whole_device::PacketKeeper<Real>(bytes_, bytes) {}

 private:
  std::uint8_t bytes_[bytes];
};

}  // namespace ouremote
