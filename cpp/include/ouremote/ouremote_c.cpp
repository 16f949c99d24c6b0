// The C interface. Each C object is storage for the C++ object that does the work.
#include "ouremote.h"
#include "ouremote.hpp"
#include "ouremote_device.h"

struct ouremote_methods {
  bool (*observe)(void*, uint32_t, float);
  uint16_t (*sequence)(const void*);
  bool (*ack)(void*, uint32_t, uint16_t);
  float (*threshold)(const void*);
  size_t (*save)(const void*, uint8_t*, size_t);
  ouremote::Status (*load)(void*, const uint8_t*, size_t);
  size_t (*suspend)(void*, uint32_t, uint8_t*, size_t);
  ouremote::Status (*resume)(void*, const uint8_t*, size_t, uint32_t, uint32_t);
  ouremote::Message<float> (*message)(const void*);
};

namespace {

using Estimator = ouremote::Estimator<float>;
using Receiver = ouremote::Receiver<float>;
using Sender = ouremote::Sender<float>;

template <class Object>
Object& object_in(void* storage) {
  return *std::launder(static_cast<Object*>(storage));
}

template <class Object>
const Object& object_in(const void* storage) {
  return *std::launder(static_cast<const Object*>(storage));
}

template <class S>
ouremote::Status resume(void* s, const uint8_t* bytes, size_t size, uint32_t t, uint32_t slept) {
  S& object = object_in<S>(s);
  return slept == OUREMOTE_CLOCK_RAN ? object.resume(bytes, size)
                                     : object.resume(bytes, size, t, slept);
}

template <class S>
constexpr ouremote_methods methods_of{
    [](void* s, uint32_t t, float value) { return object_in<S>(s).observe(t, value); },
    [](const void* s) { return object_in<S>(s).sequence(); },
    [](void* s, uint32_t t, uint16_t sequence) { return object_in<S>(s).ack(t, sequence); },
    [](const void* s) { return object_in<S>(s).threshold(); },
    [](const void* s, uint8_t* bytes, size_t room) { return object_in<S>(s).save(bytes, room); },
    [](void* s, const uint8_t* bytes, size_t size) { return object_in<S>(s).load(bytes, size); },
    [](void* s, uint32_t t, uint8_t* bytes, size_t room) {
      return object_in<S>(s).suspend(t, bytes, room);
    },
    resume<S>,
    [](const void* s) { return object_in<S>(s).message(); },
};

ouremote::Process<float> process_of(const ouremote_settings& settings) {
  return {settings.theta, settings.sigma, settings.mu};
}

template <class Settings>
ouremote::LinkOptions<float> options_of(const Settings& given, uint32_t seed = 0) {
  const float burst = given.burst == 0 ? 1 : given.burst;
  return {given.timeout, given.heartbeat, given.max_rate, burst, given.tick, given.failure_delay,
          seed};
}

template <class Policy>
ouremote_status init(ouremote_sampler* sampler, const ouremote_settings* given,
                     const Policy& policy) {
  using Sampler = ouremote::Sampler<Policy>;
  static_assert(sizeof(Sampler) <= sizeof sampler->storage &&
                alignof(Sampler) <= alignof(uint32_t));
  static_assert(Sampler::saved_size <= OUREMOTE_SAVED_SIZE &&
                Sampler::suspended_size <= OUREMOTE_SUSPENDED_SIZE);
  if (sampler == nullptr) return OUREMOTE_BAD_OPTIONS;
  sampler->methods = nullptr;
  if (given == nullptr) return OUREMOTE_BAD_PROCESS;
  const auto* made = new (sampler->storage) Sampler(process_of(*given), policy, options_of(*given));
  sampler->methods = &methods_of<Sampler>;
  return static_cast<ouremote_status>(made->status());
}

}  // namespace

const char* ouremote_status_text(ouremote_status status) {
  switch (status) {
    case OUREMOTE_OK: return "no error";
    case OUREMOTE_BAD_PROCESS: return "theta, sigma or mu is out of range";
    case OUREMOTE_BAD_POLICY: return "the budget or the policy is missing or out of range";
    case OUREMOTE_NEEDS_THETA: return "the policy needs a theta above 0";
    case OUREMOTE_BAD_OPTIONS: return "an option of the link or the clock is out of range";
    case OUREMOTE_CORRUPT_STATE: return "the saved state is corrupt";
    case OUREMOTE_NEWER_STATE: return "the state was saved by a later release";
    case OUREMOTE_FOREIGN_STATE: return "the state was saved with other settings";
    case OUREMOTE_BAD_SCHEMA: return "the schema is invalid, or its memory is too small";
    case OUREMOTE_BAD_RADIO: return "the radio is out of range, or the readings do not fit it";
    case OUREMOTE_SMALL_BUFFER: return "the buffer is too small for the packet";
  }
  return "unknown status";
}

