// Stands in for an Arduino core. Time passes only in delays and sleeps.
#pragma once

#include <cstdint>
#include <cstdio>
#include <cstring>

#define HEX 16
#define RTC_DATA_ATTR __attribute__((section("kept")))

// All that outlasts a deep sleep, but for the chip's kept memory.
struct World {
  std::uint64_t now, woke_at;  // ms
  unsigned joins, uplinks;
  std::uint8_t flash[64];
  // The session, as the server of real/RadioLib.h has it.
  unsigned next_frame, downlinks;
  std::uint8_t repeats, keys[2][16];
};
extern World* world;

#ifdef ARDUINO_NRF52_ADAFRUIT
constexpr std::uint64_t millis_wrap = (1ULL << 32) * 1000 / 1024;
#else
constexpr std::uint64_t millis_wrap = 1ULL << 32;
#endif

inline std::uint32_t millis() { return (world->now - world->woke_at) % millis_wrap; }
inline void delay(std::uint32_t ms) { world->now += ms; }

inline struct {
  static void begin(long /*baud*/) {}
  static void flush() {}
  static void print(int digit, int /*base*/) { std::printf("%X", digit); }
  static void print(const char* text) { std::printf("%s", text); }
  static void println(int number) { std::printf("%d\n", number); }
  static void println(const char* text) { std::puts(text); }
  static void println() { std::puts(""); }
} Serial;
