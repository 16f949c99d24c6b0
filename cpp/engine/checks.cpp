#include "checks.hpp"

#include <cmath>
#include <cstdio>
#include <cstdlib>
#include <stdexcept>

namespace ouremote_engine {
namespace {

void check_size(const char* name, double value, bool is_allowed, const char* allowed) {
  if (!is_allowed || !std::isfinite(value)) refuse(name, allowed, value);
  if (std::fabs(value) > largest_setting) refuse(name, "at most 1e+50 in size", value);
}

}  // namespace

std::string rounded(double value, int digits) {
  char text[32];
  std::snprintf(text, sizeof text, "%.*g", digits, value);
  return text;
}

void refuse(const std::string& message) { throw std::invalid_argument(message); }

void refuse(const std::string& name, const std::string& allowed, double value) {
  std::string shown = rounded(value, 15);
  if (std::strtod(shown.c_str(), nullptr) != value) shown = rounded(value, 17);
  refuse(name + " must be " + allowed + ", not " + shown);
}

void check_finite(const char* name, double value) {
  check_size(name, value, true, "a finite number");
}

void check_non_negative(const char* name, double value) {
  check_size(name, value, value >= 0, "a finite number of at least 0");
}

void check_positive(const char* name, double value) {
  check_size(name, value, value > 0, "a finite number above 0");
  if (value < smallest_setting) refuse(name, "at least 1e-50", value);
}

void check_positive_or_zero(const char* name, double value) {
  check_non_negative(name, value);
  if (value > 0) check_positive(name, value);
}

void check_process(const Process& process) {
  check_finite("theta", process.theta);
  if (process.theta != 0 && std::fabs(process.theta) < 1e-300) {
    refuse("theta", "0 or at least 1e-300 in size", process.theta);
  }
  check_positive("sigma", process.sigma);
  check_finite("mu", process.mu);
}

}  // namespace ouremote_engine
