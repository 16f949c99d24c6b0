/* Uses every public name of the C interface. They are promised to last, so lines are only ever
   added to this file. */
#include <ouremote/ouremote.h>
#include <ouremote/ouremote_device.h>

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
  /* Programs also elasticity these by position. */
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

static int since_0_3_0(void) {
  MUST(OUREMOTE_BAD_SCHEMA == 8 && OUREMOTE_BAD_RADIO == 9);
  const ouremote_sender_settings wishes = {.f_max = 1, .seed = 2, .loss = 0.5F};
  MUST(offsetof(ouremote_sender_settings, loss) == 40);
  uint8_t message[OUREMOTE_MESSAGE_SIZE];
  ouremote_sender one;
  MUST(ouremote_init_sender(&one, &wishes) == OUREMOTE_OK);
  MUST(ouremote_sender_observe(&one, 0, 7, message));
  ouremote_sender_not_sent(&one);
  ouremote_receiver expiring;
  MUST(ouremote_init_expiring_receiver(&expiring, 1, 5) == OUREMOTE_OK);
  MUST(ouremote_receiver_receive(&expiring, 0, message, sizeof message) == OUREMOTE_TAKEN);
  MUST(ouremote_receiver_age(&expiring, 2) == 2);

  const ouremote_kind kinds[] = {OUREMOTE_LEVEL, OUREMOTE_COUNTER, OUREMOTE_ANGLE, OUREMOTE_STATE};
  for (int i = 0; i < 4; ++i) MUST((int)kinds[i] == i);
  const ouremote_field field = {.name = "a",
                                .low = -4,
                                .high = 4,
                                .resolution = 0.5,
                                .kind = OUREMOTE_LEVEL,
                                .tolerance = OUREMOTE_EVERY_CHANGE};
  const ouremote_lora radio = {
      .spreading_factor = 9, .bandwidth = 125000, .max_payload = 51, .duty_cycle = 0.5F};
  const ouremote_device_settings settings = {.f_max = 0,
                                             .airtime = 0.25F,
                                             .radio = radio,
                                             .loss = 0.5F,
                                             .plain = true,
                                             .timeout = 3,
                                             .heartbeat = 4,
                                             .max_rate = 5,
                                             .burst = 1,
                                             .tick = 0.5F,
                                             .failure_delay = 8,
                                             .seed = 9};
  MUST(offsetof(ouremote_field, kind) > offsetof(ouremote_field, resolution));
  MUST(offsetof(ouremote_lora, duty_cycle) == 12 && ouremote_lora_airtime(&radio, 5) > 0);
  MUST(offsetof(ouremote_device_settings, seed) == 40 + sizeof radio);
  ouremote_device_sender sender;
  ouremote_sender_field memory;
  MUST(ouremote_init_device_sender(&sender, &memory, &field, 1, &settings) == OUREMOTE_OK);
  double value = 5;
  uint8_t packet[OUREMOTE_PACKET_SIZE(1)];
  const size_t size = ouremote_device_observe(&sender, 0, &value, packet);
  MUST(ouremote_device_ack(&sender, 1, ouremote_device_sequence(&sender)));
  ouremote_device_not_sent(&sender);
  MUST(ouremote_device_set_radio(&sender, &radio) == OUREMOTE_OK);
  MUST(ouremote_device_clipped(&sender, 0) == 1);
  uint8_t state[OUREMOTE_DEVICE_SUSPENDED_SIZE(1)];
  const size_t used = ouremote_device_suspend(&sender, 2, state, sizeof state);
  MUST(ouremote_device_resume(&sender, state, used, 0, 10) == OUREMOTE_OK);

  ouremote_device_receiver receiver;
  ouremote_receiver_field held;
  MUST(ouremote_init_device_receiver(&receiver, &held, &field, 1, 1, 5) == OUREMOTE_OK);
  MUST(ouremote_device_receive(&receiver, 0, packet, size) == OUREMOTE_TAKEN);
  ouremote_device_readings(&receiver, &value);
  MUST(value == 4);
  ouremote_device_estimate(&receiver, 2, &value);
  MUST(value == 4 && ouremote_device_age(&receiver, 2) == 2);
  return 0;
}

