// Contingency tables of eight samples side by side, and the sums that most estimators need.
#pragma once

#include <utility>
#include <vector>

#include "cells.h"

namespace zijax {
ZIJAX_BEGIN_INLINED

// Each has a row for each level of its variable, or one row in all.
template <class Count>
struct Summary {
  Grid<Count> x_sizes, y_sizes;
  Grid<Count> x_beside_first, y_beside_first;  // the table's column 0, and its row 0
  Count *discordant, *tied_both;
  double* sign_products;
};

class Tables {
 public:
  Tables(int64_t height, int64_t width, Cells cells)
      : height_(std::min(height, cells.height)),
        width_(width),
        rows_(height_),
        columns_(std::min(width, cells.width)),
        cells_(std::move(cells)) {}

  template <class Source>
  void fill(const Source& source, int64_t first_lane) {
    for (int64_t i = 0; i < rows_; ++i) std::fill_n(cell(i, 0), columns_ * kGroup, 0);
    cells_.last_row = cells_.last_column = 0;
    for (int64_t first = 0; first < source.n; first += kRun) {
      source.add(cells_, first_lane, first, std::min(kRun, source.n - first));
    }
    rows_ = std::min<int64_t>(cells_.last_row + 1, height_);
    columns_ = std::min<int64_t>(cells_.last_column + 1, width_);
  }

  // Into a table of shape (height * width, lanes) that starts as zeros.
  template <class Count>
  void copy(Grid<Count> table, int64_t first_lane) {
    for (int64_t i = 0; i < rows_; ++i) {
      for (int64_t j = 0; j < columns_; ++j) put(cell(i, j), table, i * width_ + j, first_lane);
    }
  }

  template <class Count>
  void summarise(const Summary<Count>& out, int64_t first_lane) {
    Count discordant[kGroup] = {}, tied[kGroup] = {};
    x_sizes_.resize(rows_ * kGroup);
    y_sizes_.assign(columns_ * kGroup, 0);
    for (int64_t i = 0; i < rows_; ++i) {
      // A discordant pair is a cell to the left in this row, and a cell above in that column.
      int32_t left[kGroup] = {};
      ZIJAX_IN_TURN
      for (int64_t j = 0; j < columns_; ++j) {
        const int32_t* count = cell(i, j);
        int32_t* above = &y_sizes_[j * kGroup];
#pragma omp simd
        for (int64_t lane = 0; lane < kGroup; ++lane) {
          discordant[lane] += Count{above[lane]} * left[lane];
          tied[lane] += Count{count[lane]} * (count[lane] - 1);
          left[lane] += count[lane];
        }
        add_to<kGroup>(above, count);
      }
      std::copy_n(left, kGroup, &x_sizes_[i * kGroup]);
      put(left, out.x_sizes, i, first_lane);
      put(cell(i, 0), out.x_beside_first, i, first_lane);
    }
    for (int64_t j = 0; j < columns_; ++j) {
      put(&y_sizes_[j * kGroup], out.y_sizes, j, first_lane);
      put(cell(0, j), out.y_beside_first, j, first_lane);
    }
    for (Count& twice : tied) twice /= 2;
    const int64_t lanes = out.x_sizes.lanes;
    put(discordant, Grid<Count>{out.discordant, 1, lanes}, 0, first_lane);
    put(tied, Grid<Count>{out.tied_both, 1, lanes}, 0, first_lane);
    sign_products<Count>({out.sign_products, 1, lanes}, first_lane);
  }

 private:
  int32_t* cell(int64_t i, int64_t j) { return cells_.at(i, j); }

  template <class From, class To>
  static void put(const From* values, Grid<To> grid, int64_t row, int64_t first_lane) {
    To* place = grid.row(row) + first_lane;
    if (first_lane + kGroup <= grid.lanes) {
      ZIJAX_AS_VECTOR(kGroup)
      for (int64_t lane = 0; lane < kGroup; ++lane) place[lane] = values[lane];
    } else {
      std::copy_n(values, grid.lanes - first_lane, place);
    }
  }

  // Each level's size becomes its sign sum: the observations below it, less those above.
  static void to_signs(std::vector<int32_t>& sizes) {
    int32_t above[kGroup] = {}, below[kGroup] = {};
    for (size_t k = 0; k < sizes.size(); k += kGroup) {
      ZIJAX_AS_VECTOR(kGroup)
      for (int64_t lane = 0; lane < kGroup; ++lane) above[lane] += sizes[k + lane];
    }
    for (size_t k = 0; k < sizes.size(); k += kGroup) {
      ZIJAX_AS_VECTOR(kGroup)
      for (int64_t lane = 0; lane < kGroup; ++lane) {
        const int32_t size = sizes[k + lane];
        above[lane] -= size;
        sizes[k + lane] = below[lane] - above[lane];
        below[lane] += size;
      }
    }
  }

  // The sum over the observations of the sign sum of x times that of y.
  template <class Count>
  void sign_products(Grid<double> out, int64_t first_lane) {
    to_signs(x_sizes_);
    to_signs(y_sizes_);
    double total[kGroup] = {};
    for (int64_t i = 0; i < rows_; ++i) {
      Count in_row[kGroup] = {};
      ZIJAX_IN_TURN
      for (int64_t j = 0; j < columns_; ++j) {
        const int32_t *count = cell(i, j), *sign = &y_sizes_[j * kGroup];
#pragma omp simd
        for (int64_t lane = 0; lane < kGroup; ++lane)
          in_row[lane] += Count{count[lane]} * sign[lane];
      }
      ZIJAX_AS_VECTOR(kGroup)
      for (int64_t lane = 0; lane < kGroup; ++lane) {
        total[lane] += static_cast<double>(in_row[lane]) * x_sizes_[i * kGroup + lane];
      }
    }
    put(total, out, 0, first_lane);
  }

  int64_t height_, width_, rows_, columns_;  // the last two: the part in use, to clear next
  Cells cells_;
  std::vector<int32_t> x_sizes_, y_sizes_;  // each with the eight samples last
};

// The whole tables are given too, unless `whole` has no rows.
template <class Count, class Source>
void summaries(const Source& source, const Summary<Count>& out, Grid<Count> whole) {
  const int64_t height = out.x_sizes.rows, width = out.y_sizes.rows;
  Tables group(height, width, source.tables(height, width));
  for (auto each : {out.x_sizes, out.y_sizes, out.x_beside_first, out.y_beside_first, whole}) {
    std::fill_n(each.data, each.rows * each.lanes, 0);
  }
  for (int64_t first = 0; first < source.lanes; first += kGroup) {
    group.fill(source, first);
    group.summarise(out, first);
    if (whole.rows > 0) group.copy(whole, first);
  }
}

ZIJAX_END_INLINED
}  // namespace zijax
