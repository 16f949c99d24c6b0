#include "batch.hpp"

#include <algorithm>
#include <cmath>

namespace ouremote_engine {
namespace {

using namespace ouremote;

constexpr int most_doublings = 30, rice_parameters = 15;
constexpr double parameter_bits = 4;

// `folded` has 0, -1, 1, -2, ... as 0, 1, 2, 3, ... A field that stood still takes no more bits.
double rice_bits(const std::vector<double>& folded) {
  if (std::all_of(folded.begin(), folded.end(), [](double x) { return x == 0; }))
    return parameter_bits;
  double least = infinity<double>;
  for (int parameter = 0; parameter < rice_parameters; ++parameter) {
    const double scale = std::ldexp(1.0, -parameter);
    double bits = 0;
    for (const double number : folded) bits += std::floor(number * scale) + 1 + parameter;
    if (bits >= least) break;  // the length is convex in the parameter
    least = bits;
  }
  return parameter_bits + least;
}

// Rounds the field k of the batch's earlier rows, and returns their bits. A missing reading is
// charged like one that did not change.
double pack_field(Batch& batch, const Recording& recording, FieldSpan fields, std::size_t k,
                  std::size_t newest, double step) {
  const Field& field = fields[k];
  const bool wraps = field.kind == FieldKind::angle || field.kind == FieldKind::counter;
  std::vector<double> folded;
  double anchor = recording.values[newest * fields.size() + k], later = 0;
  for (std::size_t i = batch.earlier.size(); i-- > 0;) {
    const double value = recording.values[batch.earlier[i] * fields.size() + k];
    if (!is_finite(anchor)) anchor = value;
    const double move = value - (anchor + later * step);
    const double change =
        std::nearbyint((wraps ? std::remainder(move, field.high - field.low) : move) / step);
    if (is_finite(change)) later += change;
    folded.push_back(is_finite(change) ? 2 * magnitude(change) - (change > 0 ? 1 : 0) : 0);
    batch.values[i * fields.size() + k] = is_finite(change) ? anchor + later * step : change;
  }
  return rice_bits(folded);
}

std::size_t bytes_for(double bits) { return static_cast<std::size_t>(std::ceil(bits / 8)); }

}  // namespace

Batch pack_batch(const BatchSpec& spec, const Recording& recording, FieldSpan fields, Range since) {
  const auto plain_bits = static_cast<double>(spec.plain_bits);
  const std::size_t count = std::min<std::size_t>(spec.rows, since.count);
  Batch batch{};
  for (std::size_t i = 1; i < count; ++i)
    batch.earlier.push_back(since.first - 1 + (2 * i * since.count + count) / (2 * count));
  batch.values.resize(batch.earlier.size() * fields.size());
  for (int doublings = 0; count > 1 && doublings < most_doublings; ++doublings) {
    double bits = plain_bits + 1 + doublings;
    for (std::size_t k = 0; k < fields.size(); ++k) {
      const double step =
          std::ldexp(spec.steps[k], fields[k].kind == FieldKind::state ? 0 : doublings);
      bits += pack_field(batch, recording, fields, k, since.first + since.count - 1, step);
    }
    if (bits <= 8 * static_cast<double>(spec.payload)) {
      batch.bytes = bytes_for(bits);
      return batch;
    }
  }
  return {{}, {}, bytes_for(plain_bits)};
}

}  // namespace ouremote_engine
