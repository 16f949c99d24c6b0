// Checks of arguments. Each throws std::invalid_argument, and names the argument, what is allowed
// and the value that was given.
#pragma once

#include <ouremote/process.hpp>
#include <string>
#include <vector>

namespace ouremote_engine {

using Numbers = std::vector<double>;
using Process = ouremote::Process<double>;

// Within these bounds, no square or product of settings leaves the range of a double.
inline constexpr double largest_setting = 1e50, smallest_setting = 1e-50;
inline constexpr double infinity = ouremote::infinity<double>;

// The number as text, rounded to this many significant digits.
std::string rounded(double value, int digits = 6);

[[noreturn]] void refuse(const std::string& message);
[[noreturn]] void refuse(const std::string& name, const std::string& allowed, double value);

void check_finite(const char* name, double value);
void check_non_negative(const char* name, double value);
void check_positive(const char* name, double value);
// For a setting in which 0 stands for none.
void check_positive_or_zero(const char* name, double value);

// Unlike a sensor, the engine accepts a theta below 0.
void check_process(const Process& process);

}  // namespace ouremote_engine
