// How a stage goes through its arrays, one pack at a time.
#pragma once

#include "pack.hpp"

namespace ouremote {

// Names a pack type and a place in the arrays that a stage works on.
template <class Real>
struct Lanes {
  using Type = Real;
  std::size_t index;

  Real operator()(const double* array) const { return Real::load(array + index); }
  auto operator()(const std::uint64_t* array) const { return Real::Bits::load(array + index); }
  auto operator()(const float* array) const { return SingleOf<Real>::load(array + index); }
  void put(double* array, const Real& value) const { value.store(array + index); }
  void put(float* array, const SingleOf<Real>& value) const { value.store(array + index); }
  void put_sum(double* array, const double* base, const Real& more) const {
    put(array, (*this)(base) + more);
  }
};

// A stage that works in floats converts the doubles that it shares with the others.
template <std::size_t N>
struct Lanes<Pack<N, float>> {
  using Type = Pack<N, float>;
  using Doubles = Pack<N * halves>;
  std::size_t index;

  Type operator()(const double* array) const { return narrow(Doubles::load(array + index)); }
  Type operator()(const float* array) const { return Type::load(array + index); }
  void put(double* array, const Type& value) const { widen<Doubles>(value).store(array + index); }
  void put(float* array, const Type& value) const { value.store(array + index); }
  // The base keeps all its digits.
  void put_sum(double* array, const double* base, const Type& more) const {
    Lanes<Doubles>{index}.put_sum(array, base, widen<Doubles>(more));
  }
};

template <class At>
using RealAt = typename At::Type;

struct Items {
  std::size_t first, count;
};

// Covers the items, and up to one register's width beyond them.
template <class Number = double, class Visit>
void for_each_pack(Items items, Visit&& visit) {
  using Wide = Pack<is_single<Number> ? 2 : 4, Number>;  // both have the lanes of WidePack
  using One = Pack<1, Number>;
  const std::size_t end = items.first + items.count;
  std::size_t i = items.first;
  for (; i + Wide::lanes - One::lanes < end; i += Wide::lanes) visit(Lanes<Wide>{i});
  for (; i < end; i += One::lanes) visit(Lanes<One>{i});
}

template <class Number = double, class Visit>
void for_each_pack(std::size_t count, Visit&& visit) {
  for_each_pack<Number>(Items{0, count}, visit);
}

// The same with one register of floats at a time, for a stage that is not worth compiling twice.
template <class Visit>
void each_register(Items items, Visit&& visit) {
  using One = Pack<1, float>;
  for (Lanes<One> at{items.first}; at.index < items.first + items.count; at.index += One::lanes) {
    visit(at);
  }
}

}  // namespace ouremote
