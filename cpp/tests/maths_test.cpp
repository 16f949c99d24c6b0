// The core's own functions, against the C library and published vectors.
#include <initializer_list>
#include <ouremote/detail/model/bridge.hpp>
#include <ouremote/detail/model/exit_time.hpp>
#include <ouremote/ouremote.hpp>

#include "check.hpp"

using namespace ouremote;

namespace {

void philox_gives_the_known_answers_of_random123() {
  const auto gives = [](std::uint64_t key, Words<std::uint64_t> in, Words<std::uint64_t> out) {
    const auto w = Philox(key)(in);
    return ((w.a ^ out.a) | (w.b ^ out.b) | (w.c ^ out.c) | (w.d ^ out.d)) << 32U == 0;
  };
  constexpr std::uint64_t ones = 0xFFFFFFFF;
  CHECK(gives(0, {0, 0, 0, 0}, {0x5f6fb709, 0x0d893f64, 0x4f121f81, 0x4f730a48}));
  CHECK(gives(~0ULL, {ones, ones, ones, ones}, {0x5207ddc2, 0x45165e59, 0x4d8ee751, 0x8c52f662}));
  CHECK(gives(0x299f31d0a4093822, {0x243f6a88, 0x85a308d3, 0x13198a2e, 0x03707344},
              {0x4dfccaba, 0x190a87f0, 0xc47362ba, 0xb6b5242a}));
}

template <class Real>
void elementary_functions_match_the_c_library(double tolerance) {
  for (int i = -4000; i <= 4000; ++i) {
    const Real x = Real(i) / 50 + Real(0.003);
    const auto exact = static_cast<double>(x);
    const Real small = exponential(-magnitude(x));
    CHECK_NEAR(static_cast<double>(exponential(x)) / std::exp(exact), 1, tolerance);
    CHECK_NEAR(static_cast<double>(exp_parts(x).minus_one()) / std::expm1(exact), 1, tolerance);
    CHECK_NEAR(log_one_plus(small) / std::log1p(small), 1, tolerance);
    CHECK_NEAR(log_ratio(small, Real(3)) / std::log(small / 3), 1, tolerance);
  }
}

template <class Real>
void special_functions_match_their_definitions(double tolerance) {
  for (int i = 1; i <= 800; ++i) {
    const Real x = Real(i) / 100;
    const auto b = static_cast<double>(x);
    const double g = std::exp(b * b) / b * std::erf(b) * std::sqrt(std::atan(1.0));
    CHECK_NEAR(static_cast<double>(G(x)) / g, 1, tolerance * (1 + b * b));
    CHECK_NEAR(G_inv(Real(g)), b, tolerance * (b + 1 / b));
  }
  for (const Real huge : {Real(1e4), Real(1e30), infinity<Real>}) {
    CHECK(G(huge) == infinity<Real> && hyp2f2(huge) == infinity<Real>);
    CHECK(hyp2f2(-huge) >= 0 && G_inv(huge) > 3);
  }
}

// The terms share out the exact mean. A draw keeps it only if each term's chance is a probability.
void the_exit_law_keeps_the_exact_mean() {
  for (int i = 1; i <= 400; ++i) {
    const double z = largest_z * square(i / 400.0);
    for (const double share : {0.0, 0.1, 0.5, 0.9, 0.99, 0.9999}) {
      const auto law = exit_law(passage_of(1.0, penalty_at(1.0, share * z), penalty_at(1.0, z)));
      double mean = law.rest_mean;
      for (int term = 0; term < 5; ++term) mean += clamped(law.mean[term], 0.0, law.scale[term]);
      CHECK_NEAR(mean / (hyp2f2(z) - share * hyp2f2(share * z)), 1, 1e-9);
    }
  }
}

// The top four bits of a word and of its second word must be independent.
void second_words_are_independent_of_the_first() {
  constexpr int draws = 1 << 20, cells = 256;
  double counts[cells]{};
  for (std::uint64_t frame = 0; frame < draws; ++frame) {
    const auto words = Philox(1).draw(std::uint64_t{0}, frame, 0);
    counts[(words.a >> 24 & 0xF0) | (second_words(words).a >> 28 & 0xF)] += 1;
  }
  double chi_squared = 0;
  for (const double count : counts)
    chi_squared += square(count * cells / draws - 1) * draws / cells;
  CHECK(magnitude(chi_squared - (cells - 1)) < 4 * square_root(2.0 * (cells - 1)));
}

void the_checksum_is_crc_32() {
  CHECK(checksum(reinterpret_cast<const std::uint8_t*>("123456789"), 9) == 0xCBF43926);
}

// In float a uniform can round to 1, and a walk that stops at once is at no distance.
void extreme_draws_give_a_share_of_a_step() {
  for (const float before : {0.0F, 1e-20F, 1e-8F, 1.0F, 1e5F}) {
    for (const float after : {0.0F, 1e-20F, -1.0F, 1e5F}) {
      for (const float squared_normal : {0.0F, 1e-18F, 45.0F}) {
        for (const float uniform : {0x1p-32F, 1.0F}) {
          const float share = bridge_crossing_share(before, after, squared_normal, uniform);
          CHECK(share >= 0 && share <= 1 && (before > 0 || share == 0));
        }
      }
    }
  }
}

}  // namespace

int main() {
  philox_gives_the_known_answers_of_random123();
  elementary_functions_match_the_c_library<double>(2e-15);
  elementary_functions_match_the_c_library<float>(1e-6);
  special_functions_match_their_definitions<double>(1e-14);
  special_functions_match_their_definitions<float>(1e-5);
  the_exit_law_keeps_the_exact_mean();
  second_words_are_independent_of_the_first();
  the_checksum_is_crc_32();
  extreme_draws_give_a_share_of_a_step();
}
