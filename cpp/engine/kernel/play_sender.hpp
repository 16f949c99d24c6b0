// Replays a Sender, whose shadows fill the lanes. Nothing is fused, so it makes the very decisions
// that it makes outside a kernel.
#pragma once

#include "pack.hpp"

namespace ouremote::detail {

template <>
struct Widest<double> {
  using Type = std::conditional_t<(reg::width > 1), Pack<8 / reg::width>, double>;
};

}  // namespace ouremote::detail

#include <ouremote/receiver.hpp>
#include <ouremote/sender.hpp>

#include "../play.hpp"
#include "tile.hpp"

namespace ouremote {

struct SenderEnds {
  static constexpr bool can_skip = false;  // a sender learns from every row
  using Channel = ReplayChannel<PlainMessage>;

  Sender<double, double> sensor;
  Receiver<double, double> receiver;
  double first_value;  // shown until a message arrives
  double shown = 0;

  std::size_t observe(std::size_t row, double now, const double* value, Channel& channel) {
    return observe_signal(sensor, row, now, *value, channel);
  }
  void receive(const Channel::Packet& packet, PointSink* points) {
    const auto [value, rise, time_constant, sequence, boot] = packet.message;
    const Receipt receipt =
        receiver.receive(packet.arrives_at, {value, rise, time_constant, sequence, boot});
    if (points != nullptr && receipt == Receipt::taken)
      points->add(packet.arrives_at, &value, true);
    sensor.ack(packet.arrives_at, sequence);
  }
  const double* estimate(double t) {
    shown = receiver.estimate(t);
    return is_finite(shown) ? &shown : &first_value;
  }
};

inline double play_sender(const Playback& job, const SenderSpec& s, SenderEnds::Channel& channel) {
  const LinkOptions<double> options{s.timeout, s.heartbeat,     s.max_rate, s.burst,
                                    s.tick,    s.failure_delay, s.seed};
  SenderEnds ends{Sender<double, double>({s.f_max, s.tolerance, s.forecast, s.loss}, options),
                  Receiver<double, double>(), job.recording.values[0]};
  play(job, OneLevel{}, ends, channel);
  return ends.sensor.threshold();
}

}  // namespace ouremote
