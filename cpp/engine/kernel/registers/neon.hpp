#pragma once

#include <arm_neon.h>

#include <cstddef>
#include <cstdint>

namespace ouremote::registers {

inline constexpr const char* name = "neon";

struct Doubles {
  static constexpr std::size_t width = 2;

  using Real = float64x2_t;
  using Bits = uint64x2_t;
  using Mask = uint64x2_t;

  static Real broadcast(double x) { return vdupq_n_f64(x); }
  static Real load(const double* from) { return vld1q_f64(from); }
  static void store(double* to, Real x) { vst1q_f64(to, x); }
  static Real add(Real a, Real b) { return vaddq_f64(a, b); }
  static Real subtract(Real a, Real b) { return vsubq_f64(a, b); }
  static Real multiply(Real a, Real b) { return vmulq_f64(a, b); }
  static Real divide(Real a, Real b) { return vdivq_f64(a, b); }
  static Real mul_add(Real a, Real b, Real c) { return vfmaq_f64(c, a, b); }
  static Real root(Real x) { return vsqrtq_f64(x); }
  static Real smaller(Real a, Real b) { return vbslq_f64(vcltq_f64(a, b), a, b); }
  static Real larger(Real a, Real b) { return vbslq_f64(vcgtq_f64(a, b), a, b); }

  static Mask less(Real a, Real b) { return vcltq_f64(a, b); }
  static Mask equal(Real a, Real b) { return vceqq_f64(a, b); }
  static Mask both(Mask a, Mask b) { return vandq_u64(a, b); }
  static Mask either(Mask a, Mask b) { return vorrq_u64(a, b); }
  static bool any(Mask mask) { return vmaxvq_u32(vreinterpretq_u32_u64(mask)) != 0; }
  static Real choose(Mask mask, Real yes, Real no) { return vbslq_f64(mask, yes, no); }

  static Bits broadcast_bits(std::uint64_t x) { return vdupq_n_u64(x); }
  static Bits load_bits(const std::uint64_t* from) { return vld1q_u64(from); }
  static Bits to_bits(Real x) { return vreinterpretq_u64_f64(x); }
  static Real from_bits(Bits x) { return vreinterpretq_f64_u64(x); }
  static Bits add_bits(Bits a, Bits b) { return vaddq_u64(a, b); }
  static Bits subtract_bits(Bits a, Bits b) { return vsubq_u64(a, b); }
  static Bits and_bits(Bits a, Bits b) { return vandq_u64(a, b); }
  static Bits or_bits(Bits a, Bits b) { return vorrq_u64(a, b); }
  static Bits xor_bits(Bits a, Bits b) { return veorq_u64(a, b); }
  static Bits shift_left(Bits x, int by) { return vshlq_u64(x, vdupq_n_s64(by)); }
  static Bits shift_right(Bits x, int by) { return vshlq_u64(x, vdupq_n_s64(-by)); }
  static Bits widening_product(Bits a, Bits b) { return vmull_u32(vmovn_u64(a), vmovn_u64(b)); }
};

struct Singles {
  static constexpr std::size_t width = 4;

  using Real = float32x4_t;
  using Bits = uint32x4_t;
  using Mask = uint32x4_t;

  static Real broadcast(float x) { return vdupq_n_f32(x); }
  static Real load(const float* from) { return vld1q_f32(from); }
  static void store(float* to, Real x) { vst1q_f32(to, x); }
  static Real add(Real a, Real b) { return vaddq_f32(a, b); }
  static Real subtract(Real a, Real b) { return vsubq_f32(a, b); }
  static Real multiply(Real a, Real b) { return vmulq_f32(a, b); }
  static Real divide(Real a, Real b) { return vdivq_f32(a, b); }
  static Real mul_add(Real a, Real b, Real c) { return vfmaq_f32(c, a, b); }
  static Real root(Real x) { return vsqrtq_f32(x); }
  static Real smaller(Real a, Real b) { return vbslq_f32(vcltq_f32(a, b), a, b); }
  static Real larger(Real a, Real b) { return vbslq_f32(vcgtq_f32(a, b), a, b); }
  static Real largest_lane(Real x) { return broadcast(vmaxvq_f32(x)); }
  static void gather_pairs(const float* from, Bits places, Real& first, Real& second) {
    const Real early = vcombine_f32(vld1_f32(from + places[0]), vld1_f32(from + places[1]));
    const Real late = vcombine_f32(vld1_f32(from + places[2]), vld1_f32(from + places[3]));
    first = vuzp1q_f32(early, late);
    second = vuzp2q_f32(early, late);
  }

  static Mask less(Real a, Real b) { return vcltq_f32(a, b); }
  static Mask equal(Real a, Real b) { return vceqq_f32(a, b); }
  static Mask both(Mask a, Mask b) { return vandq_u32(a, b); }
  static Mask either(Mask a, Mask b) { return vorrq_u32(a, b); }
  static bool any(Mask mask) { return vmaxvq_u32(mask) != 0; }
  static Real choose(Mask mask, Real yes, Real no) { return vbslq_f32(mask, yes, no); }

  static Bits broadcast_bits(std::uint32_t x) { return vdupq_n_u32(x); }
  static Bits load_bits(const std::uint32_t* from) { return vld1q_u32(from); }
  static Bits to_bits(Real x) { return vreinterpretq_u32_f32(x); }
  static Real from_bits(Bits x) { return vreinterpretq_f32_u32(x); }
  static Bits add_bits(Bits a, Bits b) { return vaddq_u32(a, b); }
  static Bits subtract_bits(Bits a, Bits b) { return vsubq_u32(a, b); }
  static Bits and_bits(Bits a, Bits b) { return vandq_u32(a, b); }
  static Bits or_bits(Bits a, Bits b) { return vorrq_u32(a, b); }
  static Bits xor_bits(Bits a, Bits b) { return veorq_u32(a, b); }
  static Bits shift_left(Bits x, int by) { return vshlq_u32(x, vdupq_n_s32(by)); }
  static Bits shift_right(Bits x, int by) { return vshlq_u32(x, vdupq_n_s32(-by)); }
};

inline constexpr std::size_t width = Doubles::width;

inline Singles::Real narrow(Doubles::Real low, Doubles::Real high) {
  return vcvt_high_f32_f64(vcvt_f32_f64(low), high);
}
inline Doubles::Real widen(Singles::Real x, std::size_t half) {
  return half == 0 ? vcvt_f64_f32(vget_low_f32(x)) : vcvt_high_f64_f32(x);
}
// The low 32 bits of each lane, as signed numbers.
inline Singles::Real narrow_words(Doubles::Bits low, Doubles::Bits high) {
  return vcvtq_f32_s32(vreinterpretq_s32_u32(vmovn_high_u64(vmovn_u64(low), high)));
}

}  // namespace ouremote::registers
