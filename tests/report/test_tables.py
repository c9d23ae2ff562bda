"""Tables in any layout, a user's text in them, and the words of the design."""

import re
import shutil
import subprocess
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import zijax as zj
from tests.report.stubs import Stub, figure
from zijax.report import page, tex
from zijax.report.design import design
from zijax.report.figures import KINDS
from zijax.report.findings import findings
from zijax.report.options import Options
from zijax.report.view import View

GREEK = "".join(map(chr, [*range(0x391, 0x3A2), *range(0x3A3, 0x3AA), *range(0x3B1, 0x3CA)]))


@pytest.fixture
def result():
    return Stub({"rho": [0.6, 0.3]}, [20, 50], ["a", "fit.theta"], zj.Inference())


def body(table):
    rows = re.search(r"(?s)\\midrule\n(.*?)\n\\bottomrule", table)[1].splitlines()
    return [row.removesuffix(r" \\").split(" & ") for row in rows]


def numbers(cells):
    return pytest.approx([float(re.search(r"[\d.]+", each)[0]) for each in cells], abs=6e-4)


def test_any_parameter_spreads_across_the_columns(result):
    table = result.to_latex(measures=["coverage"], columns="n", estimators=["fit.theta", "a"])
    assert r"\multicolumn{2}{c}{Coverage}" in table
    assert "rho & estimator & truth & $n$ = 20 & $n$ = 50" in table
    rows = [[rho, name] for rho in ("0.6", "0.3") for name in ("fit.theta", "a")]
    assert [row[:2] for row in body(table)] == rows
    for rho, name, _, *cells in body(table):
        assert [figure("coverage", name, float(rho), n) for n in (20, 50)] == numbers(cells)


def test_two_levels_of_columns_and_a_truth_that_moves(result):
    result.frame["truth"] = result.frame["rho"] / 2
    table = result.to_latex(measures=["bias"], columns=["rho", "n"], estimators=["a"])
    assert r"\multicolumn{4}{c}{rho = 0.6} & \multicolumn{4}{c}{rho = 0.3}" in table
    ((_, *cells),) = body(table)
    pairs = [(rho / 2, figure("bias", "a", rho, n)) for rho in (0.6, 0.3) for n in (20, 50)]
    assert np.ravel(pairs).tolist() == numbers(cells)


def test_a_wide_table_is_split_and_loses_nothing():
    table = Stub({}, range(10, 22), ["a"]).to_latex(measures=["sd"], columns="n")
    parts = [body(each)[0][2:] for each in table.split("% Needs")[1:]]
    assert [figure("sd", "a", n) for n in range(10, 22)] == numbers([*parts[0], *parts[1]])


def test_intervals_beside_tests(result):
    result.frame.loc[result.frame["estimator"] == "a", "coverage"] = np.nan
    result.frame.loc[result.frame["estimator"] != "a", "rejection"] = np.nan
    assert "100 MSE & Rejection rate & Bias & 100 MSE & Coverage" in result.to_latex()
    with pytest.raises(zj.InputError, match="estimators that have coverage, so it cannot show a"):
        result.to_latex(measures=["coverage"], estimators=["a", "fit.theta"])


def test_a_reference_is_honoured_or_refused(result):
    assert "Relative MSE, against fit.theta" in result.to_latex(reference="fit.theta")
    with pytest.raises(zj.InputError, match="takes no reference"):
        result.to_latex(measures=["bias"], reference="a")


def test_estimators_with_the_same_estimates_win_together():
    result = Stub({}, [20], ["a", "b", "c"])
    result.frame[["mean", "sd", "mse"]] = [[0.5, 0.1, 0.01], [0.5, 0.1, 0.01], [0.5, 0.9, 0.81]]
    assert ["textbf" in cell for cell in body(result.to_latex(measures=["mse"]))[0][2:]] == [
        1,
        1,
        0,
    ]
    assert "These give the same estimates: a, b." in findings(View(result, Options()))


