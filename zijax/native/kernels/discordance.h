// Discordant pairs of a sample whose values are levels 0, 1, 2, ...
//
// Take the rows in order of x. A row is discordant with each earlier row of a smaller x and a
// greater y, and a RankSet of the earlier rows' y counts those.
#pragma once

#include <vector>

#include "quadrants.h"
#include "rank_set.h"

namespace zijax {
ZIJAX_BEGIN_INLINED

// One variable, with its rows sorted by level.
struct Sorted {
  std::vector<int32_t> below;  // by level, and one past the last: the rows at lower levels
  std::vector<int32_t> rows;

  void count(const int32_t* level, int64_t n, int64_t levels) {
    below.assign(levels + 1, 0);
    for (int64_t i = 0; i < n; ++i) ++below[level[i] + 1];
    for (int64_t k = 0; k < levels; ++k) below[k + 1] += below[k];
  }

  void sort(const int32_t* level, int64_t n, int64_t levels) {
    count(level, n, levels);
    std::vector<int32_t> next = below;
    rows.resize(n);
    for (int64_t i = 0; i < n; ++i) rows[next[level[i]]++] = static_cast<int32_t>(i);
  }
};

struct Pairs {
  int64_t discordant = 0, tied_x = 0, tied_y = 0, tied_both = 0;
};

template <class Set>
class Discordance {
 public:
  explicit Discordance(int64_t y_levels) : seen_(y_levels), in_run_(y_levels) {}

  // For ranks up to `top` without ties, in order of x.
  int64_t inversions(const int32_t* y, int64_t n, int64_t top) {
    earlier_.reset(top);
    int64_t concordant = 0;
    for (int64_t k = 0; k < n; ++k) {
      const int32_t rank = clamped(y[k], top + 1);
      concordant += earlier_.smaller(rank);
      earlier_.insert(rank);
    }
    return n * (n - 1) / 2 - concordant;
  }

  // x and y are in order of x, and may be a part of the sample that `y_below` describes. For the
  // whole sample, `each(k, discordant, equal)` gets the rows discordant with row k and equal to it.
  template <bool kEach, class Each>
  Pairs pairs(const int32_t* x, const int32_t* y, int64_t n, const std::vector<int32_t>& y_below,
              Each each) {
    earlier_.reset(y_below.back());
    Pairs found;
    for (int64_t first = 0, last = 0; first < n; first = last) {  // a run of equal x
      for (last = first; last < n && x[last] == x[first]; ++last) {
        const int64_t greater = first - earlier_.smaller(y_below[y[last] + 1]);
        found.discordant += greater;
        found.tied_x += last - first;
        if constexpr (kEach) each(last, greater, 0);
      }
      for (int64_t k = first; k < last; ++k) {
        found.tied_y += seen_[y[k]];
        found.tied_both += in_run_[y[k]]++;
        earlier_.insert(y_below[y[k]] + seen_[y[k]]++);  // tied rows take successive ranks
      }
      for (int64_t k = first; kEach && k < last; ++k) {
        each(k, y_below[y[k]] - earlier_.smaller(y_below[y[k]]), in_run_[y[k]]);
      }
      for (int64_t k = first; k < last; ++k) in_run_[y[k]] = 0;
    }
    for (int64_t k = 0; k < n; ++k) seen_[y[k]] = 0;
    return found;
  }

 private:
  Set earlier_;
  std::vector<int32_t> seen_, in_run_;  // by level of y: the rows so far, and those of this run
};

struct Keys {
  Grid<const int32_t> grid;
  int64_t levels;

