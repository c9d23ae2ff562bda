"""The tables of a report."""

from collections.abc import Iterator, Sequence
from typing import Any

import pandas as pd

from zijax.performance.comparison import COMPARISONS
from zijax.report.formats import Table
from zijax.report.glance import ERRORS
from zijax.report.notation import MEASURE_NAMES, look, value_text
from zijax.report.view import LARGE, View, batches, groups

_BOLD = "Bold: the lowest MSE among the estimators of one true value, where that is beyond noise."
_MAX_NUMBERS = 8  # side by side on a page


def tables(view: View) -> Iterator[Table]:
    if view.settings > LARGE:
        yield _overview(view)
    if view.is_large:
        return
    summary, lowest = _scaled(view.summary), view.winners
    yield from chosen(view) if view.measures else _as_in_the_papers(view)
    labels = [*view.varied, "estimator", "truth", "limit", *view.varying(["replications"])]
    gains = [name for name in ("bias_gain", "mse_gain", "controls") if name in summary]
    labels += ["undefined"] * bool(summary["undefined"].any())
    yield Table(
        "performance",
        f"Performance; {_setting(view)}. "
        f"The limit is what an estimator converges to. {_BOLD} {ERRORS}" + view.exact_note,
        summary[labels + _with_errors("mean", "bias", "sd", "100 MSE") + gains].round(
            dict.fromkeys(gains, 1)
        ),
        bold=frozenset((row, "100 MSE") for row in lowest),
    )
    if view.inference:
        measures = ["coverage", "coverage_limit", "width", "mean_se", "sd", "se_ratio", "rejection"]
        measures += ["whole_range"] * bool(summary["whole_range"].fillna(0).any())
        yield Table(
            "inference",
            f"Intervals and tests at level {view.inference['level']:g}; {_setting(view)}: "
            "coverage of the truth and "
            f"of the limit, width, standard errors against the sd, and rejection rate. {ERRORS}",
            summary[[*view.varied, "estimator", *_with_errors(*measures)]],
        )
    if len(rates := view.result.rates()):
        caption = "Slopes on log n of log sd, log |bias| and log |mean - limit|;"
        yield Table(
            "rates",
            f"{caption} a bias has one only where it is clearly off zero at three sizes. {ERRORS}",
            rates,
        )


def _overview(view: View) -> Table:
    """A row for each measure and estimator, however many settings there are."""
    lines = []
    for measure in view.drawn_measures():
        frame = view.frame_with([measure]).dropna(subset=measure)
        for name in view.having(measure):
            rows = frame[frame["estimator"] == name].sort_values(measure, kind="stable")
            line = {"measure": measure, "estimator": name, "settings": len(rows)}
            for head, place in [("lowest", 0), ("median", (len(rows) - 1) // 2), ("highest", -1)]:
                values = rows[_with_errors(measure)].iloc[place]
                line |= dict(zip(_with_errors(head), values, strict=True))
            lines.append(line)
    caption = f"The range of each measure over the settings; {_setting(view)}. {ERRORS}"
    return Table("overview", caption + view.exact_note, pd.DataFrame(lines))


def _with_errors(*measures: str) -> list[str]:
    return [f"{name}{end}" for name in measures for end in ("", "_mcse")]


def _scaled(frame: pd.DataFrame) -> pd.DataFrame:
    return frame.assign(**{f"100 MSE{end}": 100 * frame[f"mse{end}"] for end in ("", "_mcse")})


def chosen(view: View) -> Iterator[Table]:
    """The user's measures, or the usual ones, in as many tables as a page's width needs."""
    usual = [
        m for m in ("bias", "mse", "coverage") if view.summary.get(m, pd.Series()).notna().any()
    ]
    measures = view.measures or usual or ["mean", "sd"]
    by_truth = [name for names in view.rivals for name in names]
    parts = list(batches(by_truth, max(_MAX_NUMBERS // len(measures), 1)))
    for names in parts:
        name = "results" if len(parts) == 1 else f"results_{names[0]}"
        yield _side_by_side(view, name, names, measures)


def _as_in_the_papers(view: View) -> Iterator[Table]:
    """The estimators of one truth side by side."""
    shared = [names for names in view.batches_of_rivals(4) if len(names) > 1]
    for names in shared:
        name = "mse" if len(shared) == 1 else f"mse_{names[0]}"
        yield _side_by_side(view, name, names, ["mean", "mse"])


def _side_by_side(view: View, name: str, names: Sequence[str], measures: Sequence[str]) -> Table:
    """A row for each scenario. A measure that an estimator never has is left out."""
    frame, wide, bold = _scaled(view.frame_with(measures)), list[dict[str, Any]](), set()
    frame = frame[frame["estimator"].isin(names)]
    shown = ["100 MSE" if m == "mse" and m not in look().labels else m for m in measures]
    columns = [
        (estimator, measure)
        for estimator in names
        for measure in shown
        if frame.loc[frame["estimator"] == estimator, measure].notna().any()
        and not (estimator == view.reference and measure in COMPARISONS)
    ]
    scenarios = groups(frame, view.varied)
    scored = set(frame.dropna(subset="truth")["estimator"])
    one_truth = set(names) <= set(view.rivals_of(names[0]))
    truths = {each: "truth" if one_truth else f"{each}|truth" for each in scored}
    for labels, rows in scenarios:
        line = dict(labels)
        for estimator, measure in columns:
            for index in rows.index[rows["estimator"] == estimator]:
                if estimator in truths:
                    line[truths[estimator]] = rows.at[index, "truth"]
                line |= {f"{estimator}|{c}": rows.at[index, c] for c in _with_errors(measure)}
                if measure in ("100 MSE", "mse", "rmse", "mse_ratio") and index in view.winners:
                    bold.add((len(wide), f"{estimator}|{measure}"))
        wide.append(line)
    caption = ", ".join(MEASURE_NAMES[each] for each in measures)
    if not set(measures).isdisjoint(COMPARISONS):
        caption += f", against {view.reference}"
    caption += f"; {_setting(view)}. {_BOLD + ' ' if bold else ''}{ERRORS}{view.exact_note}"
    return Table(name, caption, pd.DataFrame(wide), tuple(truths.values()), frozenset(bold))


def _setting(view: View) -> str:
    """What all rows share."""
    constant = (key for key in view.keys if key not in view.varied)
    fewest, most = (f"{count:,}" for count in view.summary["replications"].agg(["min", "max"]))
    counts = fewest + f" to {most}" * (most != fewest)
    shared = (f"{key} = {value_text(view.summary[key].iloc[0])}" for key in constant)
    return ", ".join([*shared, f"{counts} replications"])
