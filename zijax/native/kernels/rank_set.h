// A growing set of ranks that says how many of them are smaller than a given one.
//
// Each rank is one bit of a 64-bit word. Above the words stand nodes of 16 children, level by
// level. A node holds, for each child, the number of ranks in the children before it. So a query
// reads one number a level, and an insertion is one vector addition a level.
#pragma once

#include <array>
#include <vector>

#include "lanes.h"

namespace zijax {

class RankSet {
 public:
  // Empty, for ranks from 0 up to and including `top`.
  void reset(int64_t top) {
    words_.assign(top / 64 + 1, 0);
    int64_t counts = 0;
    levels_ = 0;
    for (int64_t children = top / 64 + 1; children > 1; children = (children + 15) / 16) {
      level_starts_[levels_++] = counts;
      counts += (children + 15) / 16 * 16;
    }
    before_.assign(counts, 0);
  }

  [[nodiscard]] int32_t smaller(uint32_t rank) const {
    int32_t count = __builtin_popcountll(words_[rank / 64] & ((uint64_t{1} << rank % 64) - 1));
    uint32_t child = rank / 64;
    for (int level = 0; level < levels_; ++level, child /= 16) {
      count += before_[level_starts_[level] + child];
    }
    return count;
  }

  void insert(uint32_t rank) {
    // The 16 numbers from place 15 - k on are 1 for the children after k.
    static constexpr int32_t kLater[31] = {0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0,
                                           1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1};
    words_[rank / 64] |= uint64_t{1} << rank % 64;
    uint32_t child = rank / 64;
    for (int64_t level = 0; level < levels_; ++level, child /= 16) {
      int32_t* node = &before_[level_starts_[level] + (child & ~15U)];
      const int32_t* later = kLater + 15 - child % 16;
#pragma omp simd
      for (int k = 0; k < 16; ++k) node[k] += later[k];
    }
  }

 private:
  std::vector<uint64_t> words_;
  std::vector<int32_t> before_;
  std::array<int64_t, 8> level_starts_{};
  int16_t levels_ = 0;  // a type that no write to the counts can alias, so it stays in a register
};

}  // namespace zijax