const char* ouremote_version() { return OUREMOTE_VERSION; }

ouremote_status ouremote_init_self_tuning(ouremote_sampler* sampler,
                                          const ouremote_settings* settings, float f_max,
                                          float memory) {
  return init(sampler, settings, ouremote::SelfTuning<float>{f_max, memory});
}

ouremote_status ouremote_init_online(ouremote_sampler* sampler, const ouremote_settings* settings,
                                     const ouremote_online* online) {
  ouremote::Online<float> policy;
  if (online != nullptr) {
    const float weight = online->V == 0 ? policy.V : online->V;
    policy = {online->d_lb, online->d_ub, online->f_max, weight, online->floor, online->c};
  }
  return init(sampler, settings, policy);
}

ouremote_status ouremote_init_threshold(ouremote_sampler* sampler,
                                        const ouremote_settings* settings, float v) {
  return init(sampler, settings, ouremote::Threshold<float>{v});
}

ouremote_status ouremote_init_age_threshold(ouremote_sampler* sampler,
                                            const ouremote_settings* settings, float age) {
  return init(sampler, settings, ouremote::AgeThreshold<float>{age});
}

ouremote_status ouremote_init_frequency_conservative(ouremote_sampler* sampler,
                                                     const ouremote_settings* settings,
                                                     float f_max) {
  return init(sampler, settings, ouremote::FrequencyConservative<float>{f_max});
}

bool ouremote_observe(ouremote_sampler* sampler, uint32_t t, float value) {
  return sampler->methods != nullptr && sampler->methods->observe(sampler->storage, t, value);
}

uint16_t ouremote_sequence(const ouremote_sampler* sampler) {
  return sampler->methods != nullptr ? sampler->methods->sequence(sampler->storage) : uint16_t{0};
}

bool ouremote_ack(ouremote_sampler* sampler, uint32_t t, uint16_t sequence) {
  return sampler->methods != nullptr && sampler->methods->ack(sampler->storage, t, sequence);
}

float ouremote_threshold(const ouremote_sampler* sampler) {
  return sampler->methods != nullptr ? sampler->methods->threshold(sampler->storage) : 0;
}

size_t ouremote_save(const ouremote_sampler* sampler, uint8_t* bytes, size_t room) {
  return sampler->methods != nullptr ? sampler->methods->save(sampler->storage, bytes, room) : 0;
}

ouremote_status ouremote_load(ouremote_sampler* sampler, const uint8_t* bytes, size_t size) {
  if (sampler->methods == nullptr) return OUREMOTE_BAD_PROCESS;
  return static_cast<ouremote_status>(sampler->methods->load(sampler->storage, bytes, size));
}

size_t ouremote_suspend(ouremote_sampler* sampler, uint32_t t, uint8_t* bytes, size_t room) {
  return sampler->methods != nullptr ? sampler->methods->suspend(sampler->storage, t, bytes, room)
                                     : 0;
}

ouremote_status ouremote_resume(ouremote_sampler* sampler, const uint8_t* bytes, size_t size,
                                uint32_t t, uint32_t slept) {
  if (sampler->methods == nullptr) return OUREMOTE_BAD_PROCESS;
  return static_cast<ouremote_status>(
      sampler->methods->resume(sampler->storage, bytes, size, t, slept));
}

void ouremote_message(const ouremote_sampler* sampler, uint8_t message[OUREMOTE_MESSAGE_SIZE]) {
  const bool is_ready = sampler->methods != nullptr;
  (is_ready ? sampler->methods->message(sampler->storage) : ouremote::Message<float>{})
      .to_bytes(message);
}

ouremote_status ouremote_init_estimator(ouremote_estimator* estimator,
                                        const ouremote_settings* settings) {
  static_assert(sizeof(Estimator) <= sizeof estimator->storage);
  if (estimator == nullptr) return OUREMOTE_BAD_OPTIONS;
  if (settings == nullptr) return OUREMOTE_BAD_PROCESS;
  const auto* made = new (estimator->storage) Estimator(process_of(*settings), settings->tick);
  return static_cast<ouremote_status>(made->status());
}

bool ouremote_receive(ouremote_estimator* estimator, uint32_t sampled_at, float value) {
  auto& core = object_in<Estimator>(estimator->storage);
  return core.status() == ouremote::Status::ok && core.receive(sampled_at, value);
}

bool ouremote_receive_numbered(ouremote_estimator* estimator, uint32_t sampled_at, float value,
                               uint16_t sequence) {
  auto& core = object_in<Estimator>(estimator->storage);
  return core.status() == ouremote::Status::ok && core.receive(sampled_at, value, sequence);
}