@pytest.mark.parametrize(
    ("label", "written"),
    [
        ("cost in $ (5%) or US$", r"cost in \$ (5\%) or US\$"),
        ("US$ or CA$", r"US\$ or CA\$"),
        ("$5-$10", r"\$5-\$10"),
        (r"$5, and $\tau_b$ at $n$", r"\$5, and $\tau_b$ at $n$"),
        (r"$ \tau $", r"$ \tau $"),
        ("$n = 5$", "$n = 5$"),
        ("$x^{$", r"\$x\textasciicircum{}\{\$"),
        ("\u03c4\u0302 \u2264 $\u03c1_1$", r"$\hat{\tau}$ $\leq$ ${\rho}_1$"),
    ],
)
def test_only_a_formula_is_mathematics(label, written):
    assert tex.with_mathematics(label, tex.escaped, tex.as_formula) == written


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="needs LaTeX")
def test_tables_compile(tmp_path):
    values = [
        GREEK,
        "cost in $ (5%) or US$",
        "[a]_b^c & #{~\\",
        "\u03ac \xe9 x\u0304 \u03c3\xb2\u2081",
    ]
    result = Stub({"\u03bb|x": values, "k": [-1]}, [20, 50], ["a", "fit.theta"])
    labels = {"a": values[1], "bias": f"${GREEK}$", "n": "\u03bd"}
    layouts = [None, "\u03bb|x", ["k", "n", "estimator"]]
    tables = "".join(result.to_latex(columns=each, labels=labels) for each in layouts)
    opening = r"\documentclass{article}\usepackage{booktabs,graphicx}\begin{document}"
    (tmp_path / "t.tex").write_text(opening + "\n" + tables + r"\end{document}", "utf-8")
    command = ["pdflatex", "-halt-on-error", "-interaction=nonstopmode", "t.tex"]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, check=False)
    assert done.returncode == 0, done.stdout[-600:]


def test_the_design_names_the_methods_and_the_generator():
    settings = zj.Inference(level=0.9, method="bootstrap", resamples=200, alternative="greater")
    result = Stub({}, [20], ["tau_a", "mine"], settings)
    terms = dict(design(View(result, Options())))
    assert terms["Generator"].startswith("Your function draw,")
    assert "tau_a: the bootstrap interval of 200 resamples; 90%, one-sided" in terms["Interval"]
    assert "tau_a: the sparse test, of independence; at 10%" in terms["Test"]
    assert "mine: what your function returns, or else the permutation test" in terms["Test"]


def test_a_list_is_printed_whole_and_without_rounding_noise():
    shares = [1 - 0.9, 1 - 0.8, 0.3 - 0.2, 0.6]
    result = Stub({"p": [str(shares)]}, [20], ["a"])
    margin = {"class": "Categorical", "probabilities": shares}
    result.manifest["scenarios"][0]["model"] = {"copula": {"class": "M"}, "x": margin, "y": margin}
    terms = dict(design(View(result, Options())))
    assert terms["p"] == "[0.1, 0.2, 0.1, 0.6]"
    assert terms["Margin F"].startswith("Categorical(probabilities = [0.1, 0.2, 0.1, 0.6]).")


def test_the_command_takes_the_same_options(zijax, monkeypatch):
    monkeypatch.setattr(page, "KINDS", {"curve": KINDS["curve"]})
    folder = Path(__file__).parents[1] / "data/format_1"
    flags = "--x=alpha --y=width --panels=estimator --columns=alpha --measures=sd --label=tau_a=A"
    zijax("report", folder, "--out=r", *flags.split())
    text = Path("r/index.html").read_text()
    assert "Width by alpha" in text and "<td>A</td>" in text
    summary, table = zj.load(folder).summary(), pd.read_csv("r/tables/results.csv")
    alpha = summary["alpha"].iloc[-1]
    np.testing.assert_allclose(
        table[f"alpha = {alpha} sd"], summary["sd"][summary["alpha"] == alpha]
    )
    assert "unknown parameter 'beta'" in zijax("report", folder, "--out=s", "--x=beta", status=2)