  void load(Samples<int32_t>& samples, int64_t first) const {
    samples.load(grid, first);
    for (int64_t lane = first; lane < std::min(first + samples.kAtOnce, grid.lanes); ++lane) {
      int32_t* key = samples[lane];
      for (int64_t i = 0; i < grid.rows; ++i) key[i] = clamped(key[i], levels);
    }
  }
};

// By lane, for ranks without ties that are in order of x already.
inline void inversions(Grid<const int32_t> ranks, int64_t* found) {
  const int64_t n = ranks.rows;
  Samples<int32_t> y(n, ranks.lanes);
  with_rank_set(n - 1, [&](auto depth) {
    Discordance<RankSet<depth()>> counter(0);
    for (int64_t lane = 0; lane < ranks.lanes; ++lane) {
      if (lane % y.kAtOnce == 0) y.load(ranks, lane);
      found[lane] = counter.inversions(y[lane], n, n - 1);
    }
  });
}

// One sample at a time, by whichever way is quicker. With kEach, every observation also gets the
// number discordant with it, and the number equal to it.
template <bool kEach, class Set>
class SampleCounter {
 public:
  SampleCounter(int64_t rows, int64_t x_levels, int64_t y_levels)
      : x_levels_(x_levels), y_levels_(y_levels), x_(rows), y_(rows), counter_(y_levels) {}

  Pairs operator()(const int32_t* x, const int32_t* y, int64_t n, int32_t* against, int32_t* same) {
    if (x_levels_ * y_levels_ <= 16 * n) return by_table(x, y, n, against, same);
    by_x_.sort(x, n, x_levels_);
    by_y_.count(y, n, y_levels_);
    for (int64_t k = 0; k < n; ++k) {
      x_[k] = x[by_x_.rows[k]];
      y_[k] = y[by_x_.rows[k]];
    }
    const auto each = [&](int64_t k, int64_t more, int32_t ties) {
      against[by_x_.rows[k]] += static_cast<int32_t>(more);
      same[by_x_.rows[k]] = ties;
    };
    return counter_.template pairs<kEach>(x_.data(), y_.data(), n, by_y_.below, each);
  }

 private:
  Pairs by_table(const int32_t* x, const int32_t* y, int64_t n, int32_t* __restrict against,
                 int32_t* __restrict same) {
    table_.count(x, y, n);
    Pairs found;  // each pair is met twice
    for (int64_t k = 0; k < n; ++k) {
      const int32_t discordant = table_.discordant(x[k], y[k]), equal = table_.equal(x[k], y[k]);
      found.discordant += discordant;
      found.tied_both += equal - 1;
      if constexpr (kEach) against[k] = discordant, same[k] = equal;
    }
    found.discordant /= 2;
    found.tied_both /= 2;
    return found;
  }

  int64_t x_levels_, y_levels_;
  std::vector<int32_t> x_, y_;  // in order of x
  Sorted by_x_, by_y_;
  Discordance<Set> counter_;
  Quadrants table_;
};

// `totals` has a row for the discordant pairs and one for those tied in both variables. A lane's
// rows from its size on are padding.
template <bool kEach, class Set>
void discordance(Keys xs, Keys ys, const int32_t* sizes, Grid<int64_t> totals,
                 Grid<int32_t> discordant, Grid<int32_t> equal) {
  const int64_t rows = xs.grid.rows, lanes = xs.grid.lanes, own_rows = kEach ? rows : 0;
  Samples<int32_t> x(rows, lanes), y(rows, lanes), against(own_rows, lanes), same(own_rows, lanes);
  SampleCounter<kEach, Set> count(rows, xs.levels, ys.levels);
  for (int64_t first = 0; first < lanes; first += x.kAtOnce) {
    xs.load(x, first);
    ys.load(y, first);
    for (int64_t lane = first; lane < std::min(first + x.kAtOnce, lanes); ++lane) {
      for (int32_t* own : {against[lane], same[lane]}) std::fill_n(own, own_rows, 0);
      const int64_t n = clamped(sizes[lane], rows + 1);
      const Pairs found = count(x[lane], y[lane], n, against[lane], same[lane]);
      totals.row(0)[lane] = found.discordant;
      totals.row(1)[lane] = found.tied_both;
    }
    if constexpr (kEach) {
      against.store(discordant, first);
      same.store(equal, first);
    }
  }
}

ZIJAX_END_INLINED
}  // namespace zijax