float ouremote_estimate(ouremote_estimator* estimator, uint32_t t) {
  auto& core = object_in<Estimator>(estimator->storage);
  return core.status() == ouremote::Status::ok ? core.estimate(t) : ouremote::not_a_number<float>;
}

ouremote_status ouremote_init_sender(ouremote_sender* sender,
                                     const ouremote_sender_settings* settings) {
  static_assert(sizeof(Sender) <= sizeof sender->storage &&
                Sender::suspended_size <= OUREMOTE_SENDER_SUSPENDED_SIZE);
  if (sender == nullptr) return OUREMOTE_BAD_OPTIONS;
  sender->is_ready = 0;
  if (settings == nullptr) return OUREMOTE_BAD_POLICY;
  const auto* made = new (sender->storage)
      Sender({settings->f_max, settings->tolerance, !settings->plain, settings->loss},
             options_of(*settings, settings->seed));
  sender->is_ready = 1;
  return static_cast<ouremote_status>(made->status());
}

bool ouremote_sender_observe(ouremote_sender* sender, uint32_t t, float value,
                             uint8_t message[OUREMOTE_MESSAGE_SIZE]) {
  static_assert(ouremote::message_size == OUREMOTE_MESSAGE_SIZE);
  if (sender->is_ready == 0 || !object_in<Sender>(sender->storage).observe(t, value)) return false;
  if (message != nullptr) object_in<Sender>(sender->storage).message().to_bytes(message);
  return true;
}

void ouremote_sender_not_sent(ouremote_sender* sender) {
  if (sender->is_ready != 0) object_in<Sender>(sender->storage).not_sent();
}

ouremote_status ouremote_sender_set_budget(ouremote_sender* sender, float f_max) {
  if (sender->is_ready == 0) return OUREMOTE_BAD_POLICY;
  return static_cast<ouremote_status>(object_in<Sender>(sender->storage).set_budget(f_max));
}

uint16_t ouremote_sender_sequence(const ouremote_sender* sender) {
  return sender->is_ready != 0 ? object_in<Sender>(sender->storage).sequence() : uint16_t{0};
}

bool ouremote_sender_ack(ouremote_sender* sender, uint32_t t, uint16_t sequence) {
  return sender->is_ready != 0 && object_in<Sender>(sender->storage).ack(t, sequence);
}

float ouremote_sender_threshold(const ouremote_sender* sender) {
  return sender->is_ready != 0 ? object_in<Sender>(sender->storage).threshold() : 0;
}

size_t ouremote_sender_suspend(ouremote_sender* sender, uint32_t t, uint8_t* bytes, size_t room) {
  return sender->is_ready != 0 ? object_in<Sender>(sender->storage).suspend(t, bytes, room) : 0;
}

ouremote_status ouremote_sender_resume(ouremote_sender* sender, const uint8_t* bytes, size_t size,
                                       uint32_t t, uint32_t slept) {
  if (sender->is_ready == 0) return OUREMOTE_BAD_POLICY;
  return static_cast<ouremote_status>(resume<Sender>(sender->storage, bytes, size, t, slept));
}

ouremote_status ouremote_init_receiver(ouremote_receiver* receiver, float tick) {
  return ouremote_init_expiring_receiver(receiver, tick, 0);
}

ouremote_status ouremote_init_expiring_receiver(ouremote_receiver* receiver, float tick,
                                                float expire_after) {
  static_assert(sizeof(Receiver) <= sizeof receiver->storage);
  if (receiver == nullptr) return OUREMOTE_BAD_OPTIONS;
  receiver->is_ready = 1;
  return static_cast<ouremote_status>(
      (new (receiver->storage) Receiver(tick, expire_after))->status());
}

ouremote_receipt ouremote_receiver_receive(ouremote_receiver* receiver, uint32_t t,
                                           const uint8_t* bytes, size_t size) {
  if (receiver->is_ready == 0) return OUREMOTE_REFUSED;
  return static_cast<ouremote_receipt>(
      object_in<Receiver>(receiver->storage).receive(t, bytes, size));
}

float ouremote_receiver_estimate(ouremote_receiver* receiver, uint32_t t) {
  return receiver->is_ready != 0 ? object_in<Receiver>(receiver->storage).estimate(t)
                                 : ouremote::not_a_number<float>;
}

float ouremote_receiver_age(ouremote_receiver* receiver, uint32_t t) {
  return receiver->is_ready != 0 ? object_in<Receiver>(receiver->storage).age(t)
                                 : ouremote::infinity<float>;
}

// A whole device.

