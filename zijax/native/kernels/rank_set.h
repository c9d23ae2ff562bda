// A growing set of ranks that says how many of them are smaller than a given one.
//
// Each rank is one bit of a 64-bit word. Above the words stand nodes of 16 children, level by
// level. A node holds, for each child, the number of ranks in the children before it. So a query
// reads one number a level, and an insertion is one vector addition a level.
#pragma once

#include <array>
#include <type_traits>
#include <vector>

#include "lanes.h"

namespace zijax {
ZIJAX_BEGIN_INLINED

// With kLevels levels of nodes, it holds ranks below 64 * 16^kLevels.
template <int kLevels>
class RankSet {
 public:
  // Empty, for ranks from 0 up to and including `top`.
  void reset(int64_t top) {
    words_.assign(top / 64 + 1, 0);
    top /= 64;
    needed_ = 0;
    for (std::vector<Node>& level : nodes_) {
      needed_ += top > 0;
      level.assign((top /= 16) + 1, {});
    }
  }

  [[nodiscard]] int32_t smaller(uint32_t rank) const {
    int32_t count = __builtin_popcountll(words_[rank / 64] & ((uint64_t{1} << rank % 64) - 1));
    uint32_t child = rank / 64;
    for (int level = 0; level < levels(); ++level, child /= 16) {
      count += nodes_[level][node(level, child)].before[child % 16];
    }
    return count;
  }

  void insert(uint32_t rank) {
    // The 16 numbers from place 15 - k on are 1 for the children after k.
    static constexpr int32_t kLater[31] = {0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0,
                                           1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1};
    words_[rank / 64] |= uint64_t{1} << rank % 64;
    uint32_t child = rank / 64;
    for (int level = 0; level < levels(); ++level, child /= 16) {
      add_to<16>(nodes_[level][node(level, child)].before, kLater + 15 - child % 16);
    }
  }

 private:
  struct alignas(64) Node {
    int32_t before[16];
  };

  // A fixed number lets the compiler unroll the loops of a small set.
  [[nodiscard]] int64_t levels() const { return kLevels <= 3 ? kLevels : needed_; }

  // The top level has one node. Saying so spares each access a wait for its address.
  static uint32_t node(int level, uint32_t child) { return level == kLevels - 1 ? 0 : child / 16; }

  int64_t needed_ = 0;
  std::vector<uint64_t> words_;
  std::array<std::vector<Node>, kLevels> nodes_;
};

// Calls `use` with the number of levels that ranks up to `top` need, as a constant.
template <class Use>
void with_rank_set(int64_t top, Use use) {
  if (top < 1 << 10) return use(std::integral_constant<int, 1>{});
  if (top < 1 << 14) return use(std::integral_constant<int, 2>{});
  if (top < 1 << 18) return use(std::integral_constant<int, 3>{});
  use(std::integral_constant<int, 7>{});
}

ZIJAX_END_INLINED
}  // namespace zijax
