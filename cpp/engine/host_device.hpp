// A DeviceSender on a host, which owns whichever optional parts its settings need.
#pragma once

#include <memory>
#include <ouremote/alarms.hpp>
#include <ouremote/device_sender.hpp>
#include <ouremote/history.hpp>
#include <vector>

namespace ouremote_engine {

// The last three are 0 for none.
struct DeviceSpec : ouremote::DeviceSettings<double> {
  double max_delay = 0;
  std::size_t log_size = 0, max_payload = 0;
};

class DeviceParts {
  static constexpr std::size_t fields = ouremote::most_fields;
  using History = ouremote::History<double, fields>;
  using BoundedHistory = ouremote::BoundedHistory<double, fields, 255, 49 * fields>;
  using Alarms = ouremote::Alarms<double, fields>;
  using Log = ouremote::whole_device::PacketKeeper<double>;

 public:
  using Sender = ouremote::DeviceSender<double, fields, double>;
  static constexpr std::size_t most_packet_size = History::most_packet_size;

  // `step` is that of the schema's history, or 0.
  DeviceParts(const std::vector<ouremote::Field>& schema, double step, const DeviceSpec& spec);
  DeviceParts(const DeviceParts&) = delete;
  DeviceParts& operator=(const DeviceParts&) = delete;
  ~DeviceParts();

  // Gives `sender` a row of readings. Returns the size of the packet that it wrote, or 0. The
  // bindings call this so that they hold no copy of the sender's code: they are compiled for size,
  // and the linker would use their copy in replays too.
  static std::size_t observe(Sender& sender, double t, const double* readings,
                             std::uint8_t (&packet)[most_packet_size]);

  [[nodiscard]] ouremote::whole_device::HistoryInterface<double>* history() const {
    if (bounded_) return bounded_.get();
    return history_.get();
  }
  [[nodiscard]] Alarms* alarms() const { return alarms_.get(); }
  [[nodiscard]] Log* log() const { return log_.get(); }

  // The most that they add to a suspended sender.
  [[nodiscard]] std::size_t suspended_size() const {
    return (history() != nullptr ? history()->saved_size() : 0) + Alarms::suspended_size +
           Log::saved_size(log_bytes_.size());
  }

 private:
  std::vector<std::uint8_t> log_bytes_;
  std::unique_ptr<History> history_;
  std::unique_ptr<BoundedHistory> bounded_;
  std::unique_ptr<Alarms> alarms_;
  std::unique_ptr<Log> log_;
};

}  // namespace ouremote_engine
