#include "dispatch.hpp"

#include <cstdlib>
#include <stdexcept>
#include <string>

#if defined(OUREMOTE_HAS_avx2) && defined(_MSC_VER)
#include <intrin.h>
#endif

#define OUREMOTE_DECLARE_KERNEL(name)            \
  namespace ouremote_##name {                    \
    extern const ouremote_engine::Kernel kernel; \
  }
OUREMOTE_DECLARE_KERNEL(portable)
OUREMOTE_DECLARE_KERNEL(neon)
OUREMOTE_DECLARE_KERNEL(avx2)
OUREMOTE_DECLARE_KERNEL(avx512)

namespace ouremote_engine {
namespace {

#if defined(OUREMOTE_HAS_avx2)
struct Features {
  bool avx2, avx512;
};

// A feature counts only if the operating system also saves its registers.
Features detect_features() {
#if defined(_MSC_VER)
  int basic[4];
  int extended[4];
  __cpuid(basic, 1);
  __cpuidex(extended, 7, 0);
  const auto has = [](unsigned long long word, unsigned long long bits) {
    return (word & bits) == bits;
  };
  const unsigned long long saved = has(basic[2], 1U << 27) ? _xgetbv(0) : 0;
  const bool avx2 = has(saved, 0x6) && has(basic[2], 1U << 12) && has(extended[1], 1U << 5);
  // MSVC's switch for AVX-512 also allows the CD, BW and VL extensions.
  return {avx2, avx2 && has(saved, 0xE0) && has(extended[1], 0xD0030000U)};
#else
  const bool avx2 = __builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma");
  return {avx2, avx2 && __builtin_cpu_supports("avx512f") && __builtin_cpu_supports("avx512dq")};
#endif
}
#endif

}  // namespace

std::vector<const Kernel*> usable_kernels() {
  std::vector<const Kernel*> kernels;
#if defined(OUREMOTE_HAS_avx2)
  static const Features features = detect_features();
  if (features.avx512) kernels.push_back(&ouremote_avx512::kernel);
  if (features.avx2) kernels.push_back(&ouremote_avx2::kernel);
#elif defined(OUREMOTE_HAS_neon)
  kernels.push_back(&ouremote_neon::kernel);
#endif
  kernels.push_back(&ouremote_portable::kernel);
  return kernels;
}

const Kernel& chosen_kernel() {
  static const std::vector<const Kernel*> kernels = usable_kernels();
  const char* variable = std::getenv("OUREMOTE_KERNEL");
  const std::string wanted = variable != nullptr ? variable : "";
  std::string names;
  for (const Kernel* kernel : kernels) {
    if (wanted.empty() || wanted == kernel->name) return *kernel;
    names += (names.empty() ? "" : ", ") + std::string(kernel->name);
  }
  throw std::invalid_argument("OUREMOTE_KERNEL must be one of " + names + " on this CPU, not '" +
                              wanted + "'");
}

}  // namespace ouremote_engine
