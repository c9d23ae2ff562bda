"""The tables of a report."""

from collections.abc import Iterator

import pandas as pd

from zijax.report.formats import Table
from zijax.report.view import View, batches, groups

_ERRORS = "In brackets: the Monte-Carlo standard error, in units of the last digit."
_BOLD = "Bold: the lowest MSE among the estimators of one true value."


def tables(view: View) -> Iterator[Table]:
    summary = view.summary.assign(
        **{f"100 MSE{end}": 100 * view.summary[f"mse{end}"] for end in ("", "_mcse")}
    )
    lowest = _lowest_mse(view)
    yield from _side_by_side(view, summary, lowest)
    labels = [*view.keys, "estimator", "truth", "limit", "replications"]
    labels += ["undefined"] * bool(summary["undefined"].any())
    yield Table(
        "performance",
        f"Performance. The limit is what an estimator converges to. {_BOLD} {_ERRORS}",
        summary[labels + _with_errors("mean", "bias", "sd", "100 MSE")],
        bold=frozenset((row, "100 MSE") for row in lowest),
    )
    if view.inference:
        measures = ["coverage", "coverage_limit", "width", "mean_se", "sd", "se_ratio", "rejection"]
        measures += ["whole_range"] * bool(summary["whole_range"].any())
        yield Table(
            "inference",
            f"Intervals and tests at level {view.inference['level']:g}: coverage of the truth and "
            f"of the limit, width, standard errors against the sd, and rejection rate. {_ERRORS}",
            summary[[*view.keys, "estimator", *_with_errors(*measures)]],
        )
    if len(rates := view.result.rates()):
        caption = "Slopes of log sd and of log absolute bias on log n; a bias has one only where"
        yield Table("rates", f"{caption} it is clearly off zero at three sizes. {_ERRORS}", rates)


def _with_errors(*measures: str) -> list[str]:
    return [f"{name}{end}" for name in measures for end in ("", "_mcse")]


def _lowest_mse(view: View) -> set[int]:
    frame = view.summary.dropna(subset="mse")
    frame = frame.assign(truth=frame["truth"].round(12))
    rivals = (rows["mse"] for _, rows in groups(frame, [*view.keys, "truth"]) if len(rows) > 1)
    return {row for mse in rivals for row in mse.index[mse <= mse.min() * (1 + 1e-12)]}


def _side_by_side(view: View, summary: pd.DataFrame, lowest: set[int]) -> Iterator[Table]:
    """The papers' layout: a row for each scenario, and the estimators of one truth beside it."""
    families: dict[bytes, list[str]] = {}
    for name, rows in summary.groupby("estimator", sort=False):
        families.setdefault((rows["truth"].to_numpy().round(12) + 0.0).tobytes(), []).append(name)
    shared = [part for names in families.values() if len(names) > 1 for part in batches(names, 4)]
    for number, names in enumerate(shared, start=1):
        wide: list[dict] = []
        bold = set()
        for labels, rows in groups(summary[summary["estimator"].isin(names)], view.varied):
            line = labels | {"truth": rows["truth"].iloc[0]}
            for index, row in rows.to_dict("index").items():
                line |= {f"{row['estimator']}|{c}": row[c] for c in _with_errors("mean", "100 MSE")}
                bold |= {(len(wide), f"{row['estimator']}|100 MSE")} if index in lowest else set()
            wide.append(line)
        name = "mse" if len(shared) == 1 else f"mse_{number}"
        caption = f"Mean and MSE. {_BOLD} {_ERRORS}"
        yield Table(name, caption, pd.DataFrame(wide), bold=frozenset(bold))
