"""What each figure draws, read from its axes, and what it refuses."""

import itertools

import numpy as np
import pytest
from scipy import stats

import zijax as zj
from tests.report.stubs import ERROR, Stub, band, figure, line
from zijax.report.figures import KINDS
from zijax.report.view import View

RHOS, SHAPES, SIZES = [0.6, 0.0, 0.3], ["flat", "steep"], [20, 50]
COST = "cost in $ (5%) or US$"


@pytest.fixture
def result():
    return Stub({"shape": SHAPES, "rho": RHOS}, SIZES, inference=zj.Inference(level=0.9))


def levels(axis):
    return [each.get_ydata()[0] for each in axis.lines if each.get_label().startswith("Nominal")]


def test_a_curve_gives_every_setting_its_own_point(result):
    drawn = result.plot("curve", x="rho", y="width", panels="shape")
    assert (drawn.get_supxlabel(), drawn.get_supylabel()) == ("rho", "Width")
    for axis, (n, shape) in zip(drawn.axes, itertools.product(SIZES, SHAPES), strict=True):
        assert axis.get_title() == f"$n$ = {n}, {shape}"
        for name, shade in zip("ab", axis.collections, strict=True):
            x, y = np.array([[r, figure("width", name, shape, r, n)] for r in sorted(RHOS)]).T
            np.testing.assert_allclose(line(axis, name), np.c_[x, y])
            np.testing.assert_allclose(band(shade), np.c_[x, y - 1.96 * ERROR, y + 1.96 * ERROR])


def test_lines_for_parameters_and_words_along_x(result):
    axis = result.plot(x="shape", y="sd", panels="estimator", where={"rho": 0.3}).axes[1]
    assert axis.get_title() == "b" and [t.get_text() for t in axis.get_xticklabels()] == SHAPES
    x, y = line(axis, "$n$ = 50").T
    assert x.round().tolist() == [0, 1] and x[0] != line(axis, "$n$ = 20")[0, 0]
    np.testing.assert_allclose(y, [figure("sd", "b", shape, 0.3, 50) for shape in SHAPES])


def test_a_parameter_that_moves_with_x_is_named(result):
    result.frame["tau"], result.parameters = result.frame["rho"] / 2, ["shape", "rho", "tau"]
    drawn = result.plot(x="rho", y="sd", where={"n": 20})
    assert len(drawn.axes) == 2 and drawn.get_supxlabel() == "rho (and with it tau)"


def test_each_estimator_has_its_own_nominal_level(result, monkeypatch):
    one = {"where": {"shape": "flat", "n": 20}}
    result.frame[["rejection_0.01", "rejection_0.01_mcse"]] = 0.02, ERROR
    assert levels(result.plot(y="rejection", **one).axes[0]) == pytest.approx([0.1])
    assert levels(result.plot(y="rejection_0.01", **one).axes[0]) == [0.01]
    monkeypatch.setattr(
        View, "inference_of", lambda _, name: {"level": {"a": 0.8, "b": 0.99}[name]}
    )
    assert levels(result.plot(y="coverage", **one).axes[0]) == [0.8, 0.99]


def test_the_default_figure_fits_the_study(result):
    def default():
        axis = result.plot(where={"shape": "flat", "n": 20}).axes[0]
        return axis.get_xlabel(), axis.get_ylabel()

    assert default() == ("rho", "Coverage")
    result.frame["truth"] = result.frame["rho"]
    assert default() == ("rho", "Rejection rate")
    result.frame["rejection"] = np.nan
    assert default() == ("rho", "Coverage")
    result.frame[["coverage", "coverage_limit"]] = np.nan
    assert default() == ("rho", "RMSE")


def test_a_comparison_draws_the_measure_asked_for(result):
    where = {"shape": "flat", "rho": 0.3}
    (axis,) = result.plot("comparison", measures=["rejection"], reference="b", where=where).axes
    expected = [[n, figure("rejection_differenceb", "a", "flat", 0.3, n)] for n in SIZES]
    np.testing.assert_allclose(line(axis, "a"), expected)
    assert axis.get_ylabel() == "Difference in rejection rate,\nagainst b"


@pytest.mark.parametrize(
    ("kind", "options", "reason"),
    [
        ("comparison", {"measures": ["width"]}, "measures of compare.*cannot show width"),
        ("boxplots", {"measures": ["bias"]}, "the estimates themselves, so it cannot show bias"),
        ("lollipop", {"x": "rho"}, "has axes of its own, so it takes no x"),
        ("curve", {"y": "sd", "reference": "b"}, "takes no reference"),
        ("curve", {"y": "coverage", "estimators": ["a", "b"]}, "cannot show b"),
        ("zip", {"estimators": ["a", "b"]}, "cannot show b"),
        ("curve", {"y": "se_ratio"}, "se_ratio has no value here: it needs an interval"),
        ("curve", {"y": "sd", "measures": ["bias"]}, "give one of them"),
        ("curve", {"x": "n"}, "x=n has only one value here; rho can be x"),
        ("curve", {"x": "rho", "panels": "rho"}, "both x and among the panels"),
        ("curve", {"labels": {"a": r"$\nosuch$"}}, r"cannot draw \$\\nosuch\$"),
        ("normality", {}, "three or more sample sizes, so it does not fit this result; try curve"),
    ],
)
def test_an_option_is_refused_with_its_reason(result, kind, options, reason):
    result.frame["se_ratio"] = np.nan
    result.frame.loc[result.frame["estimator"] == "b", "coverage"] = np.nan
    with pytest.raises(zj.InputError, match=reason):
        result.plot(kind, where={"shape": "flat", "n": 20}, **options)


