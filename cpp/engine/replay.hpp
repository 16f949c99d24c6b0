// Plays a recording through a sensor, a link and a receiver. A signal is a recording of one field.
#pragma once

#include <array>
#include <ouremote/device_receiver.hpp>
#include <ouremote/device_sender.hpp>
#include <ouremote/sender.hpp>
#include <variant>

#include "batch.hpp"
#include "channel.hpp"
#include "host_device.hpp"

namespace ouremote_engine {

// A Sampler, with an Estimator at the other end.
struct SamplerSpec {
  ouremote::Process<double> process;
  PolicySpec policy;
};

// The rival of all senders. It sends all readings at the first row of each period, which begins
// `phase` periods before the recording. It expects ACKs only if the options have a timeout.
struct TimerSpec {
  double period, phase;
  BatchSpec batch;
};

// Room for the rows of any packet.
struct RowArrays {
  std::vector<double> ages, values, within;
  std::size_t count = 0;

  explicit RowArrays(std::size_t fields)
      : ages(ouremote::most_history_rows), values(ages.size() * fields), within(values) {}
  ouremote::HistoryRows room() { return {ages.size(), ages.data(), values.data(), within.data()}; }
};

// All that a device sent in one replay.
struct DeviceTraffic {
  struct Packet {
    std::size_t row;
    std::vector<std::uint8_t> bytes;
  };
  std::vector<Packet> packets;
  std::array<std::uint32_t, 3> shortfalls{};
};

struct ReplayJob : Playback {
  const Kernel* kernel;
  std::vector<ouremote::Field> fields;
  double history;  // the step of a device's, or 0
  ReplayLink link;
  std::variant<SamplerSpec, ouremote::SenderSettings<double>, DeviceSpec, TimerSpec> sensor;
  ouremote::LinkOptions<double> options;
  // Whether a device's sender reads each row, or null if it reads all.
  const bool* is_read = nullptr;
  DeviceTraffic* traffic = nullptr;  // it is filled, unless it is null
  // That of an earlier replay of the same device. A sender that expects no ACKs sends the same
  // packets on any link, so they are not encoded again.
  const DeviceTraffic* known_traffic = nullptr;
};

struct ReplaySummary {
  std::size_t messages;
  double threshold;  // at the end, for a sensor of one signal
  // A device's late rows, dropped rows and late alarms.
  std::array<std::uint32_t, 3> shortfalls{};
};

ReplaySummary replay(const ReplayJob& job);

}  // namespace ouremote_engine
