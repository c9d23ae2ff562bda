"""What the results say, in sentences."""

import shlex
from collections.abc import Iterator

import pandas as pd

from zijax.report.notation import listed, own_name, value_text
from zijax.report.view import LARGE, View

_CLEARLY = 3  # Monte-Carlo errors; wider than 1.96, since a study has many scenarios


def findings(view: View) -> Iterator[str]:
    yield from _lowest_errors(view)
    # A test of a stated value is not held to its level here.
    nulls = {name: (view.inference_of(name) or {}).get("null") for name in view.estimators}
    independent = view.summary[view.is_null & view.summary["estimator"].map(nulls).isna()]
    yield from _levels(view, view.summary, "coverage", "interval covers the truth", -1)
    yield from _levels(view, independent, "rejection", "test rejects a true value of 0", 1)
    yield from view.result.notes(view.estimators)


def _lowest_errors(view: View) -> Iterator[str]:
    distinct, settings = list(dict.fromkeys(view.twins.values())), view.settings
    for first in distinct:
        if len(same := [name for name, each in view.twins.items() if each == first]) > 1:
            yield f"These give the same estimates: {', '.join(map(own_name, same))}."
    scored = set(view.having("mse")).intersection(distinct)
    winners = view.summary.loc[sorted(view.winners)]
    won = {name: winners[winners["estimator"] == name] for name in distinct}
    for name in sorted((name for name in won if len(won[name])), key=lambda name: -len(won[name])):
        rivals = ", ".join(map(own_name, view.rivals_of(name)))
        among = f" among those of its truth ({rivals})" if len(view.rivals) > 1 else ""
        yield (
            f"{own_name(name)} has the lowest MSE{among}, beyond noise on the same "
            f"draws, in {len(won[name])} of {settings} settings{_where(view, won[name])}."
        )
    contested = any(len(scored.intersection(names)) > 1 for names in view.rivals)
    if contested and (undecided := settings - len(winners.drop_duplicates(view.keys))):
        yield f"In {undecided} of {settings} settings, no estimator's MSE is clearly the lowest."


def _levels(view: View, frame: pd.DataFrame, measure: str, claim: str, side: int) -> Iterator[str]:
    if measure not in frame or (frame := frame.dropna(subset=measure)).empty:
        return
    often = "less often than" if side < 0 else "more often than"
    levels = {name: view.benchmark(measure, name) or 0 for name in frame["estimator"].unique()}
    nominal, defined = frame["estimator"].map(levels), frame["replications"] - frame["undefined"]
    error = (nominal * (1 - nominal) / defined.clip(1)) ** 0.5
    missed = frame[side * (frame[measure] - nominal) > _CLEARLY * error]
    for name, rows in missed.groupby("estimator", sort=False):
        worst = rows.loc[[(side * rows[measure]).idxmax()]]
        yield (
            f"{own_name(name)}'s {claim} {often} {100 * levels[name]:.3g}% in {len(rows)} "
            f"setting{'s' if len(rows) > 1 else ''}{_where(view, rows)}; at worst "
            f"{worst[measure].iloc[0]:.1%}{_where(view, worst)}."
        )
    if missed.empty:
        level = f"{100 * nominal.iloc[0]:.3g}%" if nominal.nunique() == 1 else "it should"
        yield f"No {claim} clearly {often} {level}."


def _where(view: View, rows: pd.DataFrame) -> str:
    """The parameters of which these rows take only some values."""
    taken = {key: view.summary[key][view.summary[key].isin(rows[key])] for key in view.varied}
    limited = {key: own for key, own in taken.items() if len(own) < len(view.summary)}
    text = "; ".join(f"{own_name(key)} = {listed(own.unique())}" for key, own in limited.items())
    return f" ({text})" if text else ""


def picked_text(view: View) -> str:
    """The parameters by which the user picked scenarios, with their values."""
    keys = view.options.where or ()
    return "; ".join(f"{key} = {listed(view.summary[key].unique())}" for key in keys)


def the_rest(view: View) -> tuple[str, str]:
    """How to ask for a part small enough to be shown whole: as flags, and as an argument."""
    rows = view.summary
    where = {key: list(rows[key].unique()) for key in view.options.where or ()}
    for key in sorted(view.varied, key=lambda key: -rows[key].nunique()):
        if len(rows.drop_duplicates(view.keys)) > LARGE:
            where[key] = list(rows[key].unique()[:1])
            rows = rows[rows[key].isin(where[key])]
    texts = {key: [value_text(each) for each in values] for key, values in where.items()}
    flags = (f"--where {shlex.quote(f'{k}={each}')}" for k, own in texts.items() for each in own)
    plain = {key: pd.Series(values).tolist() for key, values in where.items()}
    argument = {key: values[0] if len(values) == 1 else values for key, values in plain.items()}
    return " ".join(flags), f"where={argument!r}"
