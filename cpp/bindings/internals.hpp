// The private fields that pickles and a gateway's state hold, whose order is part of each format,
// and the private steps of a receiver.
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
    return std::tuple_cat(
        std::tie(r.age_.watch_.now, r.age_.watch_.start, m.value, m.rise, m.time_constant,
                 m.sequence, m.boot, r.age_.has_heard_, r.last_boot_, r.late_allowed_),
        tied(r.digests_, std::make_index_sequence<sizeof r.digests_>{}));
  }

  using AnyDeviceReceiver = DeviceReceiver<double, most_fields, double>;

  static auto fields_of(AnyDeviceReceiver& r) {
    auto& f = r.age_;
    return std::tie(f.watch_.now, f.watch_.start, f.has_heard_, r.scale_, r.duplicates_.newest_,
                    r.duplicates_.before_restart_, r.duplicates_.late_allowed_);
  }

  static auto fields_of(whole_device::DuplicateFilter& f) {
    return std::tuple_cat(std::tie(f.newest_, f.before_restart_, f.late_allowed_),
                          tied(f.digests_, std::make_index_sequence<sizeof f.digests_>{}));
  }

  using MissingPackets = whole_device::MissingPackets<double, double>;

  static auto fields_of(MissingPackets& m) {
    return std::tie(m.asked_.now, m.asked_.start, m.missing_, m.lost_, m.newest_, m.begun_,
                    m.known_, m.serial_, m.unanswered_, m.is_heard_);
  }

  // As if it had come at the time 0, whatever came before.
  static bool hold(AnyDeviceReceiver& r, packing::BitReader& bits, packing::Header& header) {
    if (!r.read(bits, header)) return false;
    r.hold(0, header);
    return true;
  }

  static const auto& decoder(const AnyDeviceReceiver& r, std::size_t k) { return r.decoders_[k]; }

  static std::size_t read_history(const AnyDeviceReceiver& r, const packing::BitReader& bits,
                                  const packing::Header& header, std::size_t stretches,
                                  const HistoryRows& out, std::size_t& rows) {
    return r.read_history(bits, header, stretches, out, rows);
  }

  template <class Object, class Visit>
  static void each_field(Object& object, Visit visit) {
    std::apply([&](auto&... fields) { (visit(fields), ...); }, fields_of(object));
    if constexpr (std::is_same_v<Object, AnyDeviceReceiver>) {
      for (auto& digest : object.duplicates_.digests_) visit(digest);
      for (auto& decoder : object.decoders_) {
        visit(decoder.held.code);
        visit(decoder.held.rise);
        visit(decoder.held.speed);
      }
      each_field(object.missing_, visit);
    } else if constexpr (std::is_same_v<Object, MissingPackets>) {
      for (std::size_t i = 0; object.missing_ > 0 && i < sizeof object.bits_; ++i)
        visit(object.bits_[i]);
      for (std::size_t i = 0; object.begun_ != object.none && i < object.known_; ++i)
        visit(object.packet_[i]);
    }
  }

  template <class Object>
  static Numbers snapshot(Object& object) {
    Numbers numbers;
    each_field(object, [&](auto field) { numbers.push_back(static_cast<double>(field)); });
    return numbers;
  }

  template <class Object>
  static void restore(Object& object, const Numbers& numbers) {
    std::size_t i = 0;
    each_field(object, [&](auto& field) {
      // What an earlier release did not store keeps its first value.
      if (i < numbers.size()) field = static_cast<std::decay_t<decltype(field)>>(numbers[i++]);
    });
  }

  template <class Sensor>
  static auto& link_of(Sensor& sensor) {
    return sensor.link_;
  }

  // What a pickle of format 1 holds beside the learned state.
  template <class Policy>
  static void restore_format_1(Sampler<Policy, double>& sampler,
                               const std::array<double, 15>& old) {
    const auto [now, start, ack_age, sample, target, tokens, delay, length, ack_error2,
                sample_error2, sequence, phase, has_frame, is_spoilt, was_good] = old;
    enum : std::uint8_t { unstarted, in_flight, acked, waiting };
    if (phase == unstarted) return;
    auto& link = sampler.link_;
    link.watch_ = {now, start};
    link.ack_age_ = phase == in_flight ? link.never : ack_age;
    link.tokens_ = is_finite(tokens) ? tokens : link.burst_;
    link.sequence_ = static_cast<std::uint16_t>(sequence);
    link.last_sent_ = was_good != 0 ? link.sent_reading : link.sent_failure;
    link.has_stepped_ = is_spoilt != 0;
    sampler.sample_ = sample;
    sampler.target_ = target;
    sampler.frame_ = {delay, length, ack_error2, sample_error2};
    sampler.calm_age_ = delay;
    sampler.is_waiting_ = phase == waiting;
    sampler.pending_frame_ = has_frame != 0 ? sampler.fresh_frame : sampler.no_frame;
    sampler.budget_guard_.count_unlearned(0);  // the first message has gone
  }
};
