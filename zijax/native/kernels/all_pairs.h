// Discordant pairs for every column of one set against every column of another.
//
// A row is *active* in a column if it lies above level 0, which holds the zeros. Only the rows
// that are active in both columns, group 11, are counted one by one. Groups 10, 01 and 00 follow
// from each column's own counts, so the cost follows the non-zeros.
#pragma once

#include <vector>

#include "discordance.h"

namespace zijax {
ZIJAX_BEGIN_INLINED

struct Variable {
  std::vector<int32_t> level;  // by row
  Sorted sorted;
  int64_t active = 0, tied_active = 0;

  Variable(const int32_t* keys, int64_t n) : level(n) {
    for (int64_t i = 0; i < n; ++i) level[i] = clamped(keys[i], n);
    sorted.sort(level.data(), n, *std::max_element(level.begin(), level.end()) + 1);
    active = n - sorted.below[1];
    for (size_t k = 1; k + 1 < sorted.below.size(); ++k) tied_active += pairs_among(ties(k));
  }

  static int64_t pairs_among(int64_t count) { return count * (count - 1) / 2; }
  [[nodiscard]] bool one_row_a_level() const {
    return tied_active == 0 && active + 2 == static_cast<int64_t>(sorted.below.size());
  }
  [[nodiscard]] int64_t tied() const { return tied_active + pairs_among(ties(0)); }
  [[nodiscard]] int64_t ties(size_t k) const { return sorted.below[k + 1] - sorted.below[k]; }
  [[nodiscard]] int64_t above(size_t k) const { return sorted.below.back() - sorted.below[k + 1]; }
};

// Here a Grid's row is one column of the data. The results have shape (columns of x, of y).
template <class Set>
void all_pairs(Grid<const int32_t> xs, Grid<const int32_t> ys, Grid<int64_t> discordant,
               Grid<int64_t> tied_both, int64_t* x_tied, int64_t* y_tied) {
  const int64_t n = xs.lanes;
  std::vector<Variable> others;
  others.reserve(ys.rows);
  for (int64_t j = 0; j < ys.rows; ++j) others.emplace_back(ys.row(j), n);
  for (int64_t j = 0; j < ys.rows; ++j) y_tied[j] = others[j].tied();
  const auto x11 = scratch<int32_t>(n), y11 = scratch<int32_t>(n), x_levels = scratch<int32_t>(n);
  Discordance<Set> counter(n);
  for (int64_t i = 0; i < xs.rows; ++i) {
    const Variable x(xs.row(i), n);
    x_tied[i] = x.tied();
    for (int64_t k = 0; k < x.active; ++k) x_levels[k] = x.level[x.sorted.rows[n - x.active + k]];
    for (int64_t j = 0; j < ys.rows; ++j) {
      const Variable& y = others[j];
      int64_t n11 = 0;
      const int32_t* rows = x.sorted.rows.data() + n - x.active;
      for (int64_t k = 0; k < x.active; ++k) {
        const int32_t level = y.level[rows[k]];
        x11[n11] = x_levels[k];
        y11[n11] = level;
        n11 += level > 0;
      }
      int64_t above = 0, tied = 0;  // rows of any group above, and tied with, a row of group 11
      Pairs inside;
      if (x.one_row_a_level() && y.one_row_a_level()) {
        for (int64_t k = 0; k < n11; ++k) above += x.active - x11[k] + y.active - y11[k];
        inside.discordant = counter.inversions(y11.get(), n11, y.active);
      } else {
        for (int64_t k = 0; k < n11; ++k) {
          above += x.above(x11[k]) + y.above(y11[k]);
          tied += x.ties(x11[k]) + y.ties(y11[k]) - 2;
        }
        const auto nothing = [](int64_t, int64_t, int32_t) {};
        inside = counter.template pairs<false>(x11.get(), y11.get(), n11, y.sorted.below, nothing);
      }
      const int64_t n10 = x.active - n11, n01 = y.active - n11, n00 = n - x.active - n01;
      // A row of group 11 is discordant with those of 10 above it in x, and of 01 above it in y.
      const int64_t above_inside = 2 * Variable::pairs_among(n11) - inside.tied_x - inside.tied_y;
      discordant.row(i)[j] = inside.discordant + above - above_inside + n10 * n01;
      const int64_t tied_alone =
          x.tied_active + y.tied_active - tied + inside.tied_x + inside.tied_y;
      tied_both.row(i)[j] = inside.tied_both + tied_alone + Variable::pairs_among(n00);
    }
  }
}

ZIJAX_END_INLINED
}  // namespace zijax
