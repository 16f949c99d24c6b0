// Each test file is a program, which ends at its first failed check.
#pragma once

#include <cmath>
#include <cstdio>
#include <cstdlib>

inline void check(bool holds, const char* what, int line) {
  if (holds) return;
  std::printf("line %d: %s\n", line, what);
  std::exit(1);
}

inline void check_near(double found, double expected, double tolerance, int line) {
  if (std::fabs(found - expected) <= tolerance) return;
  std::printf("line %d: %.17g is not within %g of %.17g\n", line, found, tolerance, expected);
  std::exit(1);
}

#define CHECK(...) check((__VA_ARGS__), #__VA_ARGS__, __LINE__)
#define CHECK_NEAR(found, expected, tolerance) \
  check_near(static_cast<double>(found), static_cast<double>(expected), tolerance, __LINE__)
