// Structs that cross the bindings by the names of their members. From Python, any object with those
// attributes will do. To Python they go as a dict.
#pragma once

#include <pybind11/pybind11.h>
#include <pybind11/stl.h>

#include <ouremote/ouremote.hpp>
#include <ouremote/simulation.hpp>

#include "../engine/linear/problem.hpp"
#include "../engine/replay.hpp"

namespace bindings {

// Each of these calls `visit(name, member)` for the members that cross.

template <class Visit>
void members(ouremote::Process<double>& s, Visit visit) {
  visit("theta", s.theta);
  visit("sigma", s.sigma);
  visit("mu", s.mu);
}

template <class Visit>
void members(ouremote_engine::PolicySpec& s, Visit visit) {
  visit("kind", s.kind);
  visit("f_max", s.f_max);
  visit("v", s.v);
  visit("age", s.age);
  visit("memory", s.memory);
  visit("d_lb", s.d_lb);
  visit("d_ub", s.d_ub);
  visit("V", s.V);
  visit("floor", s.floor);
  visit("c", s.c);
}

template <class Visit>
void members(ouremote::Solution& s, Visit visit) {
  visit("threshold", s.threshold);
  visit("mse", s.mse);
  visit("frame_length", s.frame_length);
  visit("alpha", s.alpha);
  visit("lam", s.lambda);
  visit("price", s.price);
  visit("trigger", s.trigger);
  visit("mse_stderr", s.mse_stderr);
}

template <class Visit>
void members(ouremote::LinearProcess& s, Visit visit) {
  visit("A", s.A);
  visit("W", s.W);
  visit("weight", s.weight);
}

template <class Visit>
void members(ouremote_engine::Signal& s, Visit visit) {
  visit("process", s.process);
  visit("sample_noise", s.sample_noise);
}

template <class Visit>
void members(ouremote::Evaluation& s, Visit visit) {
  visit("mse", s.mse);
  visit("frame_length", s.frame_length);
  visit("aoi", s.aoi);
  visit("threshold", s.threshold);
  visit("age", s.age);
}

template <class Visit>
void members(ouremote::LinkOptions<double>& s, Visit visit) {
  visit("timeout", s.timeout);
  visit("heartbeat", s.heartbeat);
  visit("max_rate", s.max_rate);
  visit("burst", s.burst);
  visit("failure_delay", s.failure_delay);
  visit("seed", s.seed);
}

template <class Visit>
void members(ouremote::SenderSettings<double>& s, Visit visit) {
  visit("f_max", s.f_max);
  visit("tolerance", s.tolerance);
  visit("forecast", s.forecast);
  visit("loss", s.loss);
}

template <class Visit>
void members(ouremote::LoRa<double>& s, Visit visit) {
  visit("spreading_factor", s.spreading_factor);
  visit("bandwidth", s.bandwidth);
  visit("max_payload", s.max_payload);
  visit("duty_cycle", s.duty_cycle);
  visit("repeats", s.repeats);
  auto region = static_cast<unsigned char>(s.region);  // Python stores it as a number
  visit("region", region);
  s.region = static_cast<ouremote::Region>(region);
}

template <class Visit>
void members(ouremote_engine::DeviceSpec& s, Visit visit) {
  visit("f_max", s.f_max);
  visit("airtime", s.airtime);
  visit("radio", s.radio);
  visit("max_delay", s.max_delay);
  visit("log_size", s.log_size);
  visit("max_payload", s.max_payload);
  visit("loss", s.loss);
  visit("forecast", s.forecast);
}

// An ouremote::Field that owns its name.
struct FieldSpec {
  std::string name;
  double low, high, resolution, tolerance, accuracy, alarm_below, alarm_above, hysteresis;
  int kind;
};

template <class Visit>
void members(FieldSpec& s, Visit visit) {
  visit("name", s.name);
  visit("low", s.low);
  visit("high", s.high);
  visit("resolution", s.resolution);
  visit("tolerance", s.tolerance);
  visit("kind", s.kind);
  visit("accuracy", s.accuracy);
  visit("alarm_below", s.alarm_below);
  visit("alarm_above", s.alarm_above);
  visit("hysteresis", s.hysteresis);
}

template <class Visit>
void members(ouremote_engine::BatchSpec& s, Visit visit) {
  visit("rows", s.rows);
  visit("steps", s.steps);
  visit("plain_bits", s.plain_bits);
  visit("payload", s.payload);
}

template <class Visit>
void members(ouremote_engine::TimerSpec& s, Visit visit) {
  visit("period", s.period);
  visit("phase", s.phase);
  visit("batch", s.batch);
}

template <class Visit>
void members(ouremote_engine::SamplerSpec& s, Visit visit) {
  visit("process", s.process);
  visit("policy", s.policy);
}

template <class Struct>
using HasMembers = decltype(bindings::members(std::declval<Struct&>(), nullptr));

}  // namespace bindings

template <class Struct>
class pybind11::detail::type_caster<Struct, bindings::HasMembers<Struct>> {
 public:
  PYBIND11_TYPE_CASTER(Struct, const_name("object"));

  bool load(handle source, bool /*convert*/) {
    bool has_all = true;
    value = {};
    bindings::members(value, [&](const char* member_name, auto& member) {
      const object given = getattr(source, member_name, handle());
      has_all = has_all && given;
      if (has_all) member = given.cast<std::decay_t<decltype(member)>>();
    });
    return has_all;
  }

  static handle cast(Struct source, return_value_policy /*policy*/, handle /*parent*/) {
    dict by_name;
    bindings::members(source, [&](const char* member_name, const auto& member) {
      by_name[member_name] = member;
    });
    return by_name.release();
  }
};
