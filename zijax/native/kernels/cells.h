// Where the observations of eight samples come from. Each source gives the row and the column of
// the contingency table for a run of observations, as arrays of shape (observations, 8).
#pragma once

#include "words.h"

namespace zijax {

constexpr int64_t kRun = 64;  // observations at a time

// Walker's alias method, as zijax.sampling.cells has it.
struct DrawnCells {
  const uint64_t* streams;
  int64_t lanes, n;
  const uint32_t* aliases;  // by slot: a threshold in the high bits, another slot in the low bits
  uint32_t slots, column_bits;

  void cells(int64_t first_lane, int64_t first, int64_t count, int32_t* __restrict x,
             int32_t* __restrict y, int32_t* __restrict weight) const {
    // Separate loops, since the look-ups would keep the others from using vectors.
    uint32_t words[kRun * kGroup], entries[kRun * kGroup];
    group_words(streams + first_lane, lanes - first_lane, first, count, words);
    const uint32_t mask = slots - 1, bits = column_bits;
    for (int64_t k = 0; k < count * kGroup; ++k) entries[k] = aliases[words[k] & mask];
    for (int64_t k = 0; k < count * kGroup; ++k) {
      const uint32_t slot = (words[k] < (entries[k] & ~mask) ? words[k] : entries[k]) & mask;
      x[k] = static_cast<int32_t>(slot >> bits);
      y[k] = static_cast<int32_t>(slot & ((1U << bits) - 1));
      weight[k] = 1;
    }
  }
};

// The bootstrap of one sample's n rows, as zijax.inference.resampling has it.
struct ResampledCells {
  const uint64_t* streams;
  int64_t lanes, n;
  const int32_t *xs, *ys;

  void cells(int64_t first_lane, int64_t first, int64_t count, int32_t* __restrict x,
             int32_t* __restrict y, int32_t* __restrict weight) const {
    uint32_t words[kRun * kGroup];
    group_words(streams + first_lane, lanes - first_lane, first, count, words);
    const uint64_t size = static_cast<uint32_t>(n);
    for (int64_t k = 0; k < count * kGroup; ++k) words[k] = words[k] * size >> 32;
    for (int64_t k = 0; k < count * kGroup; ++k) {
      x[k] = xs[words[k]];
      y[k] = ys[words[k]];
    }
    std::fill_n(weight, count * kGroup, 1);
  }
};

// Levels that are given. A lane's rows from its size on are padding.
struct GivenCells {
  Grid<const int32_t> xs, ys;
  const int32_t* sizes;
  int64_t lanes, n;

  void cells(int64_t first_lane, int64_t first, int64_t count, int32_t* __restrict x,
             int32_t* __restrict y, int32_t* __restrict weight) const {
    const int64_t held = std::min(kGroup, lanes - first_lane);
    for (int32_t* array : {x, y, weight}) std::fill_n(array, (held < kGroup) * count * kGroup, 0);
    for (int64_t k = 0; k < count; ++k) {
#pragma omp simd
      for (int64_t lane = 0; lane < held; ++lane) {
        x[k * kGroup + lane] = xs.row(first + k)[first_lane + lane];
        y[k * kGroup + lane] = ys.row(first + k)[first_lane + lane];
        weight[k * kGroup + lane] = first + k < sizes[first_lane + lane];
      }
    }
  }
};

}  // namespace zijax