namespace {

using DeviceSender = ouremote::DeviceSender<float, ouremote::whole_device::callers_memory>;
using DeviceReceiver = ouremote::DeviceReceiver<float, ouremote::whole_device::callers_memory>;

// Shows the core a C array as its own fields, one at a time.
struct Fields {
  const ouremote_field* given;
  const double* accuracies = nullptr;

  ouremote::Field operator[](size_t k) const {
    const ouremote_field& field = given[k];
    const auto kind = static_cast<unsigned>(field.kind);
    return {kind <= OUREMOTE_STATE ? field.name : nullptr,
            field.low,
            field.high,
            field.resolution,
            static_cast<ouremote::FieldKind>(kind),
            field.tolerance,
            accuracies != nullptr ? accuracies[k] : 0};
  }
};

using FieldConstants = ouremote::packing::FieldConstants<float>;

// The same for a schema whose constants are worked out.
struct CodedFields {
  const ouremote_coded_field* given;
  uint32_t fingerprint;

  FieldConstants operator[](size_t k) const {
    const ouremote_coded_field& field = given[k];
    const auto kind = static_cast<unsigned>(field.kind);
    return {
        field.low,       field.per_step, kind <= OUREMOTE_STATE ? field.steps : 0, field.short_by,
        field.tolerance, field.slack,    static_cast<ouremote::FieldKind>(kind)};
  }
  [[nodiscard]] ouremote::packing::Quantizer<float> quantizer(size_t k) const {
    return ouremote::packing::Quantizer<float>((*this)[k]);
  }
};

// `region` is the one that holds if the radio names none.
ouremote::LoRa<float> radio_of(const ouremote_lora& given, ouremote::Region region = {}) {
  using ouremote::Region;
  // Any number that is no region becomes one that `check` refuses.
  const auto named = static_cast<unsigned>(given.region);
  if (named != 0) region = static_cast<Region>(named < 255 ? named : 255);
  auto radio = region == Region::none ? ouremote::LoRa<float>{given.spreading_factor}
                                      : ouremote::LoRa<float>::in(region, given.spreading_factor);
  if (given.bandwidth != 0) radio.bandwidth = given.bandwidth;
  if (given.max_payload != 0) radio.max_payload = given.max_payload;
  if (given.repeats != 0) radio.repeats = given.repeats;
  radio.duty_cycle = given.duty_cycle;
  return radio;
}

using FieldState = ouremote::whole_device::FieldState<float>;
using Recorder = ouremote::whole_device::HistoryRecorder<float>;
using GraphWeight = ouremote::whole_device::GraphWeight<float>;

using BoundedRecorder = ouremote::whole_device::BoundedRecorder<float>;
using HistoryInterface = ouremote::whole_device::HistoryInterface<float>;
using HistoryMemory = ouremote::whole_device::HistoryMemory;
using Code = ouremote::packing::Code;

// A history's array holds the recorder, the encoder's codes, the graph's weights and then the
// bytes.
constexpr size_t recorder_words = (sizeof(Recorder) + 7) / 8;
static_assert(sizeof(BoundedRecorder) <= sizeof(Recorder));

constexpr size_t bytes_before_rows(size_t fields, size_t rows) {
  return 8 * (recorder_words + HistoryMemory::scratch_size(fields, rows)) +
         fields * sizeof(GraphWeight) + HistoryMemory::packet_room(fields);
}

GraphWeight* weights_in(uint64_t* words, size_t fields, size_t rows) {
  return reinterpret_cast<GraphWeight*>(words + recorder_words +
                                        HistoryMemory::scratch_size(fields, rows));
}

HistoryMemory memory_in(uint64_t* words, size_t count, size_t fields, size_t rows) {
  return {fields, rows, 8 * count - bytes_before_rows(fields, rows),
          reinterpret_cast<uint8_t*>(weights_in(words, fields, rows) + fields),
          reinterpret_cast<Code*>(words + recorder_words)};
}

bool has_room(const uint64_t* memory, size_t words, const ouremote_coded_schema* schema,
              size_t rows) {
  return memory != nullptr && schema != nullptr && schema->count <= ouremote::most_fields &&
         rows > 0 && rows <= ouremote::packing::most_rows &&
         8 * words > bytes_before_rows(schema->count, rows);
}

constexpr bool fits_history(size_t n) {
  const size_t usual = HistoryMemory::row_bytes_for(n, 0, 0),
               chosen = HistoryMemory::row_bytes_for(n, 72, 9 * n);
  const size_t saved = Recorder::header_size(n) + HistoryMemory::packet_room(n) + 4;
  return OUREMOTE_HISTORY_PACKET_SIZE(n) ==
             ouremote::packing::PacketCodec::largest_size_with_history(n) &&
         OUREMOTE_HISTORY_SUSPENDED_SIZE(n) == OUREMOTE_DEVICE_SUSPENDED_SIZE(n) + saved + usual &&
         OUREMOTE_ROWS_SUSPENDED_SIZE(n, 9 * n, size_t{72}) == saved + chosen &&
         8 * OUREMOTE_HISTORY_WORDS(n) >= bytes_before_rows(n, 0) + usual &&
         8 * OUREMOTE_ROWS_WORDS(n, 9 * n, size_t{72}) >= bytes_before_rows(n, 72) + chosen;
}

template <class AnyFields>
ouremote_status init_device(ouremote_device_sender* sender, void* memory, AnyFields fields,
                            size_t count, const ouremote_device_settings* settings,
                            HistoryInterface* history) {
  using ouremote::whole_device::Format;
  static_assert(sizeof(DeviceSender) <= sizeof sender->storage &&
                sizeof(FieldState) <= sizeof(ouremote_plain_field));
  static_assert(OUREMOTE_PACKET_SIZE(63) == ouremote::packing::PacketCodec::largest_size(63) &&
                OUREMOTE_DEVICE_SUSPENDED_SIZE(63) == Format::size<float, uint32_t>(63, true) &&
                OUREMOTE_DEVICE_SUSPENDED_SIZE(3) == Format::size<float, uint32_t>(3, true) &&
                OUREMOTE_PLAIN_SUSPENDED_SIZE(63) == Format::size<float, uint32_t>(63, false));
  if (sender == nullptr) return OUREMOTE_BAD_OPTIONS;
  sender->is_ready = 0;
  if (settings == nullptr) return OUREMOTE_BAD_POLICY;
  if (fields.given == nullptr) return OUREMOTE_BAD_SCHEMA;
  const ouremote::DeviceSettings<float> converted{settings->f_max, settings->airtime,
                                                  radio_of(settings->radio), settings->loss,
                                                  !settings->plain};
  const auto* made = new (sender->storage) DeviceSender(
      memory, fields, count, converted, options_of(*settings, settings->seed), history);
  sender->is_ready = 1;
  return static_cast<ouremote_status>(made->status());
}

ouremote_status init_with_history(ouremote_device_sender* sender, void* memory,
                                  const ouremote_field* fields, size_t count,
                                  const ouremote_device_settings* settings, double history,
                                  uint64_t* rows) {
  static_assert(fits_history(1) && fits_history(15) && fits_history(16) && fits_history(64));
  if (rows == nullptr || count > ouremote::most_fields) {
    return init_device(sender, memory, Fields{nullptr}, count, settings, nullptr);
  }
  auto* recorder = new (rows) Recorder(history, static_cast<float>(history),
                                       memory_in(rows, OUREMOTE_HISTORY_WORDS(count), count, 0),
                                       weights_in(rows, count, 0));
  return init_device(sender, memory, Fields{fields}, count, settings, recorder);
}

// The array `memory` holds the fields' states, and then their forecasters.
ouremote_status add_forecasts(ouremote_status status, ouremote_device_sender* sender,
                              ouremote_sender_field* memory, size_t count,
                              const ouremote_device_settings* settings) {
  static_assert(sizeof(FieldState) + sizeof(ouremote::whole_device::FieldForecaster<float>) <=
                sizeof *memory);
  if (status == OUREMOTE_OK) {
    object_in<DeviceSender>(sender->storage)
        .add_forecasts(reinterpret_cast<FieldState*>(memory) + count, !settings->plain);
  }
  return status;
}

}  // namespace

