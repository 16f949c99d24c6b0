// A sender's log of its latest packets, from which it answers requests for backfill.
#pragma once

#include "../../../bytes/cursor.hpp"
#include "../../../bytes/packet/backfill.hpp"
#include "../../../bytes/packet/codec.hpp"
#include "../call_table.hpp"

namespace ouremote::detail::whole_device {

using namespace packing;

template <class Real>
class LogInterface {
 public:
  // So many ticks of the history have passed.
  void advance(Real ticks) { calls_->advance(this, ticks); }
  void store(const std::uint8_t* packet, std::size_t size) { calls_->store(this, packet, size); }

  // Picks the next answer to a request, and returns its size, or 0 if there is none that fits.
  std::size_t pick(std::size_t room) { return calls_->pick(this, room); }
  // That answer has gone. Until the next reading, `write` gives its bytes.
  void note_sent() { is_answering_ = true; }
  [[nodiscard]] bool is_answering() const { return is_answering_; }
  std::size_t write(std::uint32_t fingerprint, std::uint8_t* bytes, std::size_t room) {
    return calls_->write(this, fingerprint, bytes, room);
  }
  // The last packet or answer never left.
  void take_back() { calls_->take_back(this); }

  [[nodiscard]] std::size_t saved_size() const { return saved_size(size_); }
  static constexpr std::size_t saved_size(std::size_t bytes) { return 17 + sizeof(Real) + bytes; }
  void transfer(Cursor& cursor) { calls_->transfer(this, cursor); }

 protected:
  template <class Part>
  LogInterface(Part* /*self*/, std::size_t size) : size_(static_cast<std::uint32_t>(size)) {
    static constexpr Calls calls{
        call_part<Part, &Part::advance>,   call_part<Part, &Part::store>,
        call_part<Part, &Part::pick>,      call_part<Part, &Part::write>,
        call_part<Part, &Part::take_back>, call_part<Part, &Part::transfer>};
    calls_ = &calls;
  }

  std::uint32_t size_;
  bool is_answering_ = false;

 private:
  struct Calls {
    void (*advance)(LogInterface*, Real);
    void (*store)(LogInterface*, const std::uint8_t*, std::size_t);
    std::size_t (*pick)(LogInterface*, std::size_t);
    std::size_t (*write)(LogInterface*, std::uint32_t, std::uint8_t*, std::size_t);
    void (*take_back)(LogInterface*);
    void (*transfer)(LogInterface*, Cursor&);
  };

  const Calls* calls_;
};

// The entries lie one after another, oldest first. Each has the size of its packet, its time in
// four bytes, and then the packet. The packet's check is not needed, so its last byte holds the
// part of the packet that is still to be sent again.
template <class Real>
class PacketKeeper : public LogInterface<Real> {
  using Interface = LogInterface<Real>;

 public:
  PacketKeeper(std::uint8_t* bytes, std::size_t size) : Interface(this, size), bytes_(bytes) {
    std::memset(bytes, 0, size);
  }
  PacketKeeper(const PacketKeeper&) = delete;
  PacketKeeper& operator=(const PacketKeeper&) = delete;

  // Marks the packets that a request names. Returns false, and does nothing, for bytes that are no
  // request of this schema, and for the same request twice in a row.
  bool take_request(std::uint32_t fingerprint, const std::uint8_t* bytes, std::size_t size) {
    if (packet_version(bytes, size) != 3 || size > request_size) return false;
    BitReader bits(bytes, size);
    Header header;
    header.digest = digest(BackfillRequest::key(fingerprint), bytes, size);
    if (!read_header(bits, header) || header.digest == last_request_) return false;
    last_request_ = header.digest;
    settle();
    bool has_first = false;
    for (std::size_t at = 0; at < used_; at = next(at)) {
      const unsigned offset = (number_at(at) - header.number) % numbers;
      has_first = has_first || offset == 0;
      if (BackfillRequest::names(bytes, size, offset) && left(at) == 0) left(at) = body_size(at);
    }
    owes_start_ = !has_first && used_ > 0;
    return true;
  }

  void advance(Real ticks) {
    settle();
    const Real sum = smaller(fraction_ + ticks, Real(longest_age));
    const auto whole = static_cast<std::uint32_t>(sum);
    fraction_ = sum - static_cast<Real>(whole);
    now_ += whole;
    while (used_ > 0 && age_at(0) >= longest_age) drop_oldest();
  }

  void store(const std::uint8_t* packet, std::size_t size) {
    credit_ = static_cast<std::uint16_t>(smaller_of(credit_ + credit_for_a_packet, most_credit));
    // More packets than half of the numbers could not be told apart.
    const auto is_full = [&] {
      BitReader bits(packet, size);
      return used_ + prefix + size > this->size_ ||
             (read_number(bits) - number_at(0)) % numbers >= numbers / 2;
    };
    while (used_ > 0 && is_full()) drop_oldest();
    is_newest_kept_ = prefix + size <= this->size_ && size <= 255;
    if (!is_newest_kept_) return;
    BitWriter(bytes_ + used_).put(std::uint64_t{size} << 32U | now_, 40);
    std::memcpy(bytes_ + used_ + prefix, packet, size);
    left(used_) = 0;
    used_ += static_cast<std::uint32_t>(prefix + size);
  }

