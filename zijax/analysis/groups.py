"""One pair of columns in each of several groups: do they differ, and what do they share?"""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from scipy import special

from zijax.analysis.display import Displayed, Part, as_json, probability, shown, some, span
from zijax.analysis.selection import Selected
from zijax.errors import InputError, check_name
from zijax.inference import infer
from zijax.inference.catalogue import ANALYTIC
from zijax.text import csv_text

MAX_GROUPS = 200
_MIN_ROWS = 5


@dataclass(frozen=True, repr=False)
class Groups(Displayed):
    """What `analyze` returns with `by`. `groups` is a DataFrame with a row for each group."""

    x: str
    y: str
    by: str
    estimator: str
    level: float
    groups: pd.DataFrame
    difference: dict[str, float]  # the test that all groups are equal: statistic, df and pvalue
    pooled: dict[str, float]  # the association within groups: estimate, low and high
    notes: list[str]
    read: str

    def to_json(self) -> str:
        return as_json(vars(self) | {"groups": self.groups.to_dict("records")})

    def to_csv(self) -> str:
        rows = [*self.groups.to_dict("records"), {"group": "(pooled)", **self.pooled}]
        return csv_text(pd.DataFrame(rows).assign(p_difference=self.difference["pvalue"]))

    def plot(self, path: str | Path | None = None) -> Any:
        """Each group's estimate and interval, and the pooled one."""
        from zijax.report.figures import own_data

        return own_data.draw(own_data.forest, path, self)

    def _parts(self) -> list[Part]:
        rows = [
            {
                "group": row["group"],
                "rows": f"{row['n']:,}",
                "zeros in x": f"{row['zeros_x']:.1%}",
                "zeros in y": f"{row['zeros_y']:.1%}",
                self.estimator: shown(row["estimate"]),
                f"{100 * self.level:g}% interval": span(row["low"], row["high"]),
                "p (independence)": probability(row["pvalue"]),
            }
            for row in self.groups.to_dict("records")
        ]
        pooled, pvalue = self.pooled, self.difference["pvalue"]
        verdict = "differ" if pvalue <= 1 - self.level else "do not clearly differ"
        return [
            self.read,
            f"{self.x} (x) and {self.y} (y), by {self.by}",
            rows,
            f"The groups {verdict} in {self.estimator} (p: {probability(pvalue)}).",
            f"Within groups, pooled by their sizes: {shown(pooled['estimate'])}, interval "
            f"{span(pooled['low'], pooled['high'])}.",
            *self.notes,
        ]


def by_group(selected: Selected, by: str, estimator: str, level: float) -> Groups:
    check_name("estimator for groups", estimator, ANALYTIC)
    assert selected.groups is not None
    usable, notes = selected.complete() & pd.notna(selected.groups), list(selected.notes)
    if not usable.all():
        notes.append(
            f"Rows {some(selected.rows[~usable])} lack a value or a group, and are left out."
        )
    x, y = (column.data[usable] for column in selected.columns)
    codes, labels = pd.factorize(selected.groups[usable])
    if len(labels) > MAX_GROUPS:
        raise InputError(f"--by takes up to {MAX_GROUPS} groups, and {by} has {len(labels):,}")
    rows = []
    for code, label in enumerate(labels):
        own = x[codes == code], y[codes == code]
        if len(own[0]) < _MIN_ROWS:
            notes.append(f"Group {label} has fewer than {_MIN_ROWS} rows, and is left out.")
            continue
        shares = {"zeros_x": float(np.mean(own[0] == 0)), "zeros_y": float(np.mean(own[1] == 0))}
        found = infer(*own, estimator, level)
        fields = {
            name: float(getattr(found, name)) for name in ("estimate", "low", "high", "pvalue")
        }
        rows.append(
            {"group": label, "n": len(own[0]), **shares, **fields, "used": not found.degenerate}
        )
        if found.degenerate:
            notes.append(
                f"Group {label} has a constant column, so it is neither tested nor pooled."
            )
    if sum(row["used"] for row in rows) < 2:
        raise InputError(
            f"{by} needs two groups of {_MIN_ROWS} or more rows in which both columns vary"
        )
    groups = pd.DataFrame(rows)
    if _zeros_differ(groups):
        notes.append(
            "The groups' shares of zeros differ. That alone changes tau and rho, even where the "
            "dependence behind the data is the same."
        )
    used = groups[groups.pop("used")]
    x_name, y_name = selected.names
    results = _difference(used, level), _pooled(used)
    return Groups(x_name, y_name, by, estimator, level, groups, *results, notes, selected.read)


def _difference(groups: pd.DataFrame, level: float) -> dict[str, float]:
    """Cochran's Q, with each group's error read off the side of its interval that faces the centre.

    A standard error would be too small where few rows are positive.
    """
    from scipy.optimize import minimize_scalar

    estimate, low, high = groups[["estimate", "low", "high"]].to_numpy().T
    z = special.ndtri((1 + level) / 2)

    def distance(centre: float) -> float:
        reach = np.where(centre > estimate, high - estimate, estimate - low)
        return float(np.sum((z * (estimate - centre) / np.maximum(reach, 1e-12)) ** 2))

    bounds = estimate.min(), estimate.max()
    statistic = minimize_scalar(distance, bounds=bounds, options={"xatol": 1e-12}).fun
    df = len(groups) - 1
    return {"statistic": float(statistic), "df": df, "pvalue": float(special.chdtrc(df, statistic))}


def _pooled(groups: pd.DataFrame) -> dict[str, float]:
    """The limits add in squares, each side by itself (Zou and Donner, 2008)."""
    weights = groups["n"] / groups["n"].sum()
    centre = float(weights @ groups["estimate"])
    down, up = (
        np.linalg.norm(weights * (groups[end] - groups["estimate"])) for end in ("low", "high")
    )
    return {"estimate": centre, "low": centre - float(down), "high": centre + float(up)}


def _zeros_differ(groups: pd.DataFrame) -> bool:
    """By a chi-squared test at 5%, or by more than ten points."""
    for shares in (groups["zeros_x"], groups["zeros_y"]):
        mean = np.average(shares, weights=groups["n"])
        statistic = groups["n"] @ (shares - mean) ** 2 / max(mean * (1 - mean), 1e-300)
        if special.chdtrc(len(groups) - 1, statistic) < 0.05 or np.ptp(shares) > 0.1:
            return True
    return False
