// Plays a whole device's recording through its sender, a link and its receiver, as real bytes.
#pragma once

#include <ouremote/device_sender.hpp>

#include "channel.hpp"

namespace ouremote_engine {

struct DeviceReplayJob {
  const Kernel* kernel;
  std::vector<ouremote::Field> fields;
  Recording recording;  // its values are rows by fields
  ReplayLink link;
  ouremote::DeviceSettings<double> settings;
  ouremote::LinkOptions<double> options;
  double* estimates;     // rows by fields
  std::uint16_t* sizes;  // of each row's packet, or 0
};

void replay_device(const DeviceReplayJob& job);

// Each field's mean squared error, over the rows that have a reading. An angle and a counter go the
// short way round, and a wrong state counts 1. Where the receiver has no number its last one
// counts, and at first the first reading, so that no rule is charged for knowing nothing.
std::vector<double> mean_errors(const std::vector<ouremote::Field>& fields, const double* values,
                                const double* estimates, std::size_t rows);

}  // namespace ouremote_engine
