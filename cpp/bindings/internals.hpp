// The private fields that pickles and a gateway's state hold, whose order is part of each format,
// and the private steps of a receiver.
#pragma once

#include "common.hpp"

struct ouremote::detail::Internals {
  using Numbers = std::vector<double>;

  using AnyDeviceReceiver = DeviceReceiver<double, most_fields, double>;
  using MissingPackets = whole_device::MissingPackets<double, double>;

  // Each overload of `each_field` passes an object's fields to `visit`, in the stored order.

  template <class Visit>
  static void each_field(Estimator<double, double>& e, Visit visit) {
    visit(e.watch_.now, e.watch_.start, e.sample_, e.sequence_, e.has_sample_, e.has_sequence_);
  }

  template <class Visit>
  static void each_field(Receiver<double, double>& r, Visit visit) {
    auto& m = r.held_;
    visit(r.age_.watch_.now, r.age_.watch_.start, m.value, m.rise, m.time_constant, m.sequence,
          m.boot, r.age_.has_heard_, r.last_boot_, r.late_allowed_);
    for (auto& digest : r.digests_) visit(digest);
  }

  template <class Visit>
  static void each_field(whole_device::DuplicateFilter& f, Visit visit) {
    visit(f.newest_, f.before_restart_, f.late_allowed_);
    for (auto& digest : f.digests_) visit(digest);
  }

  template <class Visit>
  static void each_field(MissingPackets& m, Visit visit) {
    visit(m.asked_.now, m.asked_.start, m.missing_, m.lost_, m.newest_, m.begun_, m.known_,
          m.serial_, m.unanswered_, m.is_heard_);
    for (std::size_t i = 0; m.missing_ > 0 && i < sizeof m.bits_; ++i) visit(m.bits_[i]);
    for (std::size_t i = 0; m.begun_ != m.none && i < m.known_; ++i) visit(m.packet_[i]);
  }

  template <class Visit>
  static void each_field(AnyDeviceReceiver& r, Visit visit) {
    visit(r.age_.watch_.now, r.age_.watch_.start, r.age_.has_heard_, r.scale_);
    each_field(r.duplicates_, visit);
    for (auto& decoder : r.decoders_) {
      visit(decoder.held.code, decoder.held.rise, decoder.held.speed);
    }
    each_field(r.missing_, visit);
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

  template <class Object>
  static Numbers snapshot(Object& object) {
    Numbers numbers;
    each_field(object,
               [&](auto... fields) { (numbers.push_back(static_cast<double>(fields)), ...); });
    return numbers;
  }

  template <class Object>
  static void restore(Object& object, const Numbers& numbers) {
    std::size_t i = 0;
    // A field that an earlier release did not store keeps its initial value.
    const auto read = [&](auto& field) {
      if (i < numbers.size()) field = static_cast<std::decay_t<decltype(field)>>(numbers[i++]);
    };
    each_field(object, [&](auto&... fields) { (read(fields), ...); });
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
