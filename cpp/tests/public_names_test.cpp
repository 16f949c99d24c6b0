// Uses every public header and name of the C++ interface. They are promised to last, so lines are
// only ever added to this file.
#include <ouremote/device_receiver.hpp>
#include <ouremote/device_sender.hpp>
#include <ouremote/estimator.hpp>
#include <ouremote/field.hpp>
#include <ouremote/lora.hpp>
#include <ouremote/message.hpp>
#include <ouremote/options.hpp>
#include <ouremote/ouremote.hpp>
#include <ouremote/policies.hpp>
#include <ouremote/policies/age_threshold.hpp>
#include <ouremote/policies/frequency_conservative.hpp>
#include <ouremote/policies/online.hpp>
#include <ouremote/policies/self_tuning.hpp>
#include <ouremote/policies/threshold.hpp>
#include <ouremote/policy.hpp>
#include <ouremote/process.hpp>
#include <ouremote/receiver.hpp>
#include <ouremote/sampler.hpp>
#include <ouremote/sender.hpp>
#include <ouremote/special.hpp>
#include <ouremote/status.hpp>
#include <ouremote/version.hpp>

#include "check.hpp"

extern "C" int use_c_names();

namespace {

namespace ou = ouremote;
using ou::Status;

// A user's own policy: wait for the mean delay so far, times a factor.
template <class Scalar>
struct Patient {
  static constexpr bool by_age = true;
  static constexpr unsigned char id = 100;
  Scalar factor;

