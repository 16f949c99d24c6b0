// The C interface. Each C object is storage for the C++ object that does the work.
#include <new>

#include "ouremote.h"
#include "ouremote.hpp"

struct ouremote_methods {
  bool (*observe)(void*, uint32_t, float);
  uint16_t (*sequence)(const void*);
  bool (*ack)(void*, uint32_t, uint16_t);
  float (*threshold)(const void*);
  size_t (*save)(const void*, uint8_t*, size_t);
  ouremote::Status (*load)(void*, const uint8_t*, size_t);
};

namespace {

using Estimator = ouremote::Estimator<float>;

template <class Object>
Object& object_in(void* storage) {
  return *std::launder(static_cast<Object*>(storage));
}

template <class Object>
const Object& object_in(const void* storage) {
  return *std::launder(static_cast<const Object*>(storage));
}

template <class S>
OUREMOTE_FLAT bool observe(void* s, uint32_t t, float value) {
  return object_in<S>(s).observe(t, value);
}

template <class S>
constexpr ouremote_methods methods_of{
    observe<S>,
    [](const void* s) { return object_in<S>(s).sequence(); },
    [](void* s, uint32_t t, uint16_t sequence) { return object_in<S>(s).ack(t, sequence); },
    [](const void* s) { return object_in<S>(s).threshold(); },
    [](const void* s, uint8_t* bytes, size_t room) { return object_in<S>(s).save(bytes, room); },
    [](void* s, const uint8_t* bytes, size_t size) { return object_in<S>(s).load(bytes, size); },
};

ouremote::Process<float> process_of(const ouremote_settings& settings) {
  return {settings.theta, settings.sigma, settings.mu};
}

template <class Policy>
ouremote_status init(ouremote_sampler* sampler, const ouremote_settings* given,
                     const Policy& policy) {
  using Sampler = ouremote::Sampler<Policy>;
  static_assert(sizeof(Sampler) <= sizeof sampler->storage &&
                alignof(Sampler) <= alignof(uint32_t));
  static_assert(Sampler::saved_size <= OUREMOTE_SAVED_SIZE);
  if (sampler == nullptr) return OUREMOTE_BAD_OPTIONS;
  sampler->methods = nullptr;
  if (given == nullptr) return OUREMOTE_BAD_PROCESS;
  const ouremote::SamplerOptions<float> options{given->timeout, given->heartbeat, given->max_rate,
                                                given->burst == 0 ? 1 : given->burst, given->tick};
  const auto* made = new (sampler->storage) Sampler(process_of(*given), policy, options);
  sampler->methods = &methods_of<Sampler>;
  return static_cast<ouremote_status>(made->status());
}

}  // namespace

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

ouremote_status ouremote_init_estimator(ouremote_estimator* estimator,
                                        const ouremote_settings* settings) {
  static_assert(sizeof(Estimator) <= sizeof estimator->storage);
  if (estimator == nullptr) return OUREMOTE_BAD_OPTIONS;
  if (settings == nullptr) return OUREMOTE_BAD_PROCESS;
  const auto* made = new (estimator->storage) Estimator(process_of(*settings), settings->tick);
  return static_cast<ouremote_status>(made->status());
}

bool ouremote_receive(ouremote_estimator* estimator, uint32_t sampled_at, float value) {
  return object_in<Estimator>(estimator->storage).receive(sampled_at, value);
}

bool ouremote_receive_numbered(ouremote_estimator* estimator, uint32_t sampled_at, float value,
                               uint16_t sequence) {
  return object_in<Estimator>(estimator->storage).receive(sampled_at, value, sequence);
}

float ouremote_estimate(ouremote_estimator* estimator, uint32_t t) {
  return object_in<Estimator>(estimator->storage).estimate(t);
}
