"""The same numbers give the same results, whatever holds them and whichever function reads them."""

import warnings
from decimal import Decimal
from fractions import Fraction

import jax
import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pyarrow.parquet as pq
import pytest
import scipy.sparse

import zijax
from tests.models import counts

X, Y = [1, 1, 2, 4, 3, 6, 1, 5], [0, 1, 0, 2, 4, 3, 0, 5]
BIG = [2**60, 2**60 + 1, 2**60 + 2, None]

ENTRIES = {
    "function": lambda x, y, name: getattr(zijax, name)(x, y, nan_policy="omit"),
    "infer": lambda x, y, name: zijax.infer(x, y, name, nan_policy="omit").estimate,
    "analyze": lambda x, y, name: zijax.analyze(x, y).estimates[name],
    "dict": lambda x, y, name: zijax.analyze({"a": x, "b": y}, "a", "b").estimates[name],
    "matrix": lambda x, y, name: zijax.analyze({"a": x, "b": y}, estimator=name).matrix.a.b,
}
every_entry = pytest.mark.parametrize("entry", ENTRIES.values(), ids=ENTRIES)


def ordered(values, categories):
    """An ordered categorical in every library that has one."""
    plain = pd.Categorical(values, categories, ordered=True)
    arrow = pa.array(plain)
    yield from [plain, pd.Series(plain), pd.CategoricalIndex(plain), arrow]
    yield from [pa.chunked_array([arrow[:2], arrow[2:]]), pd.DataFrame({"c": plain})]
    yield pd.Series(pd.arrays.ArrowExtensionArray(arrow))
    texts = [None if each is None else str(each) for each in values]
    yield pl.Series(texts, dtype=pl.Enum(list(map(str, categories))))


@every_entry
def test_categories_keep_their_order(entry):
    for values in ([4, 3, 2, 1], ["low", "mid", "high", "extreme"]):
        for x in ordered([*values, None], values):
            assert entry(x, [1, 2, 3, 4, 0], "tau_b") == 1, x


@every_entry
def test_only_the_category_0_is_zero(entry):
    for x in ordered(X, [1, 2, 3, 4, 5, 6]):
        assert entry(x, Y, "tau_perrone") == pytest.approx(0.5), x
    for x in ordered([each - 1 for each in X], [0, 1, 2, 3, 4, 5]):
        assert entry(x, Y, "tau_perrone") == pytest.approx(0.46875), x


@every_entry
def test_a_missing_value_rounds_no_integer(entry):
    for x in [
        BIG,
        [*BIG[:3], np.nan],
        [*BIG[:3], pd.NA],
        [*BIG[:3], np.ma.masked],
        [2**70, 2**70 + 1, 2**70 + 2, None],
        [0.5, 2**60 + 1, 2**60 + 2, None],
        [-1, 2**63 + 1, 2**63 + 2, None],
        [Decimal("1.00000000000000000001"), Decimal("1.00000000000000000002"), 2, Decimal("NaN")],
        np.array(BIG),
        np.ma.array([*BIG[:3], 0], mask=[0, 0, 0, 1]),
        pd.array(BIG, "Int64"),
        pd.Series(BIG, dtype="UInt64"),
        pd.Series(BIG, dtype="int64[pyarrow]"),
        pd.Series(pd.Categorical.from_codes([0, 1, 2, -1], BIG[:3])),
        pa.array(BIG),
        pa.chunked_array([BIG[:2], BIG[2:]]),
        pl.Series(BIG),
    ]:
        assert entry(x, [1, 2, 3, 4], "tau_b") == 1, x


@every_entry
def test_vectors_of_any_kind(entry):
    column = np.array(Y)[:, None]
    for y in [
        column,
        column.tolist(),
        np.ma.array(column),
        pd.DataFrame(column),
        pl.DataFrame({"y": Y}),
        pa.table({"y": Y}),
        [Decimal(each) / 4 for each in Y],
        [Fraction(each, 3) for each in Y],
        pa.array(list(map(Decimal, Y))),
        pl.Series(list(map(Decimal, Y))),
        scipy.sparse.coo_array(np.array(Y)),
        scipy.sparse.csc_matrix(column),
        scipy.sparse.csr_array(column.T),
        pd.arrays.SparseArray(Y),
    ]:
        assert entry(X, y, "tau_perrone") == pytest.approx(0.5), y