static int since_0_4_0(void) {
  const ouremote_field field = {.name = "a", .high = 9, .resolution = 1};
  const ouremote_device_settings settings = {.f_max = 1};
  ouremote_device_sender sender;
  ouremote_sender_field memory;
  uint64_t kept[OUREMOTE_HISTORY_WORDS(1)];
  MUST(ouremote_init_device_sender_with_history(&sender, &memory, &field, 1, &settings, 60, kept) ==
       OUREMOTE_OK);
  double value = 5;
  uint8_t packet[OUREMOTE_HISTORY_PACKET_SIZE(1)];
  const size_t size = ouremote_device_observe(&sender, 0, &value, packet);
  MUST(ouremote_packet_version(packet, size) == 2 && OUREMOTE_NEWEST_PACKET_VERSION >= 2);
  uint8_t state[OUREMOTE_HISTORY_SUSPENDED_SIZE(1)];
  MUST(ouremote_device_suspend(&sender, 2, state, sizeof state) > 0);

  ouremote_device_receiver receiver;
  ouremote_receiver_field held;
  MUST(ouremote_init_device_receiver_with_history(&receiver, &held, &field, 1, 0, 0, 60) ==
       OUREMOTE_OK);
  double age = 1;
  double within = 0;
  const ouremote_history_rows rows = {.room = 1, .ages = &age, .values = &value, .within = &within};
  size_t count = 0;
  MUST(ouremote_device_receive_rows(&receiver, 0, packet, size, &rows, &count) == OUREMOTE_TAKEN);
  MUST(count == 1 && age == 0 && within == 0.5 && OUREMOTE_MOST_HISTORY_ROWS == 510);
  return 0;
}

static int with_a_plain_sender(void) {
  const ouremote_field field = {.name = "a", .high = 9, .resolution = 1};
  const ouremote_region regions[] = {OUREMOTE_NO_REGION, OUREMOTE_EU868, OUREMOTE_AS923,
                                     OUREMOTE_AU915,     OUREMOTE_IN865, OUREMOTE_KR920,
                                     OUREMOTE_EU433,     OUREMOTE_US915};
  const ouremote_device_settings settings = {
      .f_max = 1, .radio = {.spreading_factor = 9, .repeats = 2, .region = regions[7]}};
  ouremote_device_sender sender;
  ouremote_plain_field memory;
  uint8_t state[OUREMOTE_PLAIN_HISTORY_SUSPENDED_SIZE(1)];
  MUST(ouremote_init_plain_device_sender(&sender, &memory, &field, 1, &settings) == OUREMOTE_OK);
  MUST(ouremote_device_set_budget(&sender, 0, 0.01F) == OUREMOTE_OK);
  MUST(ouremote_device_suspend(&sender, 0, state, sizeof state) ==
       OUREMOTE_PLAIN_SUSPENDED_SIZE(1));
  const ouremote_lora too_slow = {.spreading_factor = 12};
  MUST(ouremote_device_set_radio(&sender, &too_slow) == OUREMOTE_BAD_RADIO);
  uint64_t rows[OUREMOTE_HISTORY_WORDS(1)];
  MUST(ouremote_init_plain_device_sender_with_history(&sender, &memory, &field, 1, &settings, 60,
                                                      rows) == OUREMOTE_OK);
  MUST(ouremote_device_suspend(&sender, 0, state, sizeof state) > 0);

  const ouremote_sender_settings budget = {.f_max = 1};
  ouremote_sender single;
  MUST(ouremote_init_sender(&single, &budget) == OUREMOTE_OK);
  MUST(ouremote_sender_set_budget(&single, 2) == OUREMOTE_OK);
  return 0;
}

