#pragma once

#include <arm_neon.h>

#include <cstddef>
#include <cstdint>

namespace ouremote::registers {

inline constexpr const char* name = "neon";
inline constexpr std::size_t width = 2;

using Real = float64x2_t;
using Bits = uint64x2_t;
using Mask = uint64x2_t;

inline Real broadcast(double x) { return vdupq_n_f64(x); }
inline Real load(const double* from) { return vld1q_f64(from); }
inline void store(double* to, Real x) { vst1q_f64(to, x); }
inline Real add(Real a, Real b) { return vaddq_f64(a, b); }
inline Real subtract(Real a, Real b) { return vsubq_f64(a, b); }
inline Real multiply(Real a, Real b) { return vmulq_f64(a, b); }
inline Real divide(Real a, Real b) { return vdivq_f64(a, b); }
inline Real mul_add(Real a, Real b, Real c) { return vfmaq_f64(c, a, b); }
inline Real root(Real x) { return vsqrtq_f64(x); }
inline Real smaller(Real a, Real b) { return vbslq_f64(vcltq_f64(a, b), a, b); }
inline Real larger(Real a, Real b) { return vbslq_f64(vcgtq_f64(a, b), a, b); }

inline Mask less(Real a, Real b) { return vcltq_f64(a, b); }
inline Mask equal(Real a, Real b) { return vceqq_f64(a, b); }
inline Mask both(Mask a, Mask b) { return vandq_u64(a, b); }
inline Mask either(Mask a, Mask b) { return vorrq_u64(a, b); }
inline bool any(Mask mask) { return vmaxvq_u32(vreinterpretq_u32_u64(mask)) != 0; }
inline Real choose(Mask mask, Real yes, Real no) { return vbslq_f64(mask, yes, no); }

inline Bits broadcast_bits(std::uint64_t x) { return vdupq_n_u64(x); }
inline Bits load_bits(const std::uint64_t* from) { return vld1q_u64(from); }
inline Bits to_bits(Real x) { return vreinterpretq_u64_f64(x); }
inline Real from_bits(Bits x) { return vreinterpretq_f64_u64(x); }
inline Bits add_bits(Bits a, Bits b) { return vaddq_u64(a, b); }
inline Bits subtract_bits(Bits a, Bits b) { return vsubq_u64(a, b); }
inline Bits and_bits(Bits a, Bits b) { return vandq_u64(a, b); }
inline Bits or_bits(Bits a, Bits b) { return vorrq_u64(a, b); }
inline Bits xor_bits(Bits a, Bits b) { return veorq_u64(a, b); }
inline Bits shift_left(Bits x, int by) { return vshlq_u64(x, vdupq_n_s64(by)); }
inline Bits shift_right(Bits x, int by) { return vshlq_u64(x, vdupq_n_s64(-by)); }
inline Bits widening_product(Bits a, Bits b) { return vmull_u32(vmovn_u64(a), vmovn_u64(b)); }

}  // namespace ouremote::registers
