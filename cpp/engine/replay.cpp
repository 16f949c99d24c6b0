#include "replay.hpp"

#include <memory>
#include <ouremote/ouremote.hpp>
#include <stdexcept>

#include "engine.hpp"
#include "lookahead.hpp"
#include "play.hpp"
#include "registry.hpp"

namespace ouremote_engine {
namespace {

using namespace ouremote;

// The estimator starts with the first reading.
template <class Policy>
struct SamplerEnds {
  static constexpr bool can_skip = true;

  const ReplayJob& job;
  Sampler<Policy, double> sensor;
  Estimator<double, double> estimator;
  ouremote_engine::Forecast held;  // what the estimator holds, for the vector code
  double shown = 0;

  SamplerEnds(const ReplayJob& replayed, const Process<double>& process, const Policy& policy)
      : job(replayed),
        sensor(process, policy, job.options),
        estimator(process),
        held{spec_of(process), job.recording.values[0], job.recording.times[0]} {
    estimator.receive(held.sampled_at, held.sample);
  }
  std::size_t observe(std::size_t row, double now, const double* value,
                      Channel<PlainMessage>& channel) {
    return observe_signal(sensor, row, now, *value, channel);
  }
  void receive(const Channel<PlainMessage>::Packet& packet, PointSink* points) {
    if (estimator.receive(packet.sent_at, packet.message.value)) {
      held = {held.process, packet.message.value, packet.sent_at};
      if (points != nullptr) points->add(packet.arrives_at, &held.sample, true);
    }
    sensor.ack(packet.arrives_at, packet.message.sequence);
  }
  const double* estimate(double t) {
    shown = estimator.estimate(t);
    return &shown;
  }
  std::size_t skip(std::size_t row, double arrival, double& total) {
    return Lookahead::skip(job, row, arrival, sensor, held, total);
  }
};

// Its packets go as real bytes.
struct DeviceEnds {
  static constexpr bool can_skip = false;
  struct Uplink {
    std::vector<std::uint8_t> bytes;
    std::uint16_t sequence;
  };

  const std::size_t count;
  const bool* is_read;
  DeviceTraffic* const traffic;
  const DeviceTraffic* const known;
  std::size_t next_known = 0;
  const DeviceParts parts;
  DeviceParts::Sender sender;
  DeviceReceiver<double, most_fields, double> receiver;
  RowArrays rows{count};
  const bool forecasts;  // if not, the estimates change only when a packet comes
  double held[most_fields];

  DeviceEnds(const ReplayJob& job, const DeviceSpec& settings)
      : count(job.fields.size()),
        is_read(job.is_read),
        traffic(job.traffic),
        known(job.options.timeout == 0 ? job.known_traffic : nullptr),
        parts(job.fields, job.history, settings),
        sender(job.fields.data(), count, settings, job.options, parts.history(), parts.alarms(),
               parts.log()),
        receiver(job.fields.data(), count, 0, 0, job.history),
        forecasts(settings.forecast) {
    if (settings.max_payload > 0) sender.set_max_payload(settings.max_payload);
    std::fill_n(held, count, not_a_number<double>);
  }
  std::size_t observe(std::size_t row, double now, const double* values, Channel<Uplink>& channel) {
    if (known != nullptr) return send_known(row, now, channel);
    if (is_read != nullptr && !is_read[row]) return 0;
    std::uint8_t bytes[DeviceParts::most_packet_size];
    const std::size_t size = DeviceParts::observe(sender, now, values, bytes);
    if (size == 0) return 0;
    channel.send(row, now, {{bytes, bytes + size}, sender.sequence()});
    if (traffic != nullptr) traffic->packets.push_back({row, {bytes, bytes + size}});
    return size;
  }
  OUREMOTE_RARE std::size_t send_known(std::size_t row, double now, Channel<Uplink>& channel) {
    if (next_known == known->packets.size() || known->packets[next_known].row != row) return 0;
    const std::vector<std::uint8_t>& bytes = known->packets[next_known++].bytes;
    channel.send(row, now, {bytes, 0});
    return bytes.size();
  }
  OUREMOTE_RARE void receive(const Channel<Uplink>::Packet& packet, PointSink* points) {
    const std::vector<std::uint8_t>& bytes = packet.message.bytes;
    if (points == nullptr) {
      receiver.receive(packet.arrives_at, bytes.data(), bytes.size());
    } else {
      receiver.receive(packet.arrives_at, bytes.data(), bytes.size(), rows.room(), rows.count);
      // A stand-in for a reading is a gap in the history, but it is the latest value.
      const bool is_current = rows.count > 0 && rows.ages[rows.count - 1] == 0;
      if (is_current) receiver.readings(&rows.values[(rows.count - 1) * count]);
      for (std::size_t i = 0; i < rows.count; ++i) {
        points->add(packet.arrives_at - rows.ages[i], &rows.values[i * count], i + 1 == rows.count);
      }
    }
    if (!forecasts) receiver.estimate(packet.arrives_at, held);
    sender.ack(packet.arrives_at, packet.message.sequence);
  }
  const double* estimate(double t) {
    if (forecasts) receiver.estimate(t, held);
    return held;
  }
};

// Its receiver holds the newest row that has arrived, and at first the first.
struct TimerEnds {
  static constexpr bool can_skip = false;
  struct Row {
    std::size_t index;
    std::uint16_t sequence;
    Batch batch;
  };

