// One binary for every processor: each kernel is compiled several times, and chosen when it runs.
#pragma once

#include <algorithm>

// Clang's `flatten` reaches only one call deep, and what it leaves out would get the baseline's
// instructions. So every function of a kernel stands between these two marks.
#if defined(__clang__)
#define ZIJAX_BEGIN_INLINED \
  _Pragma("clang attribute push(__attribute__((always_inline)), apply_to = function)")
#define ZIJAX_END_INLINED _Pragma("clang attribute pop")
#else
#define ZIJAX_BEGIN_INLINED
#define ZIJAX_END_INLINED
#endif

// Clang unrolls a short loop over lanes before it vectorises, even under `omp simd`. AS_VECTOR
// keeps such a loop of `count` steps whole. IN_TURN, before the loop around one, keeps clang from
// vectorising that instead, so that the unrolled lanes become vectors and stay in registers.
#if defined(__clang__)
#define ZIJAX_PRAGMA(text) _Pragma(#text)
#define ZIJAX_AS_VECTOR(count)                                                                \
  ZIJAX_PRAGMA(clang loop vectorize(assume_safety) vectorize_width(count) interleave_count(1) \
                   unroll(disable))
#define ZIJAX_IN_TURN _Pragma("clang loop vectorize(disable)")
#else
#define ZIJAX_AS_VECTOR(count) _Pragma("omp simd")
#define ZIJAX_IN_TURN
#endif

namespace zijax {

enum Instructions { kBaseline, kAvx2, kAvx512 };

#if defined(__x86_64__)
#define ZIJAX_AVX2 "avx2,bmi,bmi2,popcnt"
#define ZIJAX_AVX512 ZIJAX_AVX2 ",avx512f,avx512dq,avx512vl,avx512bw"

inline Instructions best_instructions() noexcept {
  __builtin_cpu_init();
  if (!__builtin_cpu_supports("avx2") || !__builtin_cpu_supports("bmi2")) return kBaseline;
  const bool wide = __builtin_cpu_supports("avx512dq") && __builtin_cpu_supports("avx512vl") &&
                    __builtin_cpu_supports("avx512bw");
  return wide ? kAvx512 : kAvx2;
}

// `flatten` pulls the whole kernel into this function, and so under its target.
template <class Kernel>
__attribute__((target(ZIJAX_AVX512), flatten)) void with_avx512(const Kernel& kernel) {
  kernel();
}

template <class Kernel>
__attribute__((target(ZIJAX_AVX2), flatten)) void with_avx2(const Kernel& kernel) {
  kernel();
}
#else
inline Instructions best_instructions() noexcept { return kBaseline; }
#endif

inline Instructions chosen_instructions = best_instructions();

template <class Kernel>
void dispatch(const Kernel& kernel) {
#if defined(__x86_64__)
  if (chosen_instructions == kAvx512) return with_avx512(kernel);
  if (chosen_instructions == kAvx2) return with_avx2(kernel);
#endif
  kernel();
}

}  // namespace zijax
