// Ranks of integer keys: for each, the number of smaller ones.
//
// Keys are spread over about as many buckets as there are keys, by their highest bits that differ.
// A crowded bucket is spread again by its own range, which is at least 16 times narrower, so any
// keys take a bounded number of passes. Then each key is within a few places of its rank, and
// comparing it with those neighbours settles it. That step uses vectors, and has no branch.
#pragma once

#include <type_traits>
#include <utility>
#include <vector>

#include "lanes.h"

namespace zijax {
ZIJAX_BEGIN_INLINED

template <class Key>
class Ranker {
 public:
  explicit Ranker(int64_t n)
      : n_(n),
        keys_(scratch<Bits>(n + 2 * int64_t{kCrowded})),
        spare_keys_(scratch<Bits>(n + 1)),
        rows_(scratch<int32_t>(n)),
        spare_rows_(scratch<int32_t>(n + 1)) {}

  // With kDense, the number of smaller distinct keys.
  template <bool kDense = false>
  void rank(const Key* given, int32_t* ranks) {
    // The lowest key, often a run of zeros, has rank 0 and needs no sorting.
    const int64_t n = n_;
    Key lowest = given[0];
    for (int64_t i = 0; i < n; ++i) lowest = given[i] < lowest ? given[i] : lowest;
    int64_t size = 0;
    for (int64_t i = 0; i < n; ++i) {
      spare_keys_[size] = static_cast<Bits>(given[i]) - static_cast<Bits>(lowest);
      spare_rows_[size] = static_cast<int32_t>(i);
      size += given[i] != lowest;
    }
    std::fill_n(ranks, n, 0);
    if (size == 0) return;
    nearly_sort(size);
    int32_t* place = spare_rows_.get();
    settle(size, place);
    if constexpr (kDense) number_distinct(size, place);
    const auto offset = static_cast<int32_t>(kDense ? 0 : n - size);
    for (int64_t k = 0; k < size; ++k) ranks[rows_[k]] = place[k] + offset;
  }

 private:
  using Bits = std::make_unsigned_t<Key>;
  using Run = std::pair<int64_t, int64_t>;  // its first place, and its length
  static constexpr int32_t kCrowded = 16;

  static int bit_length(uint64_t value) { return 64 - __builtin_clzll(value | 1); }
  Bits* keys() { return keys_.get() + kCrowded; }  // with room on both sides

  void nearly_sort(int64_t size) {
    reach_ = 0;
    equal_.clear();
    spread({0, size});
    while (!crowded_.empty()) {
      const Run run = crowded_.back();
      crowded_.pop_back();
      std::copy_n(keys() + run.first, run.second, spare_keys_.get());
      std::copy_n(rows_.get() + run.first, run.second, spare_rows_.get());
      spread(run);
    }
  }

  // From the start of the spare arrays into this run of places.
  void spread(Run run) {
    const auto [first, count] = run;
    const Bits* from = spare_keys_.get();
    Bits low = from[0], high = from[0];
    for (const Bits* key = from; key < from + count; ++key) {
      low = *key < low ? *key : low;
      high = *key > high ? *key : high;
    }
    // With very many buckets, each write would miss the cache.
    const int bits = count > 1 << 17 ? 11 : bit_length(count) - 1;
    const int shift = std::max(bit_length(high - low) - bits, 0);
    starts_.assign(((high - low) >> shift) + 1, 0);
    int32_t* starts = starts_.data();
    for (int64_t k = 0; k < count; ++k) ++starts[(from[k] - low) >> shift];
    int32_t before = 0, reach = reach_;
    for (int32_t& start : starts_) {
      if (__builtin_expect(start > kCrowded, 0)) {
        (shift == 0 ? equal_ : crowded_).emplace_back(first + before, start);
      } else {
        reach = std::max(reach, start - 1);
      }
      before += std::exchange(start, before);
    }
    reach_ = reach;
    Bits* to = keys() + first;
    int32_t* to_rows = rows_.get() + first;
    for (int64_t k = 0; k < count; ++k) {
      const Bits key = from[k];
      const int32_t place = starts[(key - low) >> shift]++;
      to[place] = key;
      to_rows[place] = spare_rows_[k];
    }
  }

  // A key's place, plus the smaller keys after it, less the keys before it that are not smaller.
  void settle(int64_t size, int32_t* __restrict place) {
    Bits* key = keys();
    std::fill_n(key - kCrowded, kCrowded, 0);
    std::fill_n(key + size, kCrowded, ~Bits{0});
    for (int64_t first = 0; first < size; first += 1024) {
      const int64_t last = std::min(first + 1024, size);
      for (int64_t k = first; k < last; ++k) place[k] = static_cast<int32_t>(k);
      for (int64_t step = 1; step <= reach_; ++step) {
        for (int64_t k = first; k < last; ++k) {
          place[k] += (key[k + step] < key[k]) - (key[k - step] >= key[k]);
        }
      }
    }
    for (const auto& [first, count] : equal_) std::fill_n(place + first, count, first);
  }

  // From the number of smaller keys to one more than the number of smaller distinct ones.
  void number_distinct(int64_t size, int32_t* place) {
    Bits* number = spare_keys_.get();
    std::fill_n(number, size, 0);
    for (int64_t k = 0; k < size; ++k) number[place[k]] = 1;
    for (int64_t k = 1; k < size; ++k) number[k] += number[k - 1];
    for (int64_t k = 0; k < size; ++k) place[k] = static_cast<int32_t>(number[place[k]]);
  }

  int64_t n_;
  int32_t reach_ = 0;  // no key is further than this from its rank, but in a run of equal keys
  std::unique_ptr<Bits[]> keys_, spare_keys_;
  std::unique_ptr<int32_t[]> rows_, spare_rows_;
  std::vector<int32_t> starts_;
  std::vector<Run> crowded_, equal_;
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

ZIJAX_END_INLINED
}  // namespace zijax