  const ReplayJob& job;
  const TimerSpec timer;
  Link<double, double> link{job.options};
  double next_tick = 0;  // in periods
  std::size_t held = 0, first_unsent = 0;

  std::size_t observe(std::size_t row, double now, const double* /*values*/,
                      Channel<Row>& channel) {
    const double periods = (now - job.recording.times[0]) / timer.period + timer.phase;
    const LinkState state = link.take(now, 0, true, 0);
    if (state == LinkState::closed || (state == LinkState::open && periods < next_tick)) return 0;
    link.send(state, 0, true, 0);
    if (!link.has_timeout()) link.take_as_delivered();
    next_tick = std::floor(periods) + 1;
    Batch batch = pack_batch(timer.batch, job.recording, {job.fields.data(), job.fields.size()},
                             {first_unsent, row + 1 - first_unsent});
    const std::size_t bytes = batch.bytes;
    first_unsent = row + 1;
    channel.send(row, now, {row, link.sequence(), std::move(batch)});
    return bytes;
  }
  void receive(const Channel<Row>::Packet& packet, PointSink* points) {
    const Batch& batch = packet.message.batch;
    for (std::size_t i = 0; points != nullptr && i < batch.earlier.size(); ++i) {
      const double age = packet.sent_at - job.recording.times[batch.earlier[i]];
      points->add(packet.arrives_at - age, &batch.values[i * job.fields.size()], false);
    }
    if (packet.message.index >= held) {
      held = packet.message.index;
      if (points != nullptr)
        points->add(packet.arrives_at, job.recording.values + held * job.fields.size(), true);
    }
    link.ack(packet.arrives_at, packet.message.sequence);
  }
  [[nodiscard]] const double* estimate(double /*t*/) const {
    return job.recording.values + held * job.fields.size();
  }
};

template <class Message, class Ends>
ReplaySummary play_fields(const ReplayJob& job, Ends& ends) {
  Channel<Message> channel(*job.kernel, job.link);
  play(job, FieldSpan{job.fields.data(), job.fields.size()}, ends, channel);
  return {channel.messages(), 0};
}

ReplaySummary replay_of(const ReplayJob& job, const DeviceSpec& settings) {
  const auto ends = std::make_unique<DeviceEnds>(job, settings);
  ReplaySummary summary = play_fields<DeviceEnds::Uplink>(job, *ends);
  const auto& sender = ends->sender;
  summary.shortfalls = {sender.late_rows(), sender.dropped_rows(), sender.late_alarms()};
  if (ends->known != nullptr) summary.shortfalls = ends->known->shortfalls;
  if (job.traffic != nullptr) job.traffic->shortfalls = summary.shortfalls;
  return summary;
}

ReplaySummary replay_of(const ReplayJob& job, const TimerSpec& timer) {
  if (timer.batch.rows > 1 && timer.batch.steps.size() != job.fields.size())
    throw std::invalid_argument("a batch needs a step for each field");
  TimerEnds ends{job, timer};
  return play_fields<TimerEnds::Row>(job, ends);
}

ReplaySummary replay_of(const ReplayJob& job, const SenderSettings<double>& settings) {
  const auto [f_max, tolerance, forecast, loss] = settings;
  const auto [timeout, heartbeat, max_rate, burst, tick, failure_delay, seed] = job.options;
  const SenderSpec sender{f_max,    tolerance, forecast, loss,          timeout, heartbeat,
                          max_rate, burst,     tick,     failure_delay, seed};
  Channel<PlainMessage> channel(*job.kernel, job.link);
  const double threshold = job.kernel->play_sender(job, sender, channel);
  return {channel.messages(), threshold};
}

ReplaySummary replay_of(const ReplayJob& job, const SamplerSpec& sampler) {
  Channel<PlainMessage> channel(*job.kernel, job.link);
  double threshold = 0;
  with_policy(sampler.policy, [&](const auto& policy) {
    SamplerEnds ends(job, sampler.process, policy);
    play(job, OneLevel{}, ends, channel);
    threshold = ends.sensor.threshold();
  });
  return {channel.messages(), threshold};
}

}  // namespace

ReplaySummary replay(const ReplayJob& job) {
  return std::visit([&](const auto& sensor) { return replay_of(job, sensor); }, job.sensor);
}

}  // namespace ouremote_engine
