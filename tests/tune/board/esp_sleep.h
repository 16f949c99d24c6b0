// Stands in for the ESP32's deep sleep, which main.cpp plays as the end of a process.
#pragma once

#include "Arduino.h"

inline void esp_sleep_enable_timer_wakeup(std::uint64_t microseconds) {
  world->now += microseconds / 1000;
}
[[noreturn]] void esp_deep_sleep_start();
inline void esp_light_sleep_start() {}
