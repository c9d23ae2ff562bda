"""The report of a large study, and the ways to ask for the rest."""

import html
import re
import shlex
import shutil
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import zijax as zj
from tests.report.stubs import Stub, band, figure, line
from zijax.report import page
from zijax.report.figures import KINDS
from zijax.report.options import Options
from zijax.report.view import View

RATES, SHAPES = np.linspace(0.1, 3, 30).tolist(), ["flat", "it's steep"]


@pytest.fixture(scope="module")
def large():
    return Stub({"rate": RATES, "shape": SHAPES})


@pytest.fixture
def only_overviews(monkeypatch):
    monkeypatch.setattr(page, "KINDS", {"overview": KINDS["overview"]})


def test_an_overview_shows_the_median_and_the_range(large):
    axis = large.plot("overview", measures=["sd"]).axes[0]
    values = np.array(
        [[figure("sd", "b", r, s, n) for s in SHAPES for n in (20, 50)] for r in RATES]
    )
    np.testing.assert_allclose(line(axis, "b"), np.c_[RATES, np.median(values, 1)])
    np.testing.assert_allclose(
        band(axis.collections[1]), np.c_[RATES, values.min(1), values.max(1)]
    )
    assert (axis.get_xlabel(), axis.get_ylabel()) == ("rate", "SD")


def test_a_large_report_says_how_to_ask_for_the_rest(large, tmp_path):
    text = html.unescape(large.report(tmp_path, measures=["sd"]).read_text())
    assert {each.stem for each in (tmp_path / "figures").iterdir()} == {
        "overview",
        "curve_sd",
        "nested_loop",
    }
    assert len(pd.read_csv(tmp_path / "tables/summary.csv")) == 240
    table = pd.read_csv(tmp_path / "tables/overview.csv", index_col="estimator")
    assert table.at["a", "highest"] == pytest.approx(large.frame["sd"][::2].max())
    assert table.at["a", "median"] == pytest.approx(large.frame["sd"][::2].median(), rel=1e-9)
    flag, pair = shlex.split(re.search("add <code>(.*?)</code>", text)[1])
    assert flag == "--where" and "where={'rate': 0.1}" in text
    assert large.to_latex(where=dict([pair.split("=")])).count("steep") == 2


def test_a_large_report_leaves_out_curves_of_many_panels():
    def kinds(count):
        return page._kinds(View(Stub({"k": range(count), "rate": RATES[:15]}, [20, 50]), Options()))

    assert "curve" in kinds(12) and "curve" not in kinds(13)


def test_the_page_of_a_large_study_has_a_limit(large, tmp_path, monkeypatch, only_overviews):
    monkeypatch.setattr(page, "_IMAGES_IF_LARGE", 1000)
    text = large.report(tmp_path, measures=["sd"]).read_text()
    assert "<img" not in text and "has no room" in text
    assert (tmp_path / "figures/overview.png").is_file()


def test_full_gives_every_row(large, tmp_path, only_overviews):
    assert "shows overviews" not in large.report(tmp_path, measures=["sd"], full=True).read_text()
    assert len(pd.read_csv(tmp_path / "tables/performance.csv")) == 240


def test_where_picks_values_as_they_are_printed(large):
    where = {"rate": ["0.3", 0.7], "shape": "flat", "n": 50}
    points = line(large.plot("overview", measures=["sd"], where=where).axes[0], "a")
    np.testing.assert_allclose(
        points, [[r, figure("sd", "a", r, "flat", 50)] for r in RATES[2:7:4]]
    )
    with pytest.raises(zj.InputError, match=r"no scenario has rate = 7; its values: 0\.1, 0\.2"):
        large.to_latex(where={"rate": 7})
    with pytest.raises(zj.InputError, match="did you mean 'rate'"):
        large.to_latex(where={"rat": 1})


def test_out_changes_nothing_in_the_folder(zijax, only_overviews):
    def state():
        paths = [Path("o"), *Path("o").rglob("*")]
        return {p: (p.stat().st_mtime_ns, p.is_file() and p.read_bytes()) for p in paths}

    shutil.copytree(Path(__file__).parents[1] / "data/format_1", "o")
    before, alpha = state(), zj.load("o").summary()["alpha"][0]
    assert "there/index.html" in zijax("report", "o", "--out=there", f"--where=alpha={alpha}")
    assert state() == before
    assert f"with alpha = {alpha} are shown" in Path("there/index.html").read_text()
    assert "--where takes NAME=VALUE" in zijax("report", "o", "--where", "alpha", status=2)
