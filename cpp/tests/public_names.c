/* Uses every public name of the C interface. They are promised to last, so lines are only ever
   added to this file. */
#include <ouremote/ouremote.h>

#define MUST(condition) \
  if (!(condition)) return __LINE__

static int since_0_1_0(void) {
  const ouremote_status statuses[] = {
      OUREMOTE_OK,          OUREMOTE_BAD_PROCESS,   OUREMOTE_BAD_POLICY,  OUREMOTE_NEEDS_THETA,
      OUREMOTE_BAD_OPTIONS, OUREMOTE_CORRUPT_STATE, OUREMOTE_NEWER_STATE, OUREMOTE_FOREIGN_STATE};
  for (int i = 0; i < 8; ++i) MUST((int)statuses[i] == i);
  const ouremote_settings settings = {.theta = 1,
                                      .sigma = 2,
                                      .mu = 3,
                                      .timeout = 4,
                                      .heartbeat = 5,
                                      .max_rate = 6,
                                      .burst = 7,
                                      .tick = 0.5F};
  const ouremote_online online = {.d_lb = 1, .d_ub = 2, .f_max = 3, .V = 4, .floor = 0.5F, .c = 6};
  /* Programs also give these by position. */
  MUST(offsetof(ouremote_settings, tick) == 28 && offsetof(ouremote_online, c) == 20);

  ouremote_sampler sampler;
  MUST(ouremote_init_self_tuning(&sampler, &settings, 1, 100) == OUREMOTE_OK);
  MUST(ouremote_init_online(&sampler, &settings, &online) == OUREMOTE_OK);
  MUST(ouremote_init_age_threshold(&sampler, &settings, 1) == OUREMOTE_OK);
  MUST(ouremote_init_frequency_conservative(&sampler, &settings, 1) == OUREMOTE_OK);
  MUST(ouremote_init_threshold(&sampler, &settings, 2) == OUREMOTE_OK);
  MUST(ouremote_observe(&sampler, 0, 1) && ouremote_ack(&sampler, 1, ouremote_sequence(&sampler)));
  MUST(ouremote_threshold(&sampler) == 2);
  uint8_t saved[OUREMOTE_SAVED_SIZE];
  MUST(ouremote_load(&sampler, saved, ouremote_save(&sampler, saved, sizeof saved)) == OUREMOTE_OK);

  ouremote_estimator estimator;
  MUST(ouremote_init_estimator(&estimator, &settings) == OUREMOTE_OK);
  MUST(ouremote_receive(&estimator, 0, 1) && ouremote_receive_numbered(&estimator, 1, 2, 1));
  MUST(ouremote_estimate(&estimator, 1) == 2);
  return 0;
}

static int since_0_2_0(void) {
  const ouremote_settings settings = {.sigma = 1, .failure_delay = 1};
  uint8_t message[OUREMOTE_MESSAGE_SIZE];
  uint8_t asleep[OUREMOTE_SUSPENDED_SIZE];
  ouremote_sampler sampler;
  MUST(ouremote_init_threshold(&sampler, &settings, 2) == OUREMOTE_OK);
  ouremote_message(&sampler, message);
  size_t size = ouremote_suspend(&sampler, 0, asleep, sizeof asleep);
  MUST(ouremote_resume(&sampler, asleep, size, 0, OUREMOTE_CLOCK_RAN) == OUREMOTE_OK);

  const ouremote_sender_settings wishes = {.f_max = 1,
                                           .tolerance = 2,
                                           .plain = true,
                                           .timeout = 3,
                                           .heartbeat = 4,
                                           .max_rate = 5,
                                           .burst = 1,
                                           .tick = 0.5F,
                                           .failure_delay = 8};
  MUST(offsetof(ouremote_sender_settings, failure_delay) == 32);
  ouremote_sender sender;
  MUST(ouremote_init_sender(&sender, &wishes) == OUREMOTE_OK);
  MUST(ouremote_sender_observe(&sender, 0, 7, message));
  MUST(ouremote_sender_ack(&sender, 1, ouremote_sender_sequence(&sender)));
  MUST(ouremote_sender_threshold(&sender) == 2);
  uint8_t state[OUREMOTE_SENDER_SUSPENDED_SIZE];
  size = ouremote_sender_suspend(&sender, 2, state, sizeof state);
  MUST(ouremote_sender_resume(&sender, state, size, 0, 10) == OUREMOTE_OK);

  ouremote_receiver receiver;
  MUST(ouremote_init_receiver(&receiver, 0) == OUREMOTE_OK);
  const ouremote_receipt receipt = ouremote_receiver_receive(&receiver, 0, message, sizeof message);
  MUST(receipt == OUREMOTE_TAKEN && OUREMOTE_STALE == 1 && OUREMOTE_REFUSED == 2);
  MUST(ouremote_receiver_estimate(&receiver, 1) == 7);
  return 0;
}

/* Returns the line that failed, or 0. */
int use_c_names(void) {
  int line = since_0_1_0();
  if (line == 0) line = since_0_2_0();
  return line;
}