unsigned ouremote_packet_version(const uint8_t* bytes, size_t size) {
  static_assert(OUREMOTE_NEWEST_PACKET_VERSION == ouremote::newest_packet_version);
  return ouremote::packet_version(bytes, size);
}

float ouremote_lora_airtime(const ouremote_lora* radio, size_t payload_bytes) {
  return radio_of(*radio).airtime(payload_bytes);
}

ouremote_status ouremote_init_device_sender(ouremote_device_sender* sender,
                                            ouremote_sender_field* memory,
                                            const ouremote_field* fields, size_t count,
                                            const ouremote_device_settings* settings) {
  return add_forecasts(init_device(sender, memory, Fields{fields}, count, settings, nullptr),
                       sender, memory, count, settings);
}

ouremote_status ouremote_init_device_sender_with_history(ouremote_device_sender* sender,
                                                         ouremote_sender_field* memory,
                                                         const ouremote_field* fields, size_t count,
                                                         const ouremote_device_settings* settings,
                                                         double history, uint64_t* rows) {
  return add_forecasts(init_with_history(sender, memory, fields, count, settings, history, rows),
                       sender, memory, count, settings);
}

ouremote_status ouremote_init_plain_device_sender(ouremote_device_sender* sender,
                                                  ouremote_plain_field* memory,
                                                  const ouremote_field* fields, size_t count,
                                                  const ouremote_device_settings* settings) {
  return init_device(sender, memory, Fields{fields}, count, settings, nullptr);
}