static int with_guarantees(void) {
  const ouremote_field field = {.name = "a", .high = 99, .resolution = 1};
  const double accuracy = 2;
  const ouremote_region regions[] = {OUREMOTE_AS923_2, OUREMOTE_AS923_3, OUREMOTE_AS923_4,
                                     OUREMOTE_CN470, OUREMOTE_FROM_STACK};
  const ouremote_device_settings settings = {
      .radio = {.spreading_factor = 9, .region = regions[3]}};
  ouremote_coded_field coded;
  ouremote_coded_schema schema;
  MUST(ouremote_code_schema(&schema, &coded, &field, &accuracy, 1, 1) == OUREMOTE_OK);
  uint64_t rows[OUREMOTE_ROWS_WORDS(1, 7, 20)], alarms[OUREMOTE_ALARM_WORDS(1)],
      log[OUREMOTE_LOG_WORDS(200)];
  MUST(ouremote_init_history(rows, 3, &schema, 20) == NULL);
  ouremote_history* history =
      ouremote_init_bounded_history(rows, sizeof rows / sizeof rows[0], &schema, 20, 10);
  ouremote_device_sender sender;
  ouremote_plain_field memory;
  const ouremote_alarm alarm = ouremote_alarm_at(&field, 0, true, 50, 2);
  MUST(ouremote_init_coded_sender(&sender, &memory, &schema, &settings, history) == OUREMOTE_OK);
  MUST(ouremote_device_add_alarms(&sender, alarms, &alarm, 1) == OUREMOTE_OK);
  MUST(ouremote_device_add_log(&sender, log, 200) == OUREMOTE_OK);
  MUST(ouremote_device_set_max_payload(&sender, 30) == OUREMOTE_OK);

  ouremote_device_receiver receiver;
  ouremote_receiver_field kept;
  MUST(ouremote_init_device_receiver_with_accuracies(&receiver, &kept, &field, &accuracy, 1, 0, 0,
                                                     1) == OUREMOTE_OK);
  uint8_t packet[30], request[OUREMOTE_REQUEST_SIZE];
  const int32_t codes[] = {9, OUREMOTE_NO_CODE, 51};
  size_t size = ouremote_device_observe_codes(&sender, 0, &codes[0], packet, sizeof packet);
  MUST(ouremote_device_receive(&receiver, 0, packet, size) == OUREMOTE_TAKEN);
  ouremote_device_send_now(&sender);
  MUST(ouremote_device_observe_codes(&sender, 1000, &codes[1], packet, 2) == 0);
  MUST(ouremote_device_observe_codes(&sender, 2000, &codes[1], packet, sizeof packet) > 0);
  size = ouremote_device_observe_codes(&sender, 3000, &codes[2], packet, sizeof packet);
  MUST(ouremote_device_receive(&receiver, 3000, packet, size) == OUREMOTE_TAKEN);
  size = ouremote_device_backfill_request(&receiver, 3000, request);
  MUST(ouremote_device_backfill(&sender, request, size));
  const double reading = 51;
  size = ouremote_device_observe_into(&sender, 4000, &reading, packet, sizeof packet);
  MUST(ouremote_device_receive(&receiver, 4000, packet, size) != OUREMOTE_REFUSED);
  MUST(ouremote_device_backfill_request(&receiver, 9000000, request) == 0);
  const ouremote_shortfalls counts = ouremote_device_shortfalls(&sender);
  MUST(counts.late_rows + counts.dropped_rows + counts.late_alarms == 0);
  MUST(ouremote_device_lost_packets(&receiver) == 0);

  uint8_t state[OUREMOTE_PLAIN_SUSPENDED_SIZE(1) + OUREMOTE_ROWS_SUSPENDED_SIZE(1, 7, 20) +
                OUREMOTE_ALARM_SUSPENDED_SIZE(1) + OUREMOTE_LOG_SUSPENDED_SIZE(200)];
  MUST(ouremote_device_suspend(&sender, 4000, state, sizeof state) > 0);
  MUST(ouremote_status_text(OUREMOTE_BAD_RADIO)[0] != 0 && ouremote_version()[0] == '0');
  return 0;
}

/* Returns the line that failed, or 0. */
int use_c_names(void) {
  int line = since_0_1_0();
  if (line == 0) line = since_0_2_0();
  if (line == 0) line = since_0_3_0();
  if (line == 0) line = since_0_4_0();
  if (line == 0) line = with_a_plain_sender();
  if (line == 0) line = with_guarantees();
  return line;
}
