// Arrays of shape (rows, lanes), with a lane for each sample: sums, gather and scatter.
#pragma once

#include <algorithm>
#include <cstdint>
#include <memory>

#include "instructions.h"

#if defined(__linux__)
#include <sys/mman.h>
#endif

namespace zijax {
ZIJAX_BEGIN_INLINED

template <class T>
struct Grid {
  T* data;
  int64_t rows, lanes;

  [[nodiscard]] T* row(int64_t i) const { return data + i * lanes; }
};

// Memory without initial values.
template <class T>
std::unique_ptr<T[]> scratch(int64_t size) {
  std::unique_ptr<T[]> memory(new T[size]);
#if defined(__linux__)
  // Touching small pages for the first time would take longer than sorting what they hold.
  if (const size_t bytes = size * sizeof(T), page = 4096; bytes >= size_t{1} << 22) {
    const size_t skipped = page - reinterpret_cast<uintptr_t>(memory.get()) % page;
    madvise(reinterpret_cast<char*>(memory.get()) + skipped, bytes - page, MADV_HUGEPAGE);
  }
#endif
  return memory;
}

// An index that is out of range becomes the last one, so that no input can reach other memory.
inline int32_t clamped(int32_t index, int64_t length) {
  return static_cast<int32_t>(
      std::min(static_cast<uint32_t>(index), static_cast<uint32_t>(length - 1)));
}

// As one vector addition. Clang makes one only if all reads come first, and GCC is slow at that.
template <int kCount>
void add_to(int32_t* sums, const int32_t* terms) {
#if defined(__clang__)
  int32_t found[kCount];
  for (int k = 0; k < kCount; ++k) found[k] = sums[k] + terms[k];
  for (int k = 0; k < kCount; ++k) sums[k] = found[k];
#else
#pragma omp simd
  for (int k = 0; k < kCount; ++k) sums[k] += terms[k];
#endif
}

template <class T>
void running_sum(Grid<const T> values, Grid<T> sums) {
  std::copy_n(values.data, values.lanes, sums.data);
  for (int64_t k = values.lanes; k < values.rows * values.lanes; k += values.lanes) {
    const T* __restrict before = sums.data + k - values.lanes;
    T* __restrict now = sums.data + k;
    for (int64_t lane = 0; lane < values.lanes; ++lane) {
      now[lane] = before[lane] + values.data[k + lane];
    }
  }
}

template <class T>
void total(Grid<const T> values, T* __restrict sums) {
  std::fill_n(sums, values.lanes, T{0});
  for (int64_t i = 0; i < values.rows; ++i) {
    for (int64_t lane = 0; lane < values.lanes; ++lane) sums[lane] += values.row(i)[lane];
  }
}

// sums[j, lane] = the sum over i of table[i, j, lane] * factors[i, lane]
inline void weighted_total(Grid<const int32_t> table, Grid<const int32_t> factors,
                           Grid<int32_t> sums) {
  std::fill_n(sums.data, sums.rows * sums.lanes, 0);
  for (int64_t i = 0; i < factors.rows; ++i) {
    for (int64_t j = 0; j < sums.rows; ++j) {
      const int32_t *cell = table.row(i * sums.rows + j), *factor = factors.row(i);
      int32_t* __restrict sum = sums.row(j);
      for (int64_t lane = 0; lane < sums.lanes; ++lane) sum[lane] += cell[lane] * factor[lane];
    }
  }
}

// found[i, lane] = values[index[i, lane], lane]
template <class T>
void take(Grid<const T> values, Grid<const int32_t> index, Grid<T> found) {
  for (int64_t i = 0; i < index.rows; ++i) {
    for (int64_t lane = 0; lane < index.lanes; ++lane) {
      found.row(i)[lane] = values.row(clamped(index.row(i)[lane], values.rows))[lane];
    }
  }
}

// sums[k, lane] = the sum of the lane's weights whose index is k
template <class T>
void tally(Grid<const T> weights, Grid<const int32_t> index, Grid<T> sums) {
  std::fill_n(sums.data, sums.rows * sums.lanes, T{0});
  for (int64_t i = 0; i < index.rows; ++i) {
    for (int64_t lane = 0; lane < index.lanes; ++lane) {
      sums.row(clamped(index.row(i)[lane], sums.rows))[lane] += weights.row(i)[lane];
    }
  }
}

// Some neighbouring lanes, copied so that each sample lies in one piece.
template <class T>
class Samples {
 public:
  static constexpr int64_t kAtOnce = 16;

  // An odd multiple of 16 keeps the samples from competing for the same cache lines.
  Samples(int64_t rows, int64_t lanes)
      : stride_(rows / 32 * 32 + 48), values_(scratch<T>(stride_ * std::min(lanes, kAtOnce))) {}

  T* operator[](int64_t lane) { return values_.get() + lane % kAtOnce * stride_; }

  void load(Grid<const T> grid, int64_t first) {
    each_value(grid, first, [](T& own, const T& theirs) { own = theirs; });
  }

  void store(Grid<T> grid, int64_t first) {
    each_value(grid, first, [](const T& own, T& theirs) { theirs = own; });
  }

 private:
  // In squares that fit the fastest cache.
  template <class U, class Copy>
  void each_value(Grid<U> grid, int64_t first, Copy copy) {
    for (int64_t top = 0; top < grid.rows; top += 64) {
      const int64_t bottom = std::min(top + 64, grid.rows);
      for (int64_t lane = first; lane < std::min(first + kAtOnce, grid.lanes); ++lane) {
        T* own = (*this)[lane];
        for (int64_t i = top; i < bottom; ++i) copy(own[i], grid.row(i)[lane]);
      }
    }
  }

  int64_t stride_;
  std::unique_ptr<T[]> values_;
};

ZIJAX_END_INLINED
}  // namespace zijax