ouremote_status ouremote_init_plain_device_sender_with_history(
    ouremote_device_sender* sender, ouremote_plain_field* memory, const ouremote_field* fields,
    size_t count, const ouremote_device_settings* settings, double history, uint64_t* rows) {
  return init_with_history(sender, memory, fields, count, settings, history, rows);
}

ouremote_status ouremote_code_schema(ouremote_coded_schema* schema, ouremote_coded_field* coded,
                                     const ouremote_field* fields, const double* accuracies,
                                     size_t count, double history) {
  if (schema == nullptr || coded == nullptr) return OUREMOTE_BAD_OPTIONS;
  *schema = {};
  if (fields == nullptr || count == 0 || count > ouremote::most_fields ||
      !ouremote::is_zero_or_positive(history))
    return OUREMOTE_BAD_SCHEMA;
  const Fields given{fields, accuracies};
  for (size_t k = 0; k < count; ++k) {
    if (given[k].check() != ouremote::Status::ok) return OUREMOTE_BAD_SCHEMA;
    const auto found = FieldConstants::of(given[k]);
    coded[k] = {found.low,       found.per_step, found.steps,   found.short_by,
                found.tolerance, found.slack,    fields[k].kind};
  }
  *schema = {coded, count,
             ouremote::packing::fingerprint_of(given, count, CodedFields{coded, 0}, history),
             static_cast<float>(history)};
  return OUREMOTE_OK;
}

ouremote_history* ouremote_init_history(uint64_t* memory, size_t words,
                                        const ouremote_coded_schema* schema, size_t rows) {
  if (!has_room(memory, words, schema, rows)) return nullptr;
  HistoryInterface* const made =
      new (memory) Recorder(0, schema->history, memory_in(memory, words, schema->count, rows),
                            weights_in(memory, schema->count, rows));
  return reinterpret_cast<ouremote_history*>(made);
}

ouremote_history* ouremote_init_bounded_history(uint64_t* memory, size_t words,
                                                const ouremote_coded_schema* schema, size_t rows,
                                                float max_delay) {
  if (!has_room(memory, words, schema, rows)) return nullptr;
  HistoryInterface* const made = new (memory)
      BoundedRecorder(0, schema->history, max_delay, memory_in(memory, words, schema->count, rows));
  return reinterpret_cast<ouremote_history*>(made);
}

ouremote_status ouremote_init_coded_sender(ouremote_device_sender* sender,
                                           ouremote_plain_field* memory,
                                           const ouremote_coded_schema* schema,
                                           const ouremote_device_settings* settings,
                                           ouremote_history* history) {
  const bool is_whole = schema != nullptr && (schema->history != 0) == (history != nullptr);
  const CodedFields fields =
      is_whole ? CodedFields{schema->fields, schema->fingerprint} : CodedFields{};
  return init_device(sender, memory, fields, is_whole ? schema->count : 0, settings,
                     reinterpret_cast<HistoryInterface*>(history));
}

ouremote_alarm ouremote_alarm_at(const ouremote_field* fields, size_t field, bool is_above,
                                 double level, double hysteresis) {
  ouremote::Field given = Fields{fields}[field];
  given.hysteresis = hysteresis;
  if (given.check() != ouremote::Status::ok || !ouremote::is_finite(level)) return {field, 0, 0};
  const ouremote::whole_device::AlarmLevels levels(field, given, level, is_above ? 1 : -1);
  return {field, levels.raised_at, levels.cleared_at};
}

ouremote_status ouremote_device_add_alarms(ouremote_device_sender* sender, uint64_t* memory,
                                           const ouremote_alarm* alarms, size_t count) {
  using Watch = ouremote::whole_device::AlarmWatch<float>;
  using State = ouremote::whole_device::AlarmState<float>;
  static_assert(sizeof(Watch) <= size_t{8} * OUREMOTE_ALARM_WORDS(0) && sizeof(State) <= 32 &&
                OUREMOTE_ALARM_SUSPENDED_SIZE(3) == Watch::saved_size(3));
  if (sender->is_ready == 0 || memory == nullptr || alarms == nullptr ||
      count > 2 * ouremote::most_fields)
    return OUREMOTE_BAD_SCHEMA;
  auto& core = object_in<DeviceSender>(sender->storage);
  auto* watch = new (memory) Watch(reinterpret_cast<State*>(memory + OUREMOTE_ALARM_WORDS(0)));
  for (size_t i = 0; i < count; ++i) {
    const auto [field, raised_at, cleared_at] = alarms[i];
    if (field >= core.field_count() || raised_at == cleared_at) return OUREMOTE_BAD_SCHEMA;
    watch->add({field, raised_at, cleared_at});
  }
  core.add_alarms(watch);
  return OUREMOTE_OK;
}