@pytest.fixture(scope="module")
def sweep():
    """It fits every kind of figure."""
    names = ["tau_interval_min", "tau_interval_max", "t_min", "t_max"]
    found = Stub({"inflation": [0.1, 0.2], "bits": [1, 2]}, [20, 40, 80], names, zj.Inference())
    found.frame = found.frame.assign(controls="used", bias_gain=4.0)
    return found


def of(measure, name="t_max", inflation=(0.1,), bits=(1,), n=(20,)):
    return [figure(measure, name, *each) for each in itertools.product(inflation, bits, n)]


ALL = {"inflation": (0.1, 0.2), "bits": (1, 2), "n": (20, 40, 80)}
BY_N = {"n": ALL["n"]}
# For each kind: a panel, and the x and y of a line or of some points in it.
DRAWN = {
    "bounds_by_n": (0, [0.1, 0.2], of("mean", inflation=(0.1, 0.2), n=[80])),
    "bounds": (0, [0.1, 0.2], of("mean", inflation=(0.1, 0.2))),
    "interval": (0, [1, 2], of("mean", bits=(1, 2))),
    "bias": (3, ALL["n"], np.abs(np.subtract(of("mean", **BY_N), 0.5))),
    "curve": (0, ALL["n"], of("coverage", **BY_N)),
    "comparison": (0, ALL["n"], of("mse_ratiotau_interval_min", **BY_N)),
    "convergence": (0, ALL["n"], of("rmse", **BY_N)),
    "normality": (0, ALL["n"], [stats.kstest(stats.zscore(range(101), ddof=1), "norm")[0]] * 3),
    "variance": (0, np.square(of("sd", **ALL)), of("mean_variance", **ALL)),
    "coverage": (3, None, of("coverage_limit", **ALL)),
    "boxplots": (0, np.repeat(of("mean", **ALL), 2), None),
    "lollipop": (3, of("bias", **ALL), range(12)),
    "zip": (3, [0.5, 0.5], [0, 1]),
    "nested_loop": (0, range(12), of("bias", **ALL)),
    "scatter": (2, np.tile(ALL["n"], 4), of("bias", **ALL)),
    "map": (0, [1, 2, 1, 2], [0.1, 0.1, 0.2, 0.2]),
    "overview": (2, ALL["n"], np.median(np.reshape(of("bias", **ALL), (4, 3)), 0)),
}


def marks(axis):
    yield from (each.get_xydata() for each in axis.lines)
    yield from (each.get_path().vertices[1:-1:2] for each in axis.patches)
    for each in axis.collections:
        yield (
            np.concatenate(each.get_segments())
            if hasattr(each, "get_segments")
            else each.get_offsets()
        )


@pytest.mark.parametrize("kind", KINDS)
def test_each_kind_draws_its_values_under_the_users_names(sweep, kind):
    options = {"measures": ["bias"]} if kind in ("lollipop", "nested_loop", "overview") else {}
    if kind in ("scatter", "map"):
        options = {"measures": ["bias"]} | (
            {"x": "bits", "y": "inflation"} if kind == "map" else {}
        )
    if kind in ("bias", "zip"):
        options["where"] = {"inflation": 0.1, "bits": 1} | ({"n": 20} if kind == "zip" else {})
    drawn = sweep.plot(kind, labels={"t_max": COST}, width=6.5, **options)
    drawn = drawn[0] if isinstance(drawn, list) else drawn
    panel, *expected = DRAWN[kind]
    assert any(
        all(
            wanted is None or (len(wanted) == len(own) and np.allclose(own, wanted, atol=1e-4))
            for own, wanted in zip(points.T, expected, strict=True)
        )
        for points in marks(drawn.axes[panel])
    )
    texts = [each.get_text() for each in drawn.findobj(lambda each: hasattr(each, "get_text"))]
    assert any(COST.replace("$", r"\$") in each for each in texts) and drawn.get_figwidth() == 6.5


@pytest.mark.parametrize("sizes", [[20, 30, 40], range(25, 751, 25), [10, 20, 10**4, 10**7]])
def test_no_tick_is_printed_over_another(sizes):
    drawn = Stub({"rho": RHOS}, sizes, ["a"]).plot("convergence", width=4)
    drawn.draw_without_rendering()
    for axis in (drawn.axes[0].xaxis, drawn.axes[0].yaxis):
        boxes = [
            each.get_window_extent()
            for each in axis.get_ticklabels(which="both")
            if each.get_text()
        ]
        assert len(boxes) > 1 and not any(
            a.overlaps(b) for a, b in itertools.combinations(boxes, 2)
        )


def test_rounding_noise_is_not_magnified(result):
    result.frame["se_ratio"], result.frame["se_ratio_mcse"] = 1 + 1e-9 * result.frame["rho"], 1e-10
    drawn = result.plot(
        y="se_ratio", where={"shape": "flat", "n": 20}, labels={"a": "\u03c1\u0302"}
    )
    drawn.draw_without_rendering()
    assert drawn.axes[0].get_ylim() == pytest.approx((0.95, 1.05))
    assert not drawn.axes[0].yaxis.get_offset_text().get_text()
