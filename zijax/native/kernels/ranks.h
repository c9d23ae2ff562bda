// Ranks of integer keys: for each, the number of smaller ones.
//
// Keys are spread over about as many buckets as there are keys, by their highest bits that differ.
// Uniform keys are then nearly sorted. A crowded bucket is spread again by its own range, which is
// at least 32 times narrower, so any keys take a bounded number of passes.
#pragma once

#include <type_traits>
#include <utility>
#include <vector>

#include "lanes.h"

namespace zijax {

template <class Key>
class Ranker {
 public:
  explicit Ranker(int64_t n) : n_(n), items_(scratch<Item>(n)), spare_(scratch<Item>(n)) {}

  // With kDense, the number of smaller distinct keys.
  template <bool kDense = false>
  void rank(const Key* keys, int32_t* ranks) {
    // The lowest key, often a run of zeros, has rank 0 and needs no sorting.
    Key lowest = keys[0];
    for (int64_t i = 0; i < n_; ++i) lowest = std::min(lowest, keys[i]);
    int64_t others = 0;
    for (int64_t i = 0; i < n_; ++i) {
      const Bits above = static_cast<Bits>(keys[i]) - static_cast<Bits>(lowest);
      items_[others] = Item{above} << kKeyShift | static_cast<Item>(i);
      others += above != 0;
    }
    sort(others);
    std::fill_n(ranks, n_, 0);
    Bits previous = 0;
    int64_t rank = 0;
    for (int64_t k = 0; k < others; ++k) {
      rank = key(items_[k]) == previous ? rank : kDense ? rank + 1 : n_ - others + k;
      previous = key(items_[k]);
      ranks[static_cast<uint32_t>(items_[k])] = static_cast<int32_t>(rank);
    }
  }

 private:
  // An item holds a key in its upper half, and that key's row in its lower half.
  using Bits = std::make_unsigned_t<Key>;
  using Item = std::conditional_t<sizeof(Key) == 4, uint64_t, __uint128_t>;
  static constexpr int kKeyShift = 8 * sizeof(Key);
  static constexpr int64_t kCrowded = 24;

  static Bits key(Item item) { return static_cast<Bits>(item >> kKeyShift); }
  static int bit_length(uint64_t value) { return 64 - __builtin_clzll(value | 1); }

  void sort(int64_t size) {
    if (size > kCrowded) crowded_.emplace_back(0, size);
    while (!crowded_.empty()) {
      const auto [first, count] = crowded_.back();
      crowded_.pop_back();
      spread(first, count);
    }
    // Insertion: each item is now within its own small bucket.
    for (int64_t k = 1; k < size; ++k) {
      const Item item = items_[k];
      int64_t place = k;
      for (; place > 0 && key(items_[place - 1]) > key(item); --place)
        items_[place] = items_[place - 1];
      items_[place] = item;
    }
  }

  void spread(int64_t first, int64_t count) {
    Item* items = items_.get() + first;
    Bits low = key(items[0]);
    Bits high = low;
    for (int64_t k = 0; k < count; ++k) {
      low = std::min(low, key(items[k]));
      high = std::max(high, key(items[k]));
    }
    if (low == high) return;
    // With very many buckets, each write would miss the cache.
    const int bits = count > 1 << 15 ? 11 : bit_length(count);
    const int shift = std::max(bit_length(high - low) - bits, 0);
    starts_.assign(((high - low) >> shift) + 1, 0);
    for (int64_t k = 0; k < count; ++k) ++starts_[(key(items[k]) - low) >> shift];
    int32_t before = 0;
    for (int32_t& start : starts_) {
      if (start > kCrowded) crowded_.emplace_back(first + before, start);
      before += std::exchange(start, before);
    }
    for (int64_t k = 0; k < count; ++k) {
      spare_[starts_[(key(items[k]) - low) >> shift]++] = items[k];
    }
    // The way back swaps neighbours without a branch, which settles every bucket of two.
    Item largest = spare_[0];
    for (int64_t k = 1; k < count; ++k) {
      const Item next = spare_[k];
      items[k - 1] = next < largest ? next : largest;
      largest = next < largest ? largest : next;
    }
    items[count - 1] = largest;
  }

  int64_t n_;
  std::unique_ptr<Item[]> items_, spare_;
  std::vector<int32_t> starts_;
  std::vector<std::pair<int64_t, int64_t>> crowded_;  // the first item, and the number of items
};

template <class Key>
void ranks(Grid<const Key> keys, Grid<int32_t> found) {
  Ranker<Key> ranker(keys.rows);
  if (keys.lanes == 1) return ranker.rank(keys.data, found.data);
  Samples<Key> in(keys.rows, keys.lanes);
  Samples<int32_t> out(keys.rows, keys.lanes);
  for (int64_t first = 0; first < keys.lanes; first += in.kAtOnce) {
    in.load(keys, first);
    for (int64_t lane = first; lane < std::min(first + in.kAtOnce, keys.lanes); ++lane) {
      ranker.rank(in[lane], out[lane]);
    }
    out.store(found, first);
  }
}

}  // namespace zijax
