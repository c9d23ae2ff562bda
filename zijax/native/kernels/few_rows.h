// Small samples, many side by side: comparing every pair in vectors is quicker than any sorting.
#pragma once

#include "lanes.h"

namespace zijax {
ZIJAX_BEGIN_INLINED

constexpr int64_t kSide = 32;  // lanes at a time, whose sums stay in registers

// Some neighbouring lanes in one piece. Those beyond the last are zeros.
class Side {
 public:
  explicit Side(Grid<const int32_t> keys)
      : keys_(keys), own_(scratch<int32_t>(keys.rows * kSide)) {}

  int64_t load(int64_t first) {
    const int64_t held = std::min(kSide, keys_.lanes - first);
    if (held < kSide) std::fill_n(own_.get(), keys_.rows * kSide, 0);
    for (int64_t i = 0; i < keys_.rows; ++i) {
      const int32_t* __restrict from = keys_.row(i) + first;
      int32_t* __restrict to = own_.get() + i * kSide;
      if (held < kSide) {
        std::copy_n(from, held, to);
        continue;
      }
      ZIJAX_AS_VECTOR(kSide)
      for (int64_t lane = 0; lane < kSide; ++lane) to[lane] = from[lane];
    }
    return held;
  }

  [[nodiscard]] const int32_t* row(int64_t i) const { return own_.get() + i * kSide; }

  // Adds, by lane, the number of the first `rows` keys that are smaller than that of row i.
  void add_smaller(int64_t i, int64_t rows, int32_t* __restrict counts) const {
    int32_t own[kSide], sum[kSide];
    std::copy_n(row(i), kSide, own);
    std::copy_n(counts, kSide, sum);
    ZIJAX_IN_TURN
    for (int64_t j = 0; j < rows; ++j) {
      const int32_t* other = row(j);
#pragma omp simd
      for (int64_t lane = 0; lane < kSide; ++lane) sum[lane] += other[lane] < own[lane];
    }
    std::copy_n(sum, kSide, counts);
  }

 private:
  Grid<const int32_t> keys_;
  std::unique_ptr<int32_t[]> own_;
};

inline void ranks_of_few(Grid<const int32_t> keys, Grid<int32_t> found) {
  Side side(keys);
  for (int64_t first = 0; first < keys.lanes; first += kSide) {
    const int64_t held = side.load(first);
    for (int64_t i = 0; i < keys.rows; ++i) {
      int32_t smaller[kSide] = {};
      side.add_smaller(i, keys.rows, smaller);
      std::copy_n(smaller, held, found.row(i) + first);
    }
  }
}

// For any keys without ties that are in order of x.
inline void inversions_of_few(Grid<const int32_t> keys, int64_t* found) {
  Side side(keys);
  const int64_t pairs = keys.rows * (keys.rows - 1) / 2;
  for (int64_t first = 0; first < keys.lanes; first += kSide) {
    const int64_t held = side.load(first);
    int32_t concordant[kSide] = {};
    for (int64_t i = 1; i < keys.rows; ++i) side.add_smaller(i, i, concordant);
    for (int64_t lane = 0; lane < held; ++lane) found[first + lane] = pairs - concordant[lane];
  }
}

// The `totals` of `discordance`.
inline void discordance_of_few(Grid<const int32_t> xs, Grid<const int32_t> ys, const int32_t* sizes,
                               Grid<int64_t> totals) {
  Side x(xs), y(ys);
  for (int64_t first = 0; first < xs.lanes; first += kSide) {
    const int64_t held = std::min(x.load(first), y.load(first));
    for (const int64_t k : {0, 1}) std::fill_n(totals.row(k) + first, held, 0);
    for (int64_t i = 1; i < xs.rows; ++i) {
      int32_t discordant[kSide] = {}, tied[kSide] = {};
      const int32_t *a = x.row(i), *b = y.row(i);
      ZIJAX_IN_TURN
      for (int64_t j = 0; j < i; ++j) {
        const int32_t *u = x.row(j), *v = y.row(j);
#pragma omp simd
        for (int64_t lane = 0; lane < kSide; ++lane) {
          const int32_t p = a[lane], q = b[lane], r = u[lane], s = v[lane];
          discordant[lane] += ((p < r) & (q > s)) | ((p > r) & (q < s));
          tied[lane] += ((p ^ r) | (q ^ s)) == 0;
        }
      }
      for (int64_t lane = 0; lane < held; ++lane) {
        const bool counts = i < sizes[first + lane];
        totals.row(0)[first + lane] += counts ? discordant[lane] : 0;
        totals.row(1)[first + lane] += counts ? tied[lane] : 0;
      }
    }
  }
}

ZIJAX_END_INLINED
}  // namespace zijax