ouremote_status ouremote_device_add_log(ouremote_device_sender* sender, uint64_t* memory,
                                        size_t bytes) {
  using Keeper = ouremote::whole_device::PacketKeeper<float>;
  static_assert(sizeof(Keeper) <= size_t{8} * OUREMOTE_LOG_WORDS(0) &&
                OUREMOTE_LOG_SUSPENDED_SIZE(0) == Keeper::saved_size(0));
  if (sender->is_ready == 0 || memory == nullptr) return OUREMOTE_BAD_SCHEMA;
  auto* keeper =
      new (memory) Keeper(reinterpret_cast<uint8_t*>(memory + OUREMOTE_LOG_WORDS(0)), bytes);
  return static_cast<ouremote_status>(object_in<DeviceSender>(sender->storage).add_log(keeper));
}

ouremote_status ouremote_device_set_max_payload(ouremote_device_sender* sender, size_t bytes) {
  if (sender->is_ready == 0) return OUREMOTE_BAD_RADIO;
  return static_cast<ouremote_status>(
      object_in<DeviceSender>(sender->storage).set_max_payload(bytes));
}

size_t ouremote_device_observe_into(ouremote_device_sender* sender, uint32_t t,
                                    const double* readings, uint8_t* packet, size_t room) {
  if (sender->is_ready == 0) return 0;
  auto& core = object_in<DeviceSender>(sender->storage);
  return core.observe_within(t, readings, room) ? core.packet(packet, room) : 0;
}

size_t ouremote_device_observe_codes(ouremote_device_sender* sender, uint32_t t,
                                     const int32_t* codes, uint8_t* packet, size_t room) {
  static_assert(OUREMOTE_NO_CODE == ouremote::no_code);
  if (sender->is_ready == 0) return 0;
  auto& core = object_in<DeviceSender>(sender->storage);
  return core.observe_codes(t, codes, room) ? core.packet(packet, room) : 0;
}

size_t ouremote_device_observe(ouremote_device_sender* sender, uint32_t t, const double* readings,
                               uint8_t* packet) {
  return ouremote_device_observe_into(sender, t, readings, packet, SIZE_MAX);
}

void ouremote_device_send_now(ouremote_device_sender* sender) {
  if (sender->is_ready != 0) object_in<DeviceSender>(sender->storage).send_now();
}

bool ouremote_device_backfill(ouremote_device_sender* sender, const uint8_t* bytes, size_t size) {
  return sender->is_ready != 0 && object_in<DeviceSender>(sender->storage).backfill(bytes, size);
}

ouremote_shortfalls ouremote_device_shortfalls(const ouremote_device_sender* sender) {
  if (sender->is_ready == 0) return {};
  const auto& core = object_in<DeviceSender>(sender->storage);
  return {core.late_rows(), core.dropped_rows(), core.late_alarms()};
}

void ouremote_device_not_sent(ouremote_device_sender* sender) {
  if (sender->is_ready != 0) object_in<DeviceSender>(sender->storage).not_sent();
}

ouremote_status ouremote_device_set_radio(ouremote_device_sender* sender,
                                          const ouremote_lora* radio) {
  if (sender->is_ready == 0 || radio == nullptr) return OUREMOTE_BAD_RADIO;
  auto& core = object_in<DeviceSender>(sender->storage);
  return static_cast<ouremote_status>(core.set_radio(radio_of(*radio, core.radio().region)));
}

ouremote_status ouremote_device_set_budget(ouremote_device_sender* sender, float f_max,
                                           float airtime) {
  if (sender->is_ready == 0) return OUREMOTE_BAD_POLICY;
  return static_cast<ouremote_status>(
      object_in<DeviceSender>(sender->storage).set_budget(f_max, airtime));
}

uint32_t ouremote_device_clipped(const ouremote_device_sender* sender, size_t field) {
  return sender->is_ready != 0 ? object_in<DeviceSender>(sender->storage).clipped(field) : 0;
}

uint16_t ouremote_device_sequence(const ouremote_device_sender* sender) {
  return sender->is_ready != 0 ? object_in<DeviceSender>(sender->storage).sequence() : uint16_t{0};
}

bool ouremote_device_ack(ouremote_device_sender* sender, uint32_t t, uint16_t sequence) {
  return sender->is_ready != 0 && object_in<DeviceSender>(sender->storage).ack(t, sequence);
}

