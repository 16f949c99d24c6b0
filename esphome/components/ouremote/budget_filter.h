// Passes on a sensor's reading only when the sender would send it.
#pragma once

#include "esphome/core/defines.h"

#ifdef USE_SENSOR_FILTER
#include "esphome/components/sensor/filter.h"
#include "esphome/core/application.h"
#include "esphome/core/hal.h"
#include "ouremote/detail/sensor/hold_timer.hpp"
#include "ouremote/sender.hpp"

#ifdef USE_ESP32
#include <esp_attr.h>
#include <soc/soc_caps.h>
#endif

// Memory that lasts through a deep sleep, on a chip whose date does too.
#if defined(USE_DEEP_SLEEP) && (SOC_RTC_FAST_MEM_SUPPORTED || SOC_RTC_SLOW_MEM_SUPPORTED)
#define OUREMOTE_KEPT RTC_DATA_ATTR
#elif defined(USE_HOST)
#define OUREMOTE_KEPT
#endif
#ifdef OUREMOTE_KEPT
#include <sys/time.h>
#endif

namespace esphome::ouremote_filter {

// In double it decides just as the Python package does, so `ouremote.replay` predicts it.
using Sender = ::ouremote::Sender<double, double>;

#ifdef OUREMOTE_KEPT
struct Kept {
  double saved_at;
  uint8_t state[Sender::suspended_size];

  void save(Sender& sender, double t) {
    saved_at = date();
    sender.suspend(t, state, sizeof state);
  }

  // After a power cut or new settings the state is refused, and the sender starts afresh.
  void restore(Sender& sender, double t) const {
    static_cast<void>(sender.resume(state, sizeof state, t, std::fmax(date() - saved_at, 0)));
  }

  static double date() {
    timeval now{};
    gettimeofday(&now, nullptr);
    return static_cast<double>(now.tv_sec) + static_cast<double>(now.tv_usec) / 1e6;
  }
};
#else
#define OUREMOTE_KEPT
struct Kept {
  void save(Sender& /*sender*/, double /*t*/) {}
  void restore(Sender& /*sender*/, double /*t*/) const {}
};
#endif

class BudgetFilter : public sensor::Filter {
 public:
  BudgetFilter(double f_max, double tolerance, double heartbeat, Kept* kept)
      : sender_({f_max, tolerance, /*forecast=*/false}, {/*timeout=*/0, heartbeat}),
        hold_timer_(f_max, {/*timeout=*/0, heartbeat}),
        kept_(kept) {}

  optional<float> new_value(float value) override {
    const double t = now();
    if (read_at_ < 0) kept_->restore(sender_, t);
    repeat_after(hold_timer_.after_reading(read_at_ < 0 ? 0 : t - read_at_));
    read_at_ = t;
    value_ = value;
    if (is_due(t)) return value;
    return {};
  }

 private:
  double now() {
    const uint32_t ms = millis();
    elapsed_ += static_cast<uint32_t>(ms - last_);  // millis() wraps after 49 days
    last_ = ms;
    return static_cast<double>(elapsed_) / 1000;
  }

  bool is_due(double t) {
    const bool sends = sender_.observe(t, value_);
    kept_->save(sender_, t);
    return sends;
  }

  // The last reading stands until the next, for a sensor that publishes only on change.
  void repeat_after(double seconds) {
    App.scheduler.set_timeout(this, static_cast<uint32_t>(1000 * std::fmin(seconds, 86400)),
                              [this] {
                                repeat_after(hold_timer_.step());
                                if (is_due(now())) output(value_);
                              });
  }

  Sender sender_;
  ::ouremote::HoldTimer<double> hold_timer_;
  Kept* kept_;
  double read_at_ = -1;
  float value_ = 0;
  uint64_t elapsed_ = 0;
  uint32_t last_ = 0;
};

}  // namespace esphome::ouremote_filter
#endif
