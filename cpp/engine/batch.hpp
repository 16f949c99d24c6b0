// The packet of a batching timer, which is the strongest simple rival of a sender with a history.
// Its bits are counted, but never written.
#pragma once

#include <vector>

#include "error_sums.hpp"

namespace ouremote_engine {

struct BatchSpec {
  std::size_t rows;           // the most in a packet; a plain timer has 1
  std::vector<double> steps;  // to which each field's earlier rows are rounded
  std::size_t plain_bits;     // of the newest row
  std::size_t payload;        // the most bytes in a packet
};

struct Batch {
  std::vector<std::size_t> earlier;  // the rows before the newest, oldest first
  std::vector<double> values;        // what the receiver gets of those
  std::size_t bytes;
};

// Evenly spaced rows of `since`, which ends with the newest. The earlier ones go as rounded
// differences, in each field's best Rice code. The steps are doubled until the packet fits.
Batch pack_batch(const BatchSpec& spec, const Recording& recording, ouremote::FieldSpan fields,
                 Range since);

}  // namespace ouremote_engine