size_t ouremote_device_suspend(ouremote_device_sender* sender, uint32_t t, uint8_t* bytes,
                               size_t room) {
  return sender->is_ready != 0 ? object_in<DeviceSender>(sender->storage).suspend(t, bytes, room)
                               : 0;
}

ouremote_status ouremote_device_resume(ouremote_device_sender* sender, const uint8_t* bytes,
                                       size_t size, uint32_t t, uint32_t slept) {
  if (sender->is_ready == 0) return OUREMOTE_BAD_POLICY;
  return static_cast<ouremote_status>(resume<DeviceSender>(sender->storage, bytes, size, t, slept));
}

ouremote_status ouremote_init_device_receiver(ouremote_device_receiver* receiver,
                                              ouremote_receiver_field* memory,
                                              const ouremote_field* fields, size_t count,
                                              float tick, float expire_after) {
  return ouremote_init_device_receiver_with_history(receiver, memory, fields, count, tick,
                                                    expire_after, 0);
}

ouremote_status ouremote_init_device_receiver_with_history(ouremote_device_receiver* receiver,
                                                           ouremote_receiver_field* memory,
                                                           const ouremote_field* fields,
                                                           size_t count, float tick,
                                                           float expire_after, double history) {
  return ouremote_init_device_receiver_with_accuracies(receiver, memory, fields, nullptr, count,
                                                       tick, expire_after, history);
}

ouremote_status ouremote_init_device_receiver_with_accuracies(ouremote_device_receiver* receiver,
                                                              ouremote_receiver_field* memory,
                                                              const ouremote_field* fields,
                                                              const double* accuracies,
                                                              size_t count, float tick,
                                                              float expire_after, double history) {
  static_assert(sizeof(DeviceReceiver) <= sizeof receiver->storage &&
                sizeof(ouremote::whole_device::FieldDecoder<float>) <= sizeof *memory);
  if (receiver == nullptr) return OUREMOTE_BAD_OPTIONS;
  receiver->is_ready = 0;
  if (fields == nullptr) return OUREMOTE_BAD_SCHEMA;
  const auto* made = new (receiver->storage)
      DeviceReceiver(memory, Fields{fields, accuracies}, count, tick, expire_after, history);
  receiver->is_ready = 1;
  return static_cast<ouremote_status>(made->status());
}

ouremote_receipt ouremote_device_receive(ouremote_device_receiver* receiver, uint32_t t,
                                         const uint8_t* bytes, size_t size) {
  if (receiver->is_ready == 0) return OUREMOTE_REFUSED;
  return static_cast<ouremote_receipt>(
      object_in<DeviceReceiver>(receiver->storage).receive(t, bytes, size));
}

ouremote_receipt ouremote_device_receive_rows(ouremote_device_receiver* receiver, uint32_t t,
                                              const uint8_t* bytes, size_t size,
                                              const ouremote_history_rows* rows, size_t* count) {
  static_assert(OUREMOTE_MOST_HISTORY_ROWS == ouremote::most_history_rows);
  *count = 0;
  if (receiver->is_ready == 0) return OUREMOTE_REFUSED;
  const ouremote::HistoryRows out{rows->room, rows->ages, rows->values, rows->within};
  return static_cast<ouremote_receipt>(
      object_in<DeviceReceiver>(receiver->storage).receive(t, bytes, size, out, *count));
}

size_t ouremote_device_backfill_request(ouremote_device_receiver* receiver, uint32_t t,
                                        uint8_t request[OUREMOTE_REQUEST_SIZE]) {
  static_assert(OUREMOTE_REQUEST_SIZE == ouremote::backfill_request_size);
  return receiver->is_ready != 0
             ? object_in<DeviceReceiver>(receiver->storage).backfill_request(t, request)
             : 0;
}

uint32_t ouremote_device_lost_packets(const ouremote_device_receiver* receiver) {
  return receiver->is_ready != 0 ? object_in<DeviceReceiver>(receiver->storage).lost_packets() : 0;
}

void ouremote_device_readings(const ouremote_device_receiver* receiver, double* values) {
  if (receiver->is_ready != 0) object_in<DeviceReceiver>(receiver->storage).readings(values);
}

void ouremote_device_estimate(ouremote_device_receiver* receiver, uint32_t t, double* values) {
  if (receiver->is_ready != 0) object_in<DeviceReceiver>(receiver->storage).estimate(t, values);
}

float ouremote_device_age(ouremote_device_receiver* receiver, uint32_t t) {
  return receiver->is_ready != 0 ? object_in<DeviceReceiver>(receiver->storage).age(t)
                                 : ouremote::infinity<float>;
}
