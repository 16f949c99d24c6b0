// A policy's learned state as bytes. docs/embedding.md gives the layout.
#pragma once

#include <cstddef>
#include <cstdint>

#include "../policy.hpp"

namespace ouremote::detail {

inline constexpr std::uint8_t saved_format = 1;
inline constexpr std::size_t saved_header_size = 8;
inline constexpr std::size_t checksum_size = 4;

// The CRC-32 of zlib, bit by bit, which needs no table.
class Crc32 {
 public:
  template <class Word>
  void add(Word word) {
    for (std::size_t bit = 0; bit < 8 * sizeof word; ++bit, word = static_cast<Word>(word >> 1U)) {
      state_ = (state_ >> 1U) ^ (((state_ ^ word) & 1U) != 0 ? 0xEDB88320U : 0U);
    }
  }
  [[nodiscard]] std::uint32_t value() const { return ~state_; }

 private:
  std::uint32_t state_ = ~std::uint32_t{0};
};

inline std::uint32_t checksum(const std::uint8_t* bytes, std::size_t size) {
  Crc32 crc;
  for (std::size_t i = 0; i < size; ++i) crc.add(bytes[i]);
  return crc.value();
}

template <class Word>
void put_little_endian(std::uint8_t*& to, Word word) {
  for (std::size_t i = 0; i < sizeof word; ++i, word >>= 8U)
    *to++ = static_cast<std::uint8_t>(word);
}

template <class Word>
Word take_little_endian(const std::uint8_t*& from) {
  Word word = 0;
  for (std::size_t i = sizeof word; i > 0; --i) word = (word << 8U) | from[i - 1];
  from += sizeof word;
  return word;
}

template <class Policy, class Real>
struct SavedState {
  using State = typename Policy::template State<Real>;
  static constexpr std::size_t width = sizeof(Real);
  static constexpr std::size_t fields = sizeof(State) / width;  // 0 for an empty state
  static constexpr std::size_t size = saved_header_size + fields * sizeof(Real) + checksum_size;
  static constexpr std::uint32_t kind =
      saved_format | Policy::id << 8U | sizeof(Real) << 16U | fields << 24U;

  // What was learned holds only under the settings that it was learned with.
  static std::uint32_t fingerprint(const Process<Real>& process, const Policy& policy) {
    BitsOf<Real> words[2 + sizeof(Policy) / sizeof(Real)] = {to_bits(process.theta),
                                                             to_bits(process.sigma)};
    std::memcpy(words + 2, &policy, sizeof words - 2 * sizeof(Real));
    Crc32 crc;
    for (const auto word : words) crc.add(word);
    return crc.value();
  }

  static void write(std::uint32_t settings, State state, std::uint8_t* bytes) {
    std::uint8_t* to = bytes;
    put_little_endian(to, kind);
    put_little_endian(to, settings);
    state.each_field([&](Real value) { put_little_endian(to, to_bits(value)); });
    put_little_endian(to, checksum(bytes, size - checksum_size));
  }

  // Leaves `state` as it was, unless the status is ok.
  static Status read(std::uint32_t settings, const std::uint8_t* bytes, std::size_t given,
                     State& state) {
    if (bytes == nullptr || given < saved_header_size + checksum_size) return Status::corrupt_state;
    const std::uint8_t* end = bytes + given - checksum_size;
    if (take_little_endian<std::uint32_t>(end) != checksum(bytes, given - checksum_size)) {
      return Status::corrupt_state;
    }
    if (bytes[0] > saved_format) return Status::newer_state;
    if (given != size || take_little_endian<std::uint32_t>(bytes) != kind ||
        take_little_endian<std::uint32_t>(bytes) != settings) {
      return Status::foreign_state;
    }
    State loaded;
    bool all_finite = true;
    loaded.each_field([&](Real& value) {
      value = from_bits(take_little_endian<BitsOf<Real>>(bytes));
      all_finite = all_finite && is_finite(value);
    });
    if (!all_finite) return Status::corrupt_state;
    state = loaded;
    return Status::ok;
  }
};

}  // namespace ouremote::detail
