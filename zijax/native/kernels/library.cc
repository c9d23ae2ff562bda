// The kernels as XLA custom calls. zijax.native gives each its arguments, and has their shapes.
#include <new>
#include <string_view>

#include "all_pairs.h"
#include "few_rows.h"
#include "instructions.h"
#include "ranks.h"
#include "sign_bits.h"
#include "table.h"
#include "vectors.h"
#include "xla/ffi/api/ffi.h"

namespace zijax {
namespace {

namespace ffi = xla::ffi;

// A call's arrays. The last axis holds the lanes, and all others count as rows.
struct Arrays {
  ffi::RemainingArgs arguments;
  ffi::RemainingRets results;

  [[nodiscard]] ffi::AnyBuffer argument(size_t k) const {
    return arguments.get<ffi::AnyBuffer>(k).value();
  }
  [[nodiscard]] ffi::AnyBuffer result(size_t k) const {
    return *results.get<ffi::AnyBuffer>(k).value();
  }
  template <class T>
  [[nodiscard]] Grid<const T> in(size_t k) const {
    return grid<const T>(argument(k));
  }
  template <class T>
  [[nodiscard]] Grid<T> out(size_t k) const {
    return grid<T>(result(k));
  }
  template <class T>
  static Grid<T> grid(ffi::AnyBuffer array) {
    const int64_t lanes = array.dimensions().back();
    const auto size = static_cast<int64_t>(array.element_count());
    return {static_cast<T*>(array.untyped_data()), size / lanes, lanes};
  }
};

// Calls `use` with a zero of the array's type.
template <class Use>
void as_integers(ffi::AnyBuffer array, Use use) {
  array.element_type() == ffi::S32 ? use(int32_t{}) : use(int64_t{});
}

template <class Use>
void as_numbers(ffi::AnyBuffer array, Use use) {
  array.element_type() == ffi::F64 ? use(double{}) : as_integers(array, use);
}

void running_sums(const Arrays& a, int64_t /*unused*/, int64_t /*unused*/) {
  as_numbers(a.argument(0), [&](auto zero) {  // along axis 1 of three
    using T = decltype(zero);
    const Grid<const T> in = a.in<T>(0);
    const Grid<T> out = a.out<T>(0);
    const int64_t rows = a.argument(0).dimensions()[1];
    dispatch([&] {
      for (int64_t k = 0; k < in.rows; k += rows) {
        running_sum<T>({in.row(k), rows, in.lanes}, {out.row(k), rows, in.lanes});
      }
    });
  });
}

void totals(const Arrays& a, int64_t /*unused*/, int64_t /*unused*/) {
  as_numbers(a.argument(0), [&](auto zero) {
    dispatch(
        [in = a.in<decltype(zero)>(0), out = a.out<decltype(zero)>(0)] { total(in, out.data); });
  });
}

void weighted_totals(const Arrays& a, int64_t /*unused*/, int64_t /*unused*/) {
  dispatch([table = a.in<int32_t>(0), factors = a.in<int32_t>(1), out = a.out<int32_t>(0)] {
    weighted_total(table, factors, out);
  });
}

void words(const Arrays& a, int64_t /*unused*/, int64_t /*unused*/) {
  dispatch(
      [streams = a.in<uint64_t>(0).data, out = a.out<uint32_t>(0)] { all_words(streams, out); });
}

void takes(const Arrays& a, int64_t /*unused*/, int64_t /*unused*/) {
  as_numbers(a.argument(0), [&](auto zero) {
    using T = decltype(zero);
    take<T>(a.in<T>(0), a.in<int32_t>(1), a.out<T>(0));
  });
}

void tallies(const Arrays& a, int64_t /*unused*/, int64_t /*unused*/) {
  as_numbers(a.argument(0), [&](auto zero) {
    using T = decltype(zero);
    tally<T>(a.in<T>(0), a.in<int32_t>(1), a.out<T>(0));
  });
}

void compared_ranks(const Arrays& a, int64_t /*unused*/, int64_t /*unused*/) {
  dispatch([in = a.in<int32_t>(0), out = a.out<int32_t>(0)] { ranks_of_few(in, out); });
}

void all_ranks(const Arrays& a, int64_t /*unused*/, int64_t /*unused*/) {
  as_integers(a.argument(0), [&](auto zero) {
    dispatch([in = a.in<decltype(zero)>(0), out = a.out<int32_t>(0)] { ranks(in, out); });
  });
}

void all_inversions(const Arrays& a, int64_t /*unused*/, int64_t /*unused*/) {
  dispatch([in = a.in<int32_t>(0), out = a.out<int64_t>(0)] { inversions(in, out.data); });
}

void compared_inversions(const Arrays& a, int64_t /*unused*/, int64_t /*unused*/) {
  dispatch([in = a.in<int32_t>(0), out = a.out<int64_t>(0)] { inversions_of_few(in, out.data); });
}

void compared_discordances(const Arrays& a, int64_t /*unused*/, int64_t /*unused*/) {
  dispatch([x = a.in<int32_t>(0), y = a.in<int32_t>(1), sizes = a.in<int32_t>(2).data,
            totals = a.out<int64_t>(0)] { discordance_of_few(x, y, sizes, totals); });
}

void discordances(const Arrays& a, int64_t x_levels, int64_t y_levels) {
  const Keys x{a.in<int32_t>(0), x_levels}, y{a.in<int32_t>(1), y_levels};
  const int32_t* sizes = a.in<int32_t>(2).data;
  const Grid<int64_t> totals = a.out<int64_t>(0);
  with_rank_set(x.grid.rows, [&](auto depth) {
    using Set = RankSet<depth()>;
    if (a.results.size() == 1) {
      return dispatch([&] { discordance<false, Set>(x, y, sizes, totals, {}, {}); });
    }
    const Grid<int32_t> discordant = a.out<int32_t>(1), equal = a.out<int32_t>(2);
    dispatch([&] { discordance<true, Set>(x, y, sizes, totals, discordant, equal); });
  });
}

void column_pairs(const Arrays& a, int64_t /*unused*/, int64_t /*unused*/) {
  const Grid<const int32_t> x = a.in<int32_t>(0), y = a.in<int32_t>(1);
  const Grid<int64_t> discordant = a.out<int64_t>(0), tied = a.out<int64_t>(1);
  int64_t *x_tied = a.out<int64_t>(2).data, *y_tied = a.out<int64_t>(3).data;
  if (bits_are_quicker(x, y)) {
    return dispatch([&] { all_pairs_by_bits(x, y, discordant, tied, x_tied, y_tied); });
  }
  with_rank_set(x.lanes, [&](auto depth) {
    using Set = RankSet<depth()>;
    dispatch([&] { all_pairs<Set>(x, y, discordant, tied, x_tied, y_tied); });
  });
}

// Seven results are the summary, and an eighth is the whole table.
template <class Source>
void tabulate(const Arrays& a, const Source& source) {
  as_integers(a.result(0), [&](auto zero) {
    using T = decltype(zero);
    const Summary<T> out{a.out<T>(0),      a.out<T>(1),      a.out<T>(2),          a.out<T>(3),
                         a.out<T>(4).data, a.out<T>(5).data, a.out<double>(6).data};
    const Grid<T> whole = a.results.size() > 7 ? a.out<T>(7) : Grid<T>{};
    dispatch([&] { summaries(source, out, whole); });
  });
}

void drawn_tables(const Arrays& a, int64_t /*unused*/, int64_t /*unused*/) {
  const Grid<const uint64_t> streams = a.in<uint64_t>(0);
  const Grid<const int64_t> entries = a.in<int64_t>(1);  // the last may be padding
  const int32_t* bits = a.in<int32_t>(2).data;           // of a slot's row, and of its column
  const int32_t most = 63 - __builtin_clzll(entries.lanes);
  const int32_t column_bits = clamped(bits[1], most + 1);
  const int64_t slots = int64_t{1} << (column_bits + clamped(bits[0], most - column_bits + 1));
  const int64_t n = *a.in<int32_t>(3).data;
  tabulate(a, DrawnCells{streams.data, streams.lanes, n, entries.data, slots, column_bits});
}

void given_tables(const Arrays& a, int64_t /*unused*/, int64_t /*unused*/) {
  const Grid<const int32_t> x = a.in<int32_t>(0);
  tabulate(a, GivenCells{x, a.in<int32_t>(1), a.in<int32_t>(2).data, x.lanes, x.rows});
}

void resampled_tables(const Arrays& a, int64_t /*unused*/, int64_t /*unused*/) {
  const Grid<const uint64_t> streams = a.in<uint64_t>(0);
  const Grid<const int32_t> x = a.in<int32_t>(1);
  const int64_t n = clamped(*a.in<int32_t>(3).data, x.rows + 1);
  tabulate(a, ResampledCells{streams.data, streams.lanes, n, x.data, a.in<int32_t>(2).data});
}

struct Named {
  std::string_view name;
  void (*kernel)(const Arrays&, int64_t, int64_t);
};

constexpr Named kKernels[] = {
    {"running_sum", running_sums},
    {"total", totals},
    {"weighted_total", weighted_totals},
    {"words", words},
    {"take", takes},
    {"tally", tallies},
    {"ranks", all_ranks},
    {"inversions", all_inversions},
    {"ranks_of_few", compared_ranks},
    {"inversions_of_few", compared_inversions},
    {"discordance_of_few", compared_discordances},
    {"discordance", discordances},
    {"all_pairs", column_pairs},
    {"drawn_tables", drawn_tables},
    {"resampled_tables", resampled_tables},
    {"given_tables", given_tables},
};

ffi::Error call(ffi::RemainingArgs arguments, ffi::RemainingRets results, std::string_view name,
                int64_t first, int64_t second) {
  for (const Named& each : kKernels) {
    if (each.name != name) continue;
    try {
      each.kernel({arguments, results}, first, second);
    } catch (const std::bad_alloc&) {
      return {ffi::ErrorCode::kResourceExhausted, "a kernel of zijax ran out of memory"};
    }
    return ffi::Error::Success();
  }
  return ffi::Error::InvalidArgument("zijax has no such kernel");
}

}  // namespace
}  // namespace zijax

