// What only the C++ sampler has: a 32-bit clock, statuses and the C interface. tests/device
// covers the rest of its behaviour.
#include <ouremote/ouremote.h>

#include <ouremote/ouremote.hpp>
#include <random>
#include <vector>

#include "check.hpp"

using namespace ouremote;

namespace {

constexpr Process<float> process{0.5F, 1, 20};
constexpr std::uint32_t day = 86'400'000;

template <class Observe>
std::vector<std::uint32_t> sends_from(std::uint32_t first_tick, Observe observe) {
  std::mt19937 engine(1);
  std::normal_distribution<float> normal;
  std::vector<std::uint32_t> sends;
  float value = process.mu;
  for (std::uint32_t tick = 0; tick < 200'000; tick += 10) {
    value = process.step(value, 0.01F, normal(engine));
    if (observe(first_tick + tick, value)) sends.push_back(tick);
  }
  return sends;
}

std::vector<std::uint32_t> cpp_sends_from(std::uint32_t first_tick) {
  Sampler sampler(process, SelfTuning<float>{1});
  return sends_from(first_tick, [&](std::uint32_t t, float value) {
    return sampler.observe(t, value) && sampler.ack(t + 120);
  });
}

void a_wrapping_clock_changes_nothing() {
  const auto sends = cpp_sends_from(0);
  CHECK(sends.size() > 150 && sends == cpp_sends_from(0U - 100'000));
}

void the_c_interface_decides_alike() {
  ouremote_sampler sampler{};
  CHECK(!ouremote_observe(&sampler, 0, 1));
  ouremote_settings settings{};
  CHECK(ouremote_init_threshold(&sampler, &settings, 1) == OUREMOTE_BAD_PROCESS);
  settings.sigma = 1;
  const ouremote_online online{1, 2, 0, 0, 0, 0};
  CHECK(ouremote_init_online(&sampler, &settings, &online) == OUREMOTE_NEEDS_THETA);
  CHECK(ouremote_init_age_threshold(&sampler, &settings, -1) == OUREMOTE_BAD_POLICY);
  CHECK(ouremote_init_frequency_conservative(&sampler, &settings, 1) == OUREMOTE_OK);
  settings.theta = process.theta;
  settings.mu = process.mu;
  CHECK(ouremote_init_self_tuning(&sampler, &settings, 1, 0) == OUREMOTE_OK);
  CHECK(cpp_sends_from(0) == sends_from(0, [&](std::uint32_t t, float value) {
          return ouremote_observe(&sampler, t, value) &&
                 ouremote_ack(&sampler, t + 120, ouremote_sequence(&sampler));
        }));

  std::uint8_t saved[OUREMOTE_SAVED_SIZE];
  const float learned = ouremote_threshold(&sampler);
  CHECK(ouremote_save(&sampler, saved, 10) == 0);
  const std::size_t size = ouremote_save(&sampler, saved, sizeof saved);
  ouremote_init_self_tuning(&sampler, &settings, 1, 0);
  CHECK(ouremote_load(&sampler, saved, size - 1) == OUREMOTE_CORRUPT_STATE);
  CHECK(ouremote_threshold(&sampler) != learned);
  CHECK(ouremote_load(&sampler, saved, size) == OUREMOTE_OK);
  CHECK(ouremote_threshold(&sampler) == learned);

  ouremote_estimator estimator{};
  CHECK(!ouremote_receive(&estimator, 0, 21) && !ouremote_receive_numbered(&estimator, 0, 21, 1));
  CHECK(ouremote_init_estimator(&estimator, &settings) == OUREMOTE_OK);
  CHECK(ouremote_receive(&estimator, 0U - 1000, 21));
  CHECK(!ouremote_receive(&estimator, 0U - 2000, 5));
  CHECK_NEAR(ouremote_estimate(&estimator, 1000), 20 + std::exp(-1.0), 1e-5);
  CHECK(ouremote_receive_numbered(&estimator, 500, 22, 65535));
  CHECK(ouremote_receive_numbered(&estimator, 100, 23, 0));
  CHECK(!ouremote_receive_numbered(&estimator, 500, 22, 65535));
}

void the_c_sender_decides_alike_through_sleep() {
  Sender<float> awake({1});
  ouremote_sender sender{};
  ouremote_receiver receiver{};
  std::uint8_t message[OUREMOTE_MESSAGE_SIZE];
  std::uint8_t state[OUREMOTE_SENDER_SUSPENDED_SIZE];
  CHECK(!ouremote_sender_observe(&sender, 0, 1, message));
  ouremote_sender_settings settings{};
  CHECK(ouremote_init_sender(&sender, &settings) == OUREMOTE_BAD_POLICY);
  settings.f_max = 1;
  CHECK(ouremote_init_sender(&sender, &settings) == OUREMOTE_OK);
  CHECK(ouremote_init_receiver(&receiver, 0) == OUREMOTE_OK);
  CHECK(std::isnan(ouremote_receiver_estimate(&receiver, 0)));

  const auto expected = sends_from(
      0U - 100'000, [&](std::uint32_t t, float value) { return awake.observe(t, value); });
  CHECK_NEAR(expected.size(), 200, 10);
  CHECK(expected == sends_from(0, [&](std::uint32_t t, float value) {
          const std::size_t size = ouremote_sender_suspend(&sender, 7, state, sizeof state);
          ouremote_init_sender(&sender, &settings);
          CHECK(ouremote_sender_resume(&sender, state, size, 7, 10) == OUREMOTE_OK);
          if (!ouremote_sender_observe(&sender, 7, value, message)) return false;
          CHECK(ouremote_receiver_receive(&receiver, t, message, sizeof message) == OUREMOTE_TAKEN);
          CHECK(ouremote_receiver_receive(&receiver, t, message, sizeof message) == OUREMOTE_STALE);
          CHECK(ouremote_receiver_estimate(&receiver, t) == value);
          return true;
        }));
}

void the_c_sampler_sleeps_and_gives_messages() {
  const ouremote_settings settings{process.theta, 1, process.mu, 0, 0, 0, 0, 0, 0};
  ouremote_sampler sampler;
  std::uint8_t state[OUREMOTE_SUSPENDED_SIZE];
  ouremote_init_self_tuning(&sampler, &settings, 1, 0);
  CHECK(cpp_sends_from(0) == sends_from(0, [&](std::uint32_t t, float value) {
          const std::size_t size = ouremote_suspend(&sampler, t, state, sizeof state);
          ouremote_init_self_tuning(&sampler, &settings, 1, 0);
          CHECK(ouremote_resume(&sampler, state, size, 0, OUREMOTE_CLOCK_RAN) == OUREMOTE_OK);
          return ouremote_observe(&sampler, t, value) &&
                 ouremote_ack(&sampler, t + 120, ouremote_sequence(&sampler));
        }));
  std::uint8_t bytes[OUREMOTE_MESSAGE_SIZE];
  ouremote_message(&sampler, bytes);
  Message<float> message;
  CHECK(Message<float>::from_bytes(bytes, sizeof bytes, message) && message.time_constant == 2);
  CHECK_NEAR(message.target(), process.mu, 0.02);
}

// A pressure in pascals has only three digits to spare in a float.
void a_sender_in_float_keeps_its_promises_near_101325() {
  Sender<float> paced({1});
  Sender<float> tolerant({0, 0.3F});
  Receiver<float> receiver;
  const auto sends = sends_from(0, [&](std::uint32_t t, float small) {
    const float value = 101325 + small;
    if (tolerant.observe(t, value)) receiver.receive(t, tolerant.message());
    CHECK(std::fabs(receiver.estimate(t) - value) <= 0.3F);
    return paced.observe(t, value);
  });
  CHECK_NEAR(sends.size(), 200, 10);
}

void months_of_silence_do_not_bring_an_old_sample_back() {
  Sampler sampler(process, Threshold<float>{1});
  Estimator<float> estimator(process);
  CHECK(sampler.observe(0, 25) && sampler.ack(1) && estimator.receive(0, 25));
  for (std::uint32_t hour = 1; hour < 24 * 200; ++hour) {
    CHECK(!sampler.observe(hour * (day / 24), 20));
    CHECK(estimator.estimate(hour * (day / 24)) == 20);
  }
  CHECK(sampler.observe(200 * day, 22) && estimator.receive(200 * day, 22));
}

void the_heartbeat_keeps_time_for_a_year() {
  SamplerOptions<float> options;
  options.heartbeat = 3600;
  Sampler sampler(process, Threshold<float>{1}, options);
  for (std::uint32_t minute = 0; minute < 365 * 24 * 60; minute += 10) {
    CHECK(sampler.observe(minute * 60'000, 20) == (minute % 60 == 0));
    sampler.ack(minute * 60'000 + 50);
  }
}

void a_step_back_gives_one_fresh_sample() {
  Sampler sampler(process, Threshold<float>{1});
  CHECK(sampler.observe(5000, 20) && sampler.ack(5010) && !sampler.observe(5020, 20));
  CHECK(sampler.observe(1000, 20) && sampler.ack(1010) && !sampler.observe(1020, 20));
}

void a_bad_setting_gives_a_status_and_silence() {
  const float nan = not_a_number<float>;
  CHECK(Sampler(Process<float>{nan, 1, 0}, Threshold<float>{1}).status() == Status::bad_process);
  CHECK(Sampler(process, Online<float>{2, 1}).status() == Status::bad_policy);
  CHECK(Sampler(process, SelfTuning<float>{nan}).status() == Status::bad_policy);
  CHECK(Estimator<float>(process, -1).status() == Status::bad_options);
  Sampler refused(process, SelfTuning<float>{}, {-1});
  CHECK(refused.status() == Status::bad_options && !refused.observe(0, 1) && !refused.ack(1));
}

template <class Policy>
void wild_input_never_spoils_the_learner(const Policy& policy) {
  const float values[] = {
      0, 20, 21, 1e-30F, 1e10F, -1e19F, 3e38F, infinity<float>, not_a_number<float>};
  const std::uint32_t steps[] = {0, 0, 1, 1, 100, 100, 5000, 20 * day, 0U - 7};
  std::mt19937 engine(2);
  for (int life = 0; life < 200; ++life) {
    Sampler sampler(process, policy);
    std::uint32_t t = 0;
    for (int i = 0; i < 300; ++i) {
      sampler.observe(t += steps[engine() % 9], values[engine() % 9]);
      sampler.ack(t);
      CHECK(is_finite(sampler.threshold()));
    }
    std::uint8_t saved[decltype(sampler)::saved_size];
    CHECK(sampler.load(saved, sampler.save(saved, sizeof saved)) == Status::ok);
  }
}

// 0.1.0's buffers had 72 bytes.
void a_small_buffer_gets_format_1_which_clears_the_memory() {
  Sampler sampler(process, SelfTuning<float>{});
  std::uint32_t due = 0;
  sends_from(0, [&](std::uint32_t t, float value) {
    if (t == due) sampler.ack(t);
    if (sampler.observe(t, value)) due = t + (t % 4000 < 2000 ? 20 : 200);
    return false;
  });
  std::uint8_t whole[OUREMOTE_SAVED_SIZE];
  std::uint8_t old[72];
  CHECK(sampler.save(old, 71) == 0 && sampler.save(old, sizeof old) == 72 && old[0] == 1);
  CHECK(sampler.save(whole, sizeof whole) == 92 && whole[0] == 2);
  Sampler fresh(process, SelfTuning<float>{});
  std::uint8_t cleared[2][OUREMOTE_SAVED_SIZE];
  CHECK(fresh.load(old, 72) == Status::ok && fresh.save(cleared[0], sizeof whole) == 92);
  CHECK(sampler.load(old, 72) == Status::ok && sampler.save(cleared[1], sizeof whole) == 92);
  CHECK(std::memcmp(cleared[0], whole, 92) != 0 && std::memcmp(cleared[0], cleared[1], 92) == 0);
}

}  // namespace

int main() {
  a_wrapping_clock_changes_nothing();
  the_c_interface_decides_alike();
  the_c_sender_decides_alike_through_sleep();
  the_c_sampler_sleeps_and_gives_messages();
  a_sender_in_float_keeps_its_promises_near_101325();
  months_of_silence_do_not_bring_an_old_sample_back();
  the_heartbeat_keeps_time_for_a_year();
  a_step_back_gives_one_fresh_sample();
  a_small_buffer_gets_format_1_which_clears_the_memory();
  a_bad_setting_gives_a_status_and_silence();
  wild_input_never_spoils_the_learner(SelfTuning<float>{});
  wild_input_never_spoils_the_learner(SelfTuning<float>{1, 20});
  wild_input_never_spoils_the_learner(Online<float>{0.1F, 0.2F, 1});
}
