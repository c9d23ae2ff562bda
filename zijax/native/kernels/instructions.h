// One binary for every processor: each kernel is compiled several times, and chosen when it runs.
#pragma once

#include <algorithm>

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
