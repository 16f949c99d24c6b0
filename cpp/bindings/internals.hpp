// The private fields that pickles hold. Their order is part of each format.
#pragma once

#include "common.hpp"

struct ouremote::detail::Internals {
  using Numbers = std::vector<double>;

  template <class Array, std::size_t... i>
  static auto tied(Array& array, std::index_sequence<i...> /*places*/) {
    return std::tie(array[i]...);
  }

  static auto fields_of(Estimator<double, double>& e) {
    return std::tie(e.watch_.now, e.watch_.start, e.sample_, e.sequence_, e.has_sample_,
                    e.has_sequence_);
  }

  static auto fields_of(Receiver<double, double>& r) {
    auto& m = r.held_;
    return std::tuple_cat(std::tie(r.watch_.now, r.watch_.start, m.value, m.rise, m.time_constant,
                                   m.sequence, m.boot, r.has_message_, r.last_boot_, r.stragglers_),
                          tied(r.digests_, std::make_index_sequence<sizeof r.digests_>{}));
  }

  template <class Object>
  static Numbers snapshot(Object& object) {
    return std::apply([](auto... fields) { return Numbers{static_cast<double>(fields)...}; },
                      fields_of(object));
  }

  template <class Object>
  static void restore(Object& object, const Numbers& numbers) {
    std::size_t i = 0;
    std::apply(
        [&](auto&... fields) {
          ((fields = static_cast<std::decay_t<decltype(fields)>>(numbers.at(i++))), ...);
        },
        fields_of(object));
  }

  template <class Sensor>
  static const auto& link_of(const Sensor& sensor) {
    return sensor.link_;
  }

  // What a pickle of format 1 holds beside the learned state.
  template <class Policy>
  static void restore_format_1(Sampler<Policy, double>& sampler,
                               const std::array<double, 15>& old) {
    const auto [now, start, ack_age, sample, target, tokens, delay, length, ack_error2,
                sample_error2, sequence, phase, has_lesson, is_spoilt, was_good] = old;
    enum : std::uint8_t { unstarted, in_flight, acked, waiting };
    if (phase == unstarted) return;
    auto& link = sampler.link_;
    link.watch_ = {now, start};
    link.ack_age_ = phase == in_flight ? link.never : ack_age;
    link.tokens_ = is_finite(tokens) ? tokens : link.burst_;
    link.sequence_ = static_cast<std::uint16_t>(sequence);
    link.told_ = was_good != 0 ? link.told_reading : link.told_failure;
    link.has_stepped_ = is_spoilt != 0;
    sampler.sample_ = sample;
    sampler.target_ = target;
    sampler.frame_ = {delay, length, ack_error2, sample_error2};
    sampler.calm_age_ = delay;
    sampler.is_waiting_ = phase == waiting;
    sampler.lesson_ = has_lesson != 0 ? sampler.fresh_lesson : sampler.no_lesson;
    sampler.budget_guard_.count_unlearned(0);  // the first message has gone
  }
};
