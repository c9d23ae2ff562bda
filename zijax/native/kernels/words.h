// Random 32-bit words from SplitMix64, draw for draw as zijax.streams has them.
#pragma once

#include "lanes.h"

namespace zijax {
ZIJAX_BEGIN_INLINED

constexpr int64_t kGroup = 8;  // samples side by side: one vector of 32-bit integers
constexpr uint64_t kGamma = 0x9E3779B97F4A7C15;

inline uint64_t hashed(uint64_t z) {
  z = (z ^ z >> 30) * 0xBF58476D1CE4E5B9;
  z = (z ^ z >> 27) * 0x94D049BB133111EB;
  return z ^ z >> 31;
}

inline uint32_t word(uint64_t hash) { return static_cast<uint32_t>(hash >> 32); }

// `count` draws from number `first` on, for eight lanes. Lanes beyond the last repeat it.
// They keep their 64 bits, since narrowing a vector costs a third as much as hashing it.
inline void group_hashes(const uint64_t* streams, int64_t lanes, int64_t first, int64_t count,
                         uint64_t* __restrict hashes) {
  uint64_t state[kGroup];
  for (int64_t lane = 0; lane < kGroup; ++lane) {
    state[lane] = streams[std::min(lane, lanes - 1)] + kGamma * first;
  }
  ZIJAX_IN_TURN
  for (int64_t k = 0; k < count; ++k) {
#pragma omp simd
    for (int64_t lane = 0; lane < kGroup; ++lane) {
      hashes[k * kGroup + lane] = hashed(state[lane] += kGamma);
    }
  }
}

inline void all_words(const uint64_t* streams, Grid<uint32_t> words) {
  for (int64_t i = 0; i < words.rows; ++i) {
    uint32_t* __restrict row = words.row(i);
    const uint64_t advance = kGamma * (i + 1);
    for (int64_t lane = 0; lane < words.lanes; ++lane)
      row[lane] = word(hashed(streams[lane] + advance));
  }
}

ZIJAX_END_INLINED
}  // namespace zijax
