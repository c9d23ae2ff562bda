// A user's own vectors of int64 or float64, outside any program.
#pragma once

#include <array>
#include <vector>

#include "discordance.h"
#include "ranks.h"

namespace zijax {
ZIJAX_BEGIN_INLINED

// The levels 0, 1, ... of vectors of one length.
class Leveller {
 public:
  explicit Leveller(int64_t n) : n_(n), ranker_(n), ordered_(scratch<int64_t>(n)) {}

  void operator()(const int64_t* bits, bool floats, int32_t* levels) {
    // A float is a sign and a magnitude, and magnitudes order as their bits do.
    for (int64_t i = 0; i < (floats ? n_ : 0); ++i) {
      ordered_[i] = bits[i] < 0 ? -(bits[i] & INT64_MAX) : bits[i];
    }
    ranker_.rank<true>(floats ? ordered_.get() : bits, levels);
  }

 private:
  int64_t n_;
  Ranker<int64_t> ranker_;
  std::unique_ptr<int64_t[]> ordered_;
};

inline bool holds_nan(const int64_t* bits, int64_t n) {
  constexpr int64_t kInfinity = int64_t{0x7FF} << 52;
  return std::any_of(bits, bits + n, [](int64_t each) { return (each & INT64_MAX) > kInfinity; });
}

// The sums that most estimators need, for under 2^17 rows, which keeps each exact.
struct Sums {
  double discordant, tied_both, tied_x, tied_y, sign_products, spread_x, spread_y;
};

template <class Set>
Sums sums_of(const int32_t* x, const int32_t* y, int64_t n) {
  std::array<Sorted, 2> sides;
  const int64_t x_levels = *std::max_element(x, x + n) + 1;
  const int64_t y_levels = *std::max_element(y, y + n) + 1;
  sides[0].count(x, n, x_levels);
  sides[1].count(y, n, y_levels);
  int64_t tied_x = 0, tied_y = 0, products = 0, spread_x = 0, spread_y = 0;
  for (int64_t i = 0; i < n; ++i) {
    const int32_t *of_x = &sides[0].below[x[i]], *of_y = &sides[1].below[y[i]];
    const int64_t a = of_x[0] + of_x[1] - n, b = of_y[0] + of_y[1] - n;
    tied_x += of_x[1] - of_x[0] - 1;
    tied_y += of_y[1] - of_y[0] - 1;
    products += a * b;
    spread_x += a * a;
    spread_y += b * b;
  }
  const Pairs pairs = SampleCounter<false, Set>(n, x_levels, y_levels)(x, y, n, nullptr, nullptr);
  const auto real = [](int64_t count) { return static_cast<double>(count); };
  return {real(pairs.discordant), real(pairs.tied_both), real(tied_x) / 2, real(tied_y) / 2,
          real(products),         real(spread_x),        real(spread_y)};
}

ZIJAX_END_INLINED
}  // namespace zijax
