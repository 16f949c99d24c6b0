// The packets that a receiver lacks. It asks for them, and puts the answers together.
#pragma once

#include "../../../bytes/packet/backfill.hpp"
#include "../../stopwatch.hpp"

namespace ouremote::detail::whole_device {

using namespace packing;

template <class Real, class Time>
class MissingPackets {
 public:
  explicit MissingPackets(Real tick = 0) : tick_(tick == 0 ? usual_tick<Time, Real> : tick) {}

  [[nodiscard]] bool is_missing(unsigned number) const {
    const unsigned behind = (newest_ - number) % numbers;
    return newest_ != none && behind > 0 && behind < window &&
           (bits_[number % window / 8] & mask(number)) != 0;
  }
  [[nodiscard]] std::uint32_t missing() const { return missing_; }
  // The packets that are gone for good.
  [[nodiscard]] std::uint32_t lost() const { return lost_; }

  // A new packet has come, with the rows of so many packets, itself included.
  void hear(unsigned number, std::size_t stretches) {
    is_heard_ = true;
    const unsigned ahead = (number - newest_) % numbers;
    if (newest_ == none || ahead == 0 || ahead >= window) {  // the sender has restarted
      lost_ += forget_before(newest_);
      newest_ = static_cast<std::uint16_t>(number);
    }
    while (newest_ != number) {
      if (fill((newest_ + 2 - window) % numbers)) ++lost_;
      const unsigned passed = newest_ = static_cast<std::uint16_t>((newest_ + 1U) % numbers);
      if ((number - passed) % numbers < stretches || passed == number) continue;
      bits_[passed % window / 8] |= mask(passed);
      ++missing_;
    }
  }

  // Returns whether that packet was missing.
  bool fill(unsigned number) {
    if (!is_missing(number)) return false;
    bits_[number % window / 8] &= static_cast<std::uint8_t>(~mask(number));
    --missing_;
    return true;
  }

  // Takes an answer. If that completes a missing packet, it returns its size, and `packet` has it.
  std::size_t take(const Resent& answer, std::uint32_t fingerprint, const std::uint8_t* bytes,
                   std::size_t size) {
    is_heard_ = true;
    unanswered_ = 0;
    if (answer.kind == Resent::log_start) {
      // After a restart, most of the numbers before the log's first were never used.
      const std::uint32_t gone = forget_before(answer.number);
      lost_ += answer.flag ? gone : smaller_of(gone, std::uint32_t{1});
      return 0;
    }
    const std::size_t start = Resent::packet_header + answer.offset,
                      end = start + size - answer.header_size();
    if (!is_missing(answer.number) || end > sizeof packet_) return 0;
    if (answer.offset == 0 && answer.number != begun_) {
      begun_ = static_cast<std::uint16_t>(answer.number);
      known_ = Resent::packet_header;
    }
    if (answer.number != begun_ || start > known_) return 0;
    std::memcpy(packet_ + start, bytes + answer.header_size(), end - start);
    if (end > known_) known_ = static_cast<std::uint8_t>(end);
    if (answer.kind == Resent::fragment) return 0;
    BitWriter bits(packet_);
    write_header(bits, answer.flag ? 3 : 2, answer.number);
    write_check(fingerprint, packet_, end);
    fill(answer.number);
    begun_ = none;
    return end;
  }
  [[nodiscard]] const std::uint8_t* packet() const { return packet_; }

  // Writes a request of up to `request_size` bytes, and returns its size, or 0 if none is due. A
  // device hears a downlink only after an uplink, so a second request waits for one.
  std::size_t request(Time t, std::uint32_t fingerprint, std::uint8_t* bytes) {
    if (!asked_.is_valid(t)) return 0;
    asked_.advance(t);
    const bool is_soon = serial_ > 0 && static_cast<Real>(asked_.age()) * tick_ <= least_seconds;
    if (missing_ == 0 || is_soon || !is_heard_) return 0;
    if (unanswered_ == most_unanswered) {  // the sender seems to keep no log
      lost_ += forget_before(newest_);
      unanswered_ = 0;
      return 0;
    }
    asked_.restart(t);
    is_heard_ = false;
    ++unanswered_;
    serial_ = static_cast<std::uint8_t>(serial_ % 255 + 1);
    unsigned first = (newest_ + 1U - window) % numbers;
    while (!is_missing(first)) first = (first + 1) % numbers;
    BitWriter bits(bytes);
    write_header(bits, 3, first);
    bits.put(serial_, 8);
    for (unsigned i = 0; i < BackfillRequest::span; ++i)
      bits.put(is_missing((first + i) % numbers) ? 1 : 0, 1);
    std::size_t size = request_size;
    while (bytes[size - 1] == 0) --size;
    write_check(BackfillRequest::key(fingerprint), bytes, size);
    return size;
  }

 private:
  friend struct detail::Internals;
  static constexpr unsigned window = numbers / 2, most_unanswered = 30;
  static constexpr std::uint16_t none = 0xFFFF;
  static constexpr Real least_seconds = 8640;  // so no day has more than 10 requests

  static std::uint8_t mask(unsigned number) { return static_cast<std::uint8_t>(1U << number % 8); }

  // Returns how many were missing.
  std::uint32_t forget_before(unsigned number) {
    const std::uint32_t before = missing_;
    for (unsigned behind = 1; behind < window && missing_ > 0; ++behind)
      fill((number - behind) % numbers);
    return before - missing_;
  }

  Real tick_;
  Stopwatch<Time> asked_;
  std::uint32_t missing_ = 0, lost_ = 0;
  std::uint16_t newest_ = none, begun_ = none;  // the second is that of the packet in fragments
  std::uint8_t known_ = 0, serial_ = 0, unanswered_ = 0;
  bool is_heard_ = false;  // since the last request
  std::uint8_t bits_[window / 8]{}, packet_[255]{};
};

}  // namespace ouremote::detail::whole_device