  std::size_t pick(std::size_t room) {
    if (credit_ == 0 || used_ == 0) return 0;
    if (owes_start_) {
      answer_ = {Resent::log_start, has_dropped_, number_at(0)};
      answer_size_ = 0;
      return answer_.header_size() <= room ? answer_.header_size() : 0;
    }
    for (answer_at_ = 0; answer_at_ < used_ && left(answer_at_) == 0;)
      answer_at_ = next(answer_at_);
    if (answer_at_ >= used_) return 0;
    const std::size_t at = answer_at_, rest = smaller_of(left(at), body_size(at));
    answer_ = {Resent::whole, packet_version(bytes_ + at + prefix, bytes_[at]) == 3, number_at(at),
               age_at(at), body_size(at) - rest};
    if (answer_.offset > 0 || answer_.header_size() + rest > room) {  // the data rate has fallen
      answer_.kind = Resent::last_fragment;
      if (room <= answer_.header_size()) return 0;
      if (answer_.header_size() + rest > room) answer_.kind = Resent::fragment;
    }
    answer_size_ = smaller_of(rest, room - answer_.header_size());
    return answer_.header_size() + answer_size_;
  }

  std::size_t write(std::uint32_t fingerprint, std::uint8_t* bytes, std::size_t room) {
    if (answer_.header_size() + answer_size_ > room) return 0;
    const std::size_t body =
        answer_size_ > 0 ? answer_at_ + prefix + Resent::packet_header + answer_.offset : 0;
    return answer_.write(fingerprint, bytes_ + body, answer_size_, bytes);
  }

  void take_back() {
    if (this->is_answering_) {
      this->is_answering_ = false;
    } else if (is_newest_kept_) {
      std::size_t at = 0;
      while (next(at) < used_) at = next(at);
      used_ = static_cast<std::uint32_t>(at);
      is_newest_kept_ = false;
    }
  }

  void transfer(Cursor& cursor) {
    settle();
    cursor.within(used_, 0, this->size_);
    cursor.within(fraction_, 0, 1);
    cursor.any(now_, last_request_, credit_, owes_start_, has_dropped_, is_newest_kept_);
    for (std::size_t i = 0; i < this->size_; ++i) cursor.any(bytes_[i]);
    // Entries that do not end where they should would lead past the log.
    std::size_t at = 0;
    while (at < used_ && bytes_[at] > Resent::packet_header) at = next(at);
    if (at != used_) used_ = 0;
  }

 private:
  static constexpr std::size_t prefix = 5;
  static constexpr std::uint32_t longest_age = (1U << Resent::age_bits) - 1;
  // Each new packet pays for two answers, so requests can at most triple the number of packets.
  static constexpr unsigned credit_for_a_packet = 2, most_credit = 1024;

  [[nodiscard]] std::size_t next(std::size_t at) const { return at + prefix + bytes_[at]; }
  [[nodiscard]] std::uint8_t& left(std::size_t at) const { return bytes_[at + prefix + 2]; }
  [[nodiscard]] std::uint8_t body_size(std::size_t at) const {
    return static_cast<std::uint8_t>(bytes_[at] - Resent::packet_header);
  }
  [[nodiscard]] unsigned number_at(std::size_t at) const {
    BitReader bits(bytes_ + at + prefix, 2);
    return read_number(bits);
  }
  [[nodiscard]] std::uint32_t age_at(std::size_t at) const {
    return now_ - static_cast<std::uint32_t>(BitReader(bytes_ + at + 1, 4).take(32));
  }

  // An answer counts as sent once it can no longer be taken back.
  void settle() {
    if (!this->is_answering_) return;
    this->is_answering_ = false;
    --credit_;
    if (answer_.kind == Resent::log_start) {
      owes_start_ = false;
    } else {
      left(answer_at_) =
          static_cast<std::uint8_t>(body_size(answer_at_) - answer_.offset - answer_size_);
    }
  }

  void drop_oldest() {
    const std::size_t size = next(0);
    used_ -= static_cast<std::uint32_t>(size);
    std::memmove(bytes_, bytes_ + size, used_);
    has_dropped_ = true;
  }

  std::uint8_t* bytes_;
  Resent answer_;
  std::size_t answer_at_ = 0, answer_size_ = 0;
  Real fraction_ = 0;  // of a tick
  std::uint32_t used_ = 0, now_ = 0, last_request_ = 0;
  std::uint16_t credit_ = 0;  // answers
  bool owes_start_ = false, has_dropped_ = false, is_newest_kept_ = false;
};

}  // namespace ouremote::detail::whole_device
