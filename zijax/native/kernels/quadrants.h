// Discordant pairs of one sample with few levels, from the running sums of its table.
#pragma once

#include <vector>

#include "lanes.h"

namespace zijax {
ZIJAX_BEGIN_INLINED

class Quadrants {
 public:
  void count(const int32_t* x, const int32_t* y, int64_t n) {
    height_ = width_ = 0;
    for (int64_t k = 0; k < n; ++k) {
      height_ = std::max(height_, x[k] + 1);
      width_ = std::max(width_, y[k] + 1);
    }
    before_.assign(static_cast<size_t>(height_ + 1) * (width_ + 1), 0);
    for (int64_t k = 0; k < n; ++k) ++before(x[k] + 1)[y[k] + 1];
    for (int32_t i = 1; i <= height_; ++i) {
      int32_t *row = before(i), *last_row = before(i - 1), in_row = 0;
      for (int32_t j = 1, width = width_; j <= width; ++j) {
        in_row += row[j];
        row[j] = last_row[j] + in_row;
      }
    }
  }

  // The rows with a smaller x and a greater y, and those with a greater x and a smaller y.
  int32_t discordant(int32_t i, int32_t j) {
    return before(i)[width_] - before(i)[j + 1] + before(height_)[j] - before(i + 1)[j];
  }

  int32_t equal(int32_t i, int32_t j) {
    return before(i + 1)[j + 1] - before(i + 1)[j] - before(i)[j + 1] + before(i)[j];
  }

 private:
  // before(i)[j] is the number of rows with x < i and y < j.
  int32_t* before(int64_t i) { return before_.data() + i * (width_ + 1); }

  int32_t height_ = 0, width_ = 0;
  std::vector<int32_t> before_;
};

ZIJAX_END_INLINED
}  // namespace zijax
