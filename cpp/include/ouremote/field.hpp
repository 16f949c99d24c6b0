// One of the things that a device measures. An array of fields is the device's schema, which the
// sender and the receiver must share.
#pragma once

#include "detail/maths/number.hpp"
#include "status.hpp"

namespace ouremote {

// The largest number of fields in a schema.
inline constexpr std::size_t most_fields = 64;

// As a whole-number reading, it says that a field has none.
inline constexpr std::int32_t no_code = INT32_MIN;

// How a field's values behave.
enum class FieldKind : unsigned char {
  level = 0,    // an out-of-range reading is clipped to the limit
  counter = 1,  // it rises, rolls over from `high` to `low`, and may be reset
  angle = 2,    // `high` is the same as `low`
  state = 3,    // one value is not nearer to another than to a third
};

// As a tolerance, it asks for each change to be sent.
inline constexpr double every_change = least_positive<double>;

// The name, range and resolution of one reading, in its own unit. The numbers are doubles on every
// device, because a counter needs the digits.
struct Field {
  const char* name = "";  // UTF-8; a receiver refuses packets that were made under other names
  double low = 0;         // the lowest value that can be sent
  double high = 0;        // the highest
  double resolution = 0;  // the step to which a reading is rounded
  FieldKind kind = FieldKind::level;  // how its values behave
  double tolerance = 0;  // the largest error that is wanted at the receiver; 0 for none
  // With a BoundedHistory, the most that a row may be off. It is at least half the resolution, or 0
  // to keep the rows exact.
  double accuracy = 0;
  // With Alarms, a reading below the first or above the second is sent at once.
  double alarm_below = -infinity<double>;
  double alarm_above = infinity<double>;  // these are infinite for no alarm
  double hysteresis = 0;                  // how far a reading must come back before its alarm ends

  // Whether either alarm is set.
  [[nodiscard]] bool has_alarm() const { return is_finite(alarm_below) || is_finite(alarm_above); }

  // Returns Status::bad_schema unless the range holds from 1 to 2^48 steps of the resolution, and
  // the other members are in range.
  [[nodiscard]] Status check() const {
    // A double must still tell one step from the next at either end of the range.
    const double most = 0x1p48 * resolution;
    const bool valid = name != nullptr && resolution > 0 && is_finite(most) &&
                       is_finite(1 / resolution) && high - low > 0.999 * resolution &&
                       high - low <= most && magnitude(low) <= most && kind <= FieldKind::state &&
                       is_zero_or_positive(tolerance) && is_zero_or_positive(hysteresis) &&
                       alarm_below <= alarm_above &&
                       (accuracy == 0 || (accuracy > 0.499999 * resolution && is_finite(accuracy)));
    return valid ? Status::ok : Status::bad_schema;
  }
};

}  // namespace ouremote
