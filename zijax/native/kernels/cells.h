// Where the observations of eight samples come from. Each source adds a run of them to the samples'
// contingency tables, and says how many rows and columns those need in memory.
#pragma once

#include "words.h"

namespace zijax {
ZIJAX_BEGIN_INLINED

constexpr int64_t kRun = 64;  // observations at a time

// Eight tables, as one array of shape (height, width, 8), without initial values.
struct Cells {
  int64_t height, width;
  std::unique_ptr<int32_t[]> counts = scratch<int32_t>(height * width * kGroup);
  int32_t last_row = 0, last_column = 0;  // nothing lies beyond, so no pass goes there

  int32_t* at(int64_t i, int64_t j) { return &counts[(i * width + j) * kGroup]; }

  // The arrays have the shape (count, 8).
  void add(const int32_t* x, const int32_t* y, const int32_t* weight, int64_t count) {
    int32_t place[kRun * kGroup], row = last_row, column = last_column;
    const auto size = static_cast<int32_t>(count * kGroup), stride = static_cast<int32_t>(width);
    for (int32_t k = 0; k < size; ++k) {
      const int32_t i = clamped(x[k], height), j = clamped(y[k], width);
      row = std::max(row, i);
      column = std::max(column, j);
      place[k] = (i * stride + j) * int32_t{kGroup} + (k & int32_t{kGroup - 1});
    }
    int32_t* table = counts.get();
#pragma GCC unroll 8
    for (int32_t k = 0; k < size; ++k) table[place[k]] += weight[k];
    last_row = row;
    last_column = column;
  }
};

// Walker's alias method, as zijax.sampling.cells has it. A word's low bits name a slot, and the
// smaller of the word and that slot's entry ends in the slot drawn.
struct DrawnCells {
  const uint64_t* streams;
  int64_t lanes, n;
  const int64_t* entries;
  int64_t slots;
  int32_t column_bits;

  // A cell for each slot, so that a slot's number is its place.
  [[nodiscard]] Cells tables(int64_t /*height*/, int64_t /*width*/) const {
    return {slots >> column_bits, int64_t{1} << column_bits};
  }

  void add(Cells& cells, int64_t first_lane, int64_t first, int64_t count) const {
    // Separate loops, since the look-ups would keep the others from using vectors.
    uint64_t hashes[kRun * kGroup];
    int32_t drawn[kRun * kGroup];
    group_hashes(streams + first_lane, lanes - first_lane, first, count, hashes);
    const int64_t mask = slots - 1;
    int32_t* table = cells.counts.get();
    ZIJAX_IN_TURN
    for (int64_t k = 0; k < count * kGroup; k += kGroup) {
#pragma GCC unroll 8
      for (int64_t lane = 0; lane < kGroup; ++lane) {
        const int64_t bits = word(hashes[k + lane]);
        const int64_t slot = std::min(bits, entries[bits & mask]) & mask;
        ++table[slot * kGroup + lane];
        drawn[k + lane] = static_cast<int32_t>(slot);
      }
    }
    int32_t slot = 0, column = cells.last_column;
    for (int64_t k = 0; k < count * kGroup; ++k) {
      slot = std::max(slot, drawn[k]);
      column = std::max(column, drawn[k] & ((1 << column_bits) - 1));
    }
    cells.last_row = std::max(cells.last_row, slot >> column_bits);
    cells.last_column = column;
  }
};

// The bootstrap of one sample's n rows, as zijax.inference.resampling has it.
struct ResampledCells {
  const uint64_t* streams;
  int64_t lanes, n;
  const int32_t *xs, *ys;

  static Cells tables(int64_t height, int64_t width) { return {height, width}; }

  void add(Cells& cells, int64_t first_lane, int64_t first, int64_t count) const {
    uint64_t hashes[kRun * kGroup];
    int32_t x[kRun * kGroup], y[kRun * kGroup], weight[kRun * kGroup];
    group_hashes(streams + first_lane, lanes - first_lane, first, count, hashes);
    const uint64_t size = static_cast<uint32_t>(n);
    for (int64_t k = 0; k < count * kGroup; ++k) {
      const uint64_t row = word(hashes[k]) * size >> 32;
      x[k] = xs[row];
      y[k] = ys[row];
    }
    std::fill_n(weight, count * kGroup, 1);
    cells.add(x, y, weight, count);
  }
};

// Levels that are given. A lane's rows from its size on are padding.
struct GivenCells {
  Grid<const int32_t> xs, ys;
  const int32_t* sizes;
  int64_t lanes, n;

  static Cells tables(int64_t height, int64_t width) { return {height, width}; }

  void add(Cells& cells, int64_t first_lane, int64_t first, int64_t count) const {
    int32_t x[kRun * kGroup], y[kRun * kGroup], weight[kRun * kGroup];
    const int64_t held = std::min(kGroup, lanes - first_lane);
    for (int32_t* array : {x, y, weight}) std::fill_n(array, (held < kGroup) * count * kGroup, 0);
    for (int64_t k = 0; k < count; ++k) {
      const int32_t *from_x = xs.row(first + k) + first_lane,
                    *from_y = ys.row(first + k) + first_lane;
      const auto row = static_cast<int32_t>(first + k);
      ZIJAX_AS_VECTOR(kGroup)
      for (int64_t lane = 0; lane < held; ++lane) {
        x[k * kGroup + lane] = from_x[lane];
        y[k * kGroup + lane] = from_y[lane];
        weight[k * kGroup + lane] = row < sizes[first_lane + lane];
      }
    }
    cells.add(x, y, weight, count);
  }
};

ZIJAX_END_INLINED
}  // namespace zijax
