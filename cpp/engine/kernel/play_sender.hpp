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
  Sender<double, double> sensor;
  Receiver<double, double> receiver;
  double first_value;  // it stands in, so that no rule is charged for knowing nothing

  void receive(const Conduit<PlainMessage>::Packet& packet) {
    const auto [value, rise, time_constant, sequence, boot] = packet.message;
    receiver.receive(packet.arrives_at, {value, rise, time_constant, sequence, boot});
  }
  double estimate(double t) {
    const double estimate = receiver.estimate(t);
    return is_finite(estimate) ? estimate : first_value;
  }
  // A sender learns from every row.
  static std::size_t pass(std::size_t row, double /*arrival*/, double& /*error_sum*/) {
    return row;
  }
};

inline Played play_sender(const Playback& job, const SenderSpec& s, Conduit<PlainMessage>& link) {
  const LinkOptions<double> options{s.timeout, s.heartbeat,     s.max_rate, s.burst,
                                    s.tick,    s.failure_delay, s.seed};
  SenderEnds ends{Sender<double, double>({s.f_max, s.tolerance, s.forecast, s.loss}, options),
                  Receiver<double, double>(), job.recording.values[0]};
  return play(job, ends, link);
}

}  // namespace ouremote