  template <class Real>
  struct State {
    Real total, frames;
    template <class Visit>
    void each_field(Visit&& visit) {
      visit(total);
      visit(frames);
    }
  };
  [[nodiscard]] Status check(const ou::Process<Scalar>& /*process*/) const { return Status::ok; }
  template <class Real>
  [[nodiscard]] State<Real> start(const ou::Process<Scalar>& /*process*/) const {
    return {0, 1};
  }
  template <class Real>
  Real wait(const ou::Process<Scalar>& /*process*/, const State<Real>& state,
            Real /*delay*/) const {
    return factor * state.total / state.frames;
  }
  template <class Real>
  void learn(const ou::Process<Scalar>& /*process*/, State<Real>& state,
             const ou::Frame<Real>& frame) const {
    state = {state.total + frame.delay, state.frames + 1};
  }
};

template <class Real, class Time, class Policy>
void policy_since_0_1_0(const Policy& policy, bool by_age, int id) {
  const ou::Process<Real> process{1, 2, 3};
  CHECK(Policy::by_age == by_age && Policy::id == id && policy.check(process) == Status::ok);
  typename Policy::template State<Real> state = policy.template start<Real>(process);
  const ou::Frame<Real> frame{1, 2, 3, 4};
  CHECK(frame.delay == 1 && frame.length == 2 && frame.ack_error2 == 3 && frame.sample_error2 == 4);
  policy.learn(process, state, frame);
  state.each_field([](Real& field) { CHECK(std::isfinite(field)); });
  CHECK(policy.wait(process, state, Real(1)) >= 0);

  const ou::SamplerOptions<Real> options{4, 5, 6, 7, 1};
  CHECK(options.timeout == 4 && options.heartbeat == 5 && options.max_rate == 6);
  CHECK(options.burst == 7 && options.tick == 1 && options.check() == Status::ok);
  using Sampler = ou::Sampler<Policy, Time>;
  Sampler sampler(process, policy, options);
  CHECK(sampler.status() == Status::ok && sampler.observe(0, typename Sampler::Real{1}));
  CHECK(sampler.ack(1) && !sampler.ack(1, sampler.sequence()) && sampler.threshold() >= 0);
  std::uint8_t saved[Sampler::saved_size];
  CHECK(sampler.load(saved, sampler.save(saved, sizeof saved)) == Status::ok);

  // Since 0.2.0.
  std::uint8_t asleep[Sampler::suspended_size];
  CHECK(sampler.resume(asleep, sampler.suspend(2, asleep, sizeof asleep)) == Status::ok);
  CHECK(sampler.resume(asleep, sizeof asleep, 0, 10) == Status::ok && sampler.message().value == 1);
}

template <class Real, class Time>
void since_0_1_0() {
  CHECK(OUREMOTE_VERSION[1] == '.');
  int number = 0;
  for (const Status status :
       {Status::ok, Status::bad_process, Status::bad_policy, Status::needs_theta,
        Status::bad_options, Status::corrupt_state, Status::newer_state, Status::foreign_state}) {
    CHECK(static_cast<int>(status) == number++);
  }
  CHECK_NEAR(ou::G_inv(ou::G(Real(1))), 1, 1e-5);
  CHECK(ou::hyp2f2(Real(0)) == 1);

  const Real one = 1;
  const ou::Process<Real> process{1, 2, 3};
  CHECK(process.theta == 1 && process.sigma == 2 && process.mu == 3 &&
        process.check() == Status::ok);
  CHECK(process.estimate(one, one) > 1 && process.error(one, one, one) < 0 &&
        process.variance(one) > 0);
  const ou::Transition<Real> transition = process.transition(one);
  CHECK(transition.apply(one, one) == transition.decay + transition.deviation);
  CHECK(process.step(one, one, one) > 1 && process.mean_exit_time(one, one) == 0 &&
        process.threshold(one) > 0);

  const ou::Online<Real> online{1, 2, 3, 4, 1, 6};
  CHECK(online.d_lb == 1 && online.d_ub == 2 && online.f_max == 3 && online.V == 4 &&
        online.floor == 1 && online.c == 6);
  const ou::Multipliers<Real> multipliers =
      online.multipliers(process, online.template start<Real>(process));
  CHECK(multipliers.alpha == 0 && multipliers.lambda == 0);
  const ou::SelfTuning<Real> tuning{1, 50};
  CHECK(tuning.f_max == 1 && tuning.memory == 50 && ou::Threshold<Real>(2).v == 2);
  CHECK(ou::AgeThreshold<Real>(2).age == 2 && ou::FrequencyConservative<Real>(2).f_max == 2);
  policy_since_0_1_0<Real, Time>(ou::Threshold<Real>(), false, 1);
  policy_since_0_1_0<Real, Time>(ou::AgeThreshold<Real>(), true, 2);
  policy_since_0_1_0<Real, Time>(ou::FrequencyConservative<Real>(1), true, 3);
  policy_since_0_1_0<Real, Time>(online, false, 4);
  policy_since_0_1_0<Real, Time>(tuning, false, 5);
  policy_since_0_1_0<Real, Time>(Patient<Real>{2}, true, 100);

  ou::Estimator<Real, Time> estimator(process, /*tick=*/1);
  CHECK(estimator.status() == Status::ok && estimator.receive(0, 1) && estimator.receive(1, 2, 1));
  CHECK(estimator.estimate(1) == 2 && !estimator.sensor_failed());
  estimator.reset();
}

template <class Real, class Time>
void since_0_2_0() {
  const ou::LinkOptions<Real> options{4, 5, 6, 1, 1, 8};
  const ou::SenderSettings<Real> settings{1, 2, false};
  CHECK(options.failure_delay == 8 && settings.check() == Status::ok);
  CHECK(settings.f_max == 1 && settings.tolerance == 2 && !settings.forecast);
  using Sender = ou::Sender<Real, Time>;
  Sender sender(settings, options);
  CHECK(sender.status() == Status::ok && sender.observe(0, 7) && sender.threshold() == 2);
  CHECK(sender.ack(1) && !sender.ack(1, sender.sequence()));
  std::uint8_t asleep[Sender::suspended_size];
  CHECK(sender.resume(asleep, sender.suspend(2, asleep, sizeof asleep)) == Status::ok);
  CHECK(sender.resume(asleep, sizeof asleep, 0, 10) == Status::ok);

  ou::Message<Real> message{1, 2, 3, 4, 5};
  CHECK(message.value == 1 && message.rise == 2 && message.time_constant == 3);
  CHECK(message.sequence == 4 && message.boot == 5 && message.rounded().target() == 3);
  CHECK(message.estimate(0) == 1 && message.change(0) == 0);
  std::uint8_t bytes[ou::message_size];
  sender.message().to_bytes(bytes);
  CHECK(ou::Message<Real>::from_bytes(bytes, sizeof bytes, message));

  ou::Receiver<Real, Time> receiver(/*tick=*/1);
  CHECK(receiver.status() == Status::ok && receiver.receive(0, message) == ou::Receipt::taken);
  CHECK(receiver.receive(0, bytes, sizeof bytes) == ou::Receipt::stale);
  CHECK(receiver.receive(0, bytes, 3) == ou::Receipt::refused);
  CHECK(receiver.estimate(1) == 7 && !receiver.sensor_failed());
}

template <class Real, class Time>
void since_0_3_0() {
  CHECK(static_cast<int>(Status::bad_schema) == 8 && static_cast<int>(Status::bad_radio) == 9);
  const ou::LinkOptions<Real> options{0, 0, 0, 1, 1, 0, 7};
  const ou::SenderSettings<Real> wishes{1, 2, false, 0.5};
  CHECK(options.seed == 7 && wishes.loss == Real(0.5));
  ou::Sender<Real, Time> one(wishes, options);
  CHECK(one.observe(0, 7));
  one.not_sent();
  // A buffer that was sized for format 2 still gets that format.
  std::uint8_t older[sizeof(Real) == 4 ? 429 : 837];
  ou::Sender<Real, Time> lossless({1});
  CHECK(lossless.resume(older, lossless.suspend(0, older, sizeof older)) == Status::ok);
  CHECK(older[0] == 2);
  ou::Receiver<Real, Time> expiring(/*tick=*/1, /*expire_after=*/5);
  CHECK(one.observe(1, 7) && expiring.receive(1, one.message()) == ou::Receipt::taken);
  CHECK(expiring.age(3) == 2);

  const ou::Field fields[] = {{"a", -4, 4, 0.5, ou::FieldKind::level, 1},
                              {"b", 0, 9, 1, ou::FieldKind::counter},
                              {"c", 0, 360, 1, ou::FieldKind::angle},
                              {"d", 0, 1, 1, ou::FieldKind::state, ou::every_change}};
  const ou::Field& first = fields[0];
  CHECK(first.check() == Status::ok && *first.name == 'a' && first.low == -4 && first.high == 4);
  CHECK(first.resolution == 0.5 && first.kind == ou::FieldKind::level && first.tolerance == 1);
  CHECK(ou::most_fields == 64);
  const ou::LoRa<Real> radio{9, 125000, 51, 0.5};
  CHECK(radio.check() == Status::ok && radio.spreading_factor == 9 && radio.bandwidth == 125000);
  CHECK(radio.max_payload == 51 && radio.duty_cycle == Real(0.5) && radio.airtime(5) > 0);
  const ou::DeviceSettings<Real> settings{0, 0.25, radio, 0.5, false};
  CHECK(settings.check() == Status::ok && settings.f_max == 0 && settings.airtime == Real(0.25));
  CHECK(settings.radio.spreading_factor == 9 && settings.loss == Real(0.5) && !settings.forecast);

  using Sender = ou::DeviceSender<Real, 4, Time>;
  Sender sender(fields, 4, settings, options);
  double values[] = {5, 2, 3, 1};
  CHECK(sender.status() == Status::ok && sender.observe(0, values) && sender.clipped(0) == 1);
  std::uint8_t packet[Sender::packet_size];
  const std::size_t size = sender.packet(packet, sizeof packet);
  sender.not_sent();
  CHECK(!sender.ack(1) && !sender.ack(1, sender.sequence()));
  CHECK(sender.set_radio({7}) == Status::ok && sender.radio().spreading_factor == 7);
  std::uint8_t asleep[Sender::suspended_size];
  CHECK(sender.resume(asleep, sender.suspend(2, asleep, sizeof asleep)) == Status::ok);
  CHECK(sender.resume(asleep, sizeof asleep, 0, 10) == Status::ok);

  ou::DeviceReceiver<Real, 4, Time> receiver(fields, 4, /*tick=*/1, /*expire_after=*/5);
  CHECK(receiver.status() == Status::ok && receiver.receive(0, packet, size) == ou::Receipt::taken);
  receiver.readings(values);
  CHECK(values[0] == 4);
  receiver.estimate(2, values);
  CHECK(values[1] == 2 && receiver.age(2) == 2);
}

template <class Real, class Time>
void since_0_4_0() {
  const std::uint8_t later[] = {0xE0, 0, 0, 0};
  CHECK(ou::packet_version(later, sizeof later) == ou::newest_packet_version);

  const ou::Field field{"a", 0, 9, 1};
  using History = ou::History<Real, 1>;
  using Sender = ou::DeviceSender<Real, 1, Time>;
  History history(/*step=*/60);
  Sender sender(&field, 1, {1}, {}, &history);
  double value = 5;
  std::uint8_t packet[History::most_packet_size];
  std::uint8_t asleep[Sender::suspended_size + History::suspended_size];
  CHECK(sender.observe(0, &value) && sender.suspend(0, asleep, sizeof asleep) > 0);

  ou::DeviceReceiver<Real, 1, Time> receiver(&field, 1, 0, 0, /*history=*/60);
  double age = 1;
  double within = 0;
  const ou::HistoryRows out{1, &age, &value, &within};
  std::size_t rows = 0;
  receiver.receive(0, packet, sender.packet(packet, sizeof packet), out, rows);
  CHECK(rows == out.room && *out.ages == 0 && *out.values == 5 && *out.within == 0.5);
  CHECK(ou::most_history_rows == 510);

  ou::LoRa<Real> radio = ou::LoRa<Real>::in(ou::Region::us915, 10);
  radio.repeats = 2;
  CHECK(radio.region == ou::Region::us915 && radio.payload_limit() == 11 &&
        radio.duty_limit() == 0);
  for (const ou::Region region : {ou::Region::eu868, ou::Region::as923, ou::Region::au915,
                                  ou::Region::in865, ou::Region::kr920, ou::Region::eu433}) {
    CHECK(region != ou::Region::none && ou::LoRa<Real>::in(region, 7).payload_limit() == 242);
  }
  ou::PlainDeviceSender<Real, 1, Time> plain(&field, 1, {1, 0, radio});
  CHECK(plain.set_budget(0, Real(0.25)) == ou::Status::ok && plain.observe(0, &value));
  CHECK(plain.f_max() == 0 && plain.airtime() == Real(0.25));
  CHECK(plain.resume(asleep, plain.suspend(0, asleep, sizeof asleep)) == ou::Status::ok);
  ou::Sender<Real, Time> single({1});
  CHECK(single.set_budget(2) == ou::Status::ok && single.f_max() == 2);
}

template <class Real, class Time>
void since_0_5_0() {
  ou::Field field{"a", 0, 99, 1};
  field.accuracy = field.hysteresis = 2;
  field.alarm_below = 10;
  field.alarm_above = 50;
  ou::BoundedHistory<Real, 1, 20, 7> history(1, 10);
  ou::Alarms<Real, 1> alarms(&field, 1);
  ou::PacketLog<Real, 200> log;
  ou::PlainDeviceSender<Real, 1, Time> sender(&field, 1, {}, {}, &history, &alarms, &log);
  ou::DeviceReceiver<Real, 1, Time> receiver(&field, 1, 0, 0, 1);
  CHECK(sender.set_max_payload(30) == ou::Status::ok);
  // Bindings take these addresses, so they must not become overloads.
  [[maybe_unused]] const auto of_a_device = &decltype(sender)::observe;
  [[maybe_unused]] const auto of_a_signal = &ou::Sender<Real, Time>::observe;
  [[maybe_unused]] const auto within_room = &decltype(sender)::observe_within;
  const std::int32_t code = 20;
  std::uint8_t bytes[30];
  for (int i = 0; i < 3; ++i) {
    sender.send_now();
    CHECK(sender.observe_codes(Time(i), &code, sizeof bytes));
    if (i != 1) receiver.receive(Time(i), bytes, sender.packet(bytes, sizeof bytes));
  }
  CHECK(receiver.missing_packets() == 1 && receiver.lost_packets() == 0);
  std::uint8_t request[ou::backfill_request_size];
  CHECK(sender.backfill(request, receiver.backfill_request(3, request)));
  CHECK(sender.late_rows() + sender.dropped_rows() + sender.late_alarms() == 0);
  CHECK(sender.packet(bytes, 1) == 0 && sender.status() == ou::Status::small_buffer);
  for (const ou::Region region :
       {ou::Region::as923_2, ou::Region::as923_3, ou::Region::as923_4, ou::Region::cn470}) {
    CHECK(ou::LoRa<Real>::in(region, 7).payload_limit() == 242);
  }
}

template <class Real, class Time>
void use_all() {
  since_0_1_0<Real, Time>();
  since_0_2_0<Real, Time>();
  since_0_3_0<Real, Time>();
  since_0_4_0<Real, Time>();
  since_0_5_0<Real, Time>();
}

}  // namespace

int main() {
  use_all<float, std::uint32_t>();
  use_all<double, double>();
  CHECK(ou::Sampler(ou::Process<float>{}, ou::SelfTuning<float>{}).status() == Status::ok);
  CHECK(ou::Sender<float>({1}).status() == Status::ok &&
        ou::Receiver<float>().status() == Status::ok);
  CHECK(ou::Estimator<float>(ou::Process<float>{}).status() == Status::ok);
  check(use_c_names() == 0, "of public_names.c", use_c_names());
}
