#pragma once

namespace ouremote {

// Why a setting or a saved state was refused. The numbers are those of the C interface.
enum class Status : unsigned char {
  ok = 0,
  bad_process = 1,    // theta < 0, sigma <= 0, or a value that is not finite
  bad_policy = 2,     // a policy's or a sender's setting is out of range
  needs_theta = 3,    // the policy has no meaning at theta = 0
  bad_options = 4,    // an option of the link or the clock is out of range
  corrupt_state = 5,  // wrong length or checksum
  newer_state = 6,    // saved by a later release
  foreign_state = 7,  // saved with another policy, process or number type
  bad_schema = 8,     // a field is out of range, or there are none or too many
  bad_radio = 9,  // a setting of the radio is out of range, or the readings do not fit its payload
  small_buffer = 10,  // the last packet did not fit the caller's buffer
};

// What a receiver did with a message or a packet.
enum class Receipt : unsigned char {
  taken = 0,    // it is now the newest
  stale = 1,    // it is late, or a repeat
  refused = 2,  // the bytes are no message, or the time is not finite
};

}  // namespace ouremote