#pragma GCC visibility push(default)

XLA_FFI_DEFINE_HANDLER_SYMBOL(zijax_call, zijax::call,
                              xla::ffi::Ffi::Bind()
                                  .RemainingArgs()
                                  .RemainingRets()
                                  .Attr<std::string_view>("kernel")
                                  .Attr<int64_t>("first")
                                  .Attr<int64_t>("second"));

extern "C" {

uint64_t zijax_source_digest() { return ZIJAX_SOURCE_DIGEST; }
int zijax_ffi_major() { return XLA_FFI_API_MAJOR; }
int zijax_ffi_minor() { return XLA_FFI_API_MINOR; }

// For concrete data, outside any program: the levels 0, 1, ... of each row of int64 or float64
// values, into rows that are `stride` apart. It returns false if memory ran out.
bool zijax_levels(const int64_t* values, bool floats, int64_t samples, int64_t n, int32_t* levels,
                  int64_t stride) {
  try {
    zijax::dispatch([=] {
      zijax::Leveller leveller(n);
      for (int64_t k = 0; k < samples; ++k) leveller(values + k * n, floats, levels + k * stride);
    });
  } catch (const std::bad_alloc&) {
    return false;
  }
  return true;
}

// It returns false for a NaN, and if memory ran out.
bool zijax_sums(const int64_t* x, bool x_floats, const int64_t* y, bool y_floats, int64_t n,
                zijax::Sums* sums) {
  if ((x_floats && zijax::holds_nan(x, n)) || (y_floats && zijax::holds_nan(y, n))) return false;
  try {
    const auto levels = zijax::scratch<int32_t>(2 * n);
    int32_t *of_x = levels.get(), *of_y = of_x + n;
    if (!zijax_levels(x, x_floats, 1, n, of_x, n) || !zijax_levels(y, y_floats, 1, n, of_y, n)) {
      return false;
    }
    zijax::dispatch([=] { *sums = zijax::sums_of<zijax::RankSet<3>>(of_x, of_y, n); });
  } catch (const std::bad_alloc&) {
    return false;
  }
  return true;
}

// Use the best instructions up to `most`, and say which those are.
int zijax_limit_instructions(int most) {
  const int chosen = std::clamp<int>(most, 0, zijax::best_instructions());
  zijax::chosen_instructions = static_cast<zijax::Instructions>(chosen);
  return chosen;
}
}

#pragma GCC visibility pop
