// The counts of all_pairs.h for few rows, from each column's sign matrix as bits.
//
// Row i is paired with row i + k mod n, for k up to n / 2, so plain vector comparisons make the
// bits. For two columns, the pairs untied in both are then popcount(u & u'), and the discordant
// ones popcount(u & u' & (g ^ g')), with u for "untied" and g for "greater".
#pragma once

#include <cstring>
#include <vector>

#include "lanes.h"

namespace zijax {
ZIJAX_BEGIN_INLINED

constexpr int64_t kMostBitRows = 4096;

class SignBits {
 public:
  static int64_t words_for(int64_t n) { return (n * ((n / 2 + 15) / 16) + 3) / 4; }

  // A Grid's row is one column of the data.
  explicit SignBits(Grid<const int32_t> columns)
      : words_(words_for(columns.lanes)),
        greater_(columns.rows * words_),
        untied_(columns.rows * words_),
        untied_pairs_(columns.rows) {
    const int64_t n = columns.lanes;
    std::vector<int16_t> twice(2 * n);
    std::vector<uint16_t> greater(4 * words_), untied(4 * words_);
    for (int64_t c = 0; c < columns.rows; ++c) {
      for (int64_t i = 0; i < n; ++i)
        twice[i] = twice[n + i] = static_cast<int16_t>(columns.row(c)[i]);
      std::fill(greater.begin(), greater.end(), 0);
      std::fill(untied.begin(), untied.end(), 0);
      for (int64_t k = 1; 2 * k <= n; ++k) {
        const int64_t start = (k - 1) / 16 * n;
        add(twice.data(), k, 2 * k == n ? k : n, &greater[start], &untied[start]);
      }
      std::memcpy(&greater_[c * words_], greater.data(), 8 * words_);
      std::memcpy(&untied_[c * words_], untied.data(), 8 * words_);
      for (int64_t w = 0; w < words_; ++w)
        untied_pairs_[c] += __builtin_popcountll(untied_[c * words_ + w]);
    }
  }

  [[nodiscard]] int64_t untied_pairs(int64_t c) const { return untied_pairs_[c]; }

  // For two columns without ties.
  [[nodiscard]] int64_t opposed(int64_t c, const SignBits& other, int64_t d) const {
    const uint64_t *g = &greater_[c * words_], *h = &other.greater_[d * words_];
    int64_t count = 0;
#pragma GCC unroll 8
    for (int64_t w = 0; w < words_; ++w) count += __builtin_popcountll(g[w] ^ h[w]);
    return count;
  }

  // The discordant pairs, and those untied in both.
  [[nodiscard]] std::pair<int64_t, int64_t> against(int64_t c, const SignBits& other,
                                                    int64_t d) const {
    const uint64_t *g = &greater_[c * words_], *h = &other.greater_[d * words_];
    const uint64_t *u = &untied_[c * words_], *v = &other.untied_[d * words_];
    int64_t discordant = 0, untied = 0;
#pragma GCC unroll 4
    for (int64_t w = 0; w < words_; ++w) {
      const uint64_t both = u[w] & v[w];
      untied += __builtin_popcountll(both);
      discordant += __builtin_popcountll(both & (g[w] ^ h[w]));
    }
    return {discordant, untied};
  }

 private:
  static void add(const int16_t* __restrict level, int64_t k, int64_t rows,
                  uint16_t* __restrict greater, uint16_t* __restrict untied) {
    const auto bit = static_cast<uint16_t>(1U << (k - 1) % 16);
    // As masks, since GCC turns a choice into a branch around the store, which mispredicts.
#pragma omp simd
    for (int64_t i = 0; i < rows; ++i) {
      greater[i] |= -static_cast<int>(level[i] > level[i + k]) & bit;
      untied[i] |= -static_cast<int>(level[i] != level[i + k]) & bit;
    }
  }

  int64_t words_;
  std::vector<uint64_t> greater_, untied_;
  std::vector<int64_t> untied_pairs_;
};

// By the rough cycles that a pair of columns takes here, and by its active rows in all_pairs.h.
inline bool bits_are_quicker(Grid<const int32_t> xs, Grid<const int32_t> ys) {
  const auto active = [](Grid<const int32_t> keys) {
    const int64_t size = keys.rows * keys.lanes;
    return 1 - static_cast<double>(std::count(keys.data, keys.data + size, 0)) /
                   static_cast<double>(size);
  };
  const auto n = static_cast<double>(xs.lanes);
  const double by_rows = 100 + n * active(xs) * (3 + 14 * active(ys));
  return xs.lanes <= kMostBitRows &&
         2 * static_cast<double>(SignBits::words_for(xs.lanes)) < by_rows;
}

inline void all_pairs_by_bits(Grid<const int32_t> xs, Grid<const int32_t> ys,
                              Grid<int64_t> discordant, Grid<int64_t> tied_both, int64_t* x_tied,
                              int64_t* y_tied) {
  const bool is_square = xs.data == ys.data && xs.rows == ys.rows;
  const SignBits x(xs), apart({ys.data, is_square ? 0 : ys.rows, ys.lanes});
  const SignBits& y = is_square ? x : apart;
  const int64_t pairs = xs.lanes * (xs.lanes - 1) / 2;
  for (int64_t j = 0; j < ys.rows; ++j) y_tied[j] = pairs - y.untied_pairs(j);
  for (int64_t i = 0; i < xs.rows; ++i) {
    x_tied[i] = pairs - x.untied_pairs(i);
    for (int64_t j = 0; j < ys.rows; ++j) {
      if (is_square && j < i) {
        discordant.row(i)[j] = discordant.row(j)[i];
        tied_both.row(i)[j] = tied_both.row(j)[i];
      } else if (x_tied[i] + y_tied[j] == 0) {
        discordant.row(i)[j] = x.opposed(i, y, j);
        tied_both.row(i)[j] = 0;
      } else {
        const auto [against, untied] = x.against(i, y, j);
        discordant.row(i)[j] = against;
        tied_both.row(i)[j] = untied - pairs + x_tied[i] + y_tied[j];
      }
    }
  }
}

ZIJAX_END_INLINED
}  // namespace zijax
