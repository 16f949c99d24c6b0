// One of the things that a device measures. An array of fields is the device's schema, which the
// sender and the receiver must share.
#pragma once

#include "detail/maths/number.hpp"
#include "status.hpp"

namespace ouremote {

inline constexpr std::size_t most_fields = 64;

enum class FieldKind : unsigned char {
  level = 0,    // a reading beyond the range goes as the limit
  counter = 1,  // it rises, rolls over from `high` to `low`, and may be reset
  angle = 2,    // `high` is the same as `low`
  state = 3,    // one value is not nearer to another than to a third
};

// As a tolerance, it asks for each change to be sent.
inline constexpr double every_change = least_positive<double>;

// These are doubles on every device, since a counter needs the digits.
struct Field {
  const char* name = "";  // UTF-8; a receiver refuses packets that were made under other names
  double low = 0, high = 0, resolution = 0;
  FieldKind kind = FieldKind::level;
  double tolerance = 0;  // the largest error that is wanted at the receiver; 0 for none

  [[nodiscard]] Status check() const {
    // A double must still tell one step from the next at either end of the range.
    const double most = 0x1p48 * resolution;
    const bool valid = name != nullptr && resolution > 0 && is_finite(most) &&
                       is_finite(1 / resolution) && high - low > 0.999 * resolution &&
                       high - low <= most && magnitude(low) <= most && kind <= FieldKind::state &&
                       is_zero_or_positive(tolerance);
    return valid ? Status::ok : Status::bad_schema;
  }
};

}  // namespace ouremote