def test_a_traced_column():
    x, y = np.array([X]).T, np.array([Y]).T
    assert jax.jit(zijax.tau_perrone)(x, y) == pytest.approx(0.5)


def test_tables_of_any_kind(tmp_path):
    levels = pd.Categorical(["z", "b", "a", "a"], ["z", "b", "a"], ordered=True)
    table = pa.table({"big": BIG, "level": pa.array(levels), "site": list("ppqq")})
    pq.write_table(table, tmp_path / "t.parquet")
    polars = pl.from_arrow(table.drop_columns("level")).with_columns(
        level=pl.Series(list(levels), dtype=pl.Enum(["z", "b", "a"]))
    )
    for data in [table, table.to_batches()[0], polars, tmp_path / "t.parquet"]:
        assert zijax.analyze(data, "big", "level").estimates["tau_b"] == 1
        assert zijax.analyze(data).matrix.big.level == 1
        assert zijax.analyze(data, "big", "level", where={"site": "p"}).n == 2
    rows = [[big, index] for index, big in enumerate(BIG)]
    assert zijax.analyze(rows, 1, 2).estimates["tau_b"] == 1


def test_options_name_categories_and_not_their_places():
    grade = pd.Categorical([9, 3, 2, 1, 2], [9, 3, 2, 1], ordered=True)
    data = {"grade": grade, "y": [5, 1, 2, 4, 3], "z": [1, 2, 3, 4, 5]}
    assert zijax.analyze(data, "y", "z", where={"grade": 2}).n == 2
    found = zijax.analyze(data, "grade", "y", missing=["9"])
    assert (found.dropped, found.estimates["gk_gamma"]) == (1, 1)


def test_a_batch_of_containers():
    batch = [
        pd.Categorical([4, 3, 2, 1], [4, 3, 2, 1], ordered=True),
        pa.array(BIG),
        [4.0, 3, 2, 1],
    ]
    assert list(zijax.tau_b(batch, [1, 2, 3, 4], nan_policy="omit")) == [1, 1, -1]


@pytest.mark.parametrize("entry", ["function", "infer", "analyze"])
def test_labels_in_another_order_are_warned_of(entry):
    x = pd.Series([1, 2, 3, 4], list("abcd"))
    with pytest.warns(UserWarning, match=r"y.reindex\(x.index\)") as caught:
        assert ENTRIES[entry](x, x[::-1], "tau_b") == -1
    assert caught[0].filename == __file__
    with warnings.catch_warnings(action="error"):
        assert ENTRIES[entry](x, x[::-1].reindex(x.index), "tau_b") == 1
        assert ENTRIES[entry](x[1:], x[:-1], "tau_b") == 1  # a lag is paired as it is meant


@pytest.mark.parametrize("table", [pd.DataFrame, pl.DataFrame, pa.table])
def test_tables_are_warned_to_be_read_by_row(table):
    x, y = table({"a": [1, 2, 3], "b": [2, 1, 4]}), table({"a": [1, 2, 3], "b": [2, 3, 4]})
    with pytest.warns(UserWarning, match="each row of a table is taken as one sample"):
        assert list(zijax.tau_b(x, y)) == [1, -1, 1]


@pytest.mark.parametrize(
    ("x", "cause"),
    [
        (pd.Categorical(list("abc")), "categories without an order"),
        (pl.Series(list("abc")), "must hold real numbers, got 'a'"),
        ([1, None, 2j], "must hold real numbers, got 2j"),
        ([[1, 2, 3], [1, 2]], "rectangular"),
    ],
)
def test_what_is_no_number_is_refused_by_its_cause(x, cause):
    with pytest.raises(zijax.InputError, match=cause):
        zijax.tau_a(x, [1, 2, 3])


def test_a_model_samples_from_a_seed_or_a_generator():
    model = counts(2.0, 0.2, 0.5)
    by_key = model.sample(jax.random.key(7), 50)
    for seed in (7, np.int64(7), np.array(7)):
        np.testing.assert_array_equal(model.sample(seed, 50), by_key)
    np.testing.assert_array_equal(jax.jit(lambda seed: model.sample(seed, 50))(7), by_key)
    generator = np.random.default_rng(1)
    first, second = model.sample(generator, 50), model.sample(generator, 50)
    assert not np.array_equal(first, second)
    np.testing.assert_array_equal(model.sample(np.random.default_rng(1), 50), first)
    with pytest.raises(zijax.InputError, match="seed"):
        model.sample("seven", 50)
