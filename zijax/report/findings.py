"""What a report opens with: the design in words and formulas, and what the results say."""

import inspect
import shlex
from collections.abc import Iterator
from typing import Any

import pandas as pd

import zijax.copulas
import zijax.margins
from zijax.estimators import ESTIMATORS
from zijax.report.notation import PAPERS_STUDIES, listed, look, value_text
from zijax.report.view import LARGE, View, groups

_CLEARLY = 3  # Monte-Carlo errors; wider than 1.96, since a study has many scenarios


def design(view: View) -> Iterator[tuple[str, str]]:
    """Terms and their descriptions."""
    models = [each["model"] for each in view.result.manifest["scenarios"]]
    if all("copula" in each for each in models):
        yield (
            "Model",
            "P(X \u2264 x, Y \u2264 y) = C(F(x), G(y)), with the copula C and margins F and G.",
        )
        for term, key, module in [
            ("Copula", "copula", zijax.copulas),
            ("Margin F", "x", zijax.margins),
            ("Margin G", "y", zijax.margins),
        ]:
            parts = [each[key] for each in models]
            kinds = [getattr(module, name, None) for name in dict.fromkeys(_classes(parts))]
            formulas = (f"{kind.__name__}: {_first_paragraph(kind)}" for kind in kinds if kind)
            yield term, " ".join([f"{_written(parts)}.", *formulas])
    for key in view.keys:
        yield key, listed(view.summary[key].unique())
    if not ESTIMATORS.keys().isdisjoint(view.estimators):
        yield (
            "Letters",
            (
                "Of a sample's A pairs of rows, C are concordant, D discordant, U tied in x and V "
                "tied in y. Groups 11, 10, 01 and 00 say whether x and y are positive, and p11 is "
                "a share. a and b are each row's sums of signs against all rows, in x and in y."
            ),
        )
    for name in view.estimators:
        own = "Your own estimator."
        yield _label(name), _first_paragraph(ESTIMATORS[name]) if name in ESTIMATORS else own
    yield (
        "Measures",
        (
            "The truth is the model's exact value, and the limit is what an estimator converges "
            "to. "
            "Bias = mean \u2212 truth, and MSE = mean of (estimate \u2212 truth)\xb2, over the "
            "replications "
            "in which the estimate is defined." + view.exact_note
        ),
    )
    if view.result.name in PAPERS_STUDIES:
        yield (
            "Notation",
            (
                "As in the papers: \u03c0 = 1 \u2212 inflation is the weight of the base "
                "distribution, "
                "\u03bb its rate, and \u03b1 the Frechet copula's weight on perfect dependence. "
                "The "
                "subscripts F and G stand for x and y."
            ),
        )


def _first_paragraph(documented: Any) -> str:
    return " ".join((inspect.getdoc(documented) or "").split("\n\n")[0].split())


def _classes(parts: list[Any]) -> Iterator[str]:
    for part in (each for each in parts if isinstance(each, dict) and "class" in each):
        yield part["class"]
        yield from _classes(list(part.values()))


def _written(parts: list[Any]) -> str:
    """Such as "Poisson(rate = 2, 8)", for the same part of every scenario's model."""
    if not all(isinstance(each, dict) and "class" in each for each in parts):
        return listed(list(dict.fromkeys(f"{value_text(each):.40}" for each in parts)))
    texts = []
    for name in dict.fromkeys(each["class"] for each in parts):
        own = [each for each in parts if each["class"] == name]
        fields = (
            f"{k} = {_written([each.get(k) for each in own])}" for k in own[0] if k != "class"
        )
        texts.append(f"{name}({'; '.join(fields)})")
    return " or ".join(texts)


def _label(name: str) -> str:
    return look().labels.get(name, name)


def findings(view: View) -> Iterator[str]:
    summary, settings = view.summary, view.settings
    scored = set(summary.dropna(subset="mse")["estimator"])
    contested = any(len(scored.intersection(names)) > 1 for names in view.rivals)
    winners = summary.loc[sorted(view.winners)]
    for name, rows in sorted(groups(winners, ["estimator"]), key=lambda each: -len(each[1])):
        rivals = ", ".join(map(_label, view.rivals_of(name["estimator"])))
        among = f" among those of its truth ({rivals})" if len(view.rivals) > 1 else ""
        yield (
            f"{_label(name['estimator'])} has the lowest MSE{among}, beyond noise on the same "
            f"draws, in {len(rows)} of {settings} settings{_where(view, rows)}."
        )
    if contested and (undecided := settings - len(winners.drop_duplicates(view.keys))):
        yield f"In {undecided} of {settings} settings, no estimator's MSE is clearly the lowest."
    if view.inference:
        yield from _levels(view, view.inference["level"])
    yield from view.result.notes(view.estimators)


def _levels(view: View, level: float) -> Iterator[str]:
    is_null = view.summary["truth"] == 0
    checks = [("coverage", "interval covers the truth", level, -1, view.summary)]
    if view.inference and view.inference.get("null") is None:
        checks += [
            ("rejection", "test rejects a true value of 0", 1 - level, 1, view.summary[is_null])
        ]
    for measure, claim, nominal, side, frame in checks:
        frame = frame.dropna(subset=measure)
        often = "less often than" if side < 0 else "more often than"
        error = (
            nominal * (1 - nominal) / (frame["replications"] - frame["undefined"]).clip(1)
        ) ** 0.5
        missed = frame[side * (frame[measure] - nominal) > _CLEARLY * error]
        for name, rows in groups(missed, ["estimator"]):
            worst = rows.loc[[(side * rows[measure]).idxmax()]]
            yield (
                f"{_label(name['estimator'])}'s {claim} {often} "
                f"{100 * nominal:.3g}% in {len(rows)} setting{'s' * (len(rows) > 1)}"
                f"{_where(view, rows)}; at worst "
                f"{worst[measure].iloc[0]:.1%}{_where(view, worst)}."
            )
        if len(frame) and missed.empty:
            yield f"No {claim} clearly {often} {100 * nominal:.3g}%."


def _in_order(view: View, key: str, rows: pd.DataFrame) -> Any:
    return view.summary[key][view.summary[key].isin(rows[key])].unique()


def _where(view: View, rows: pd.DataFrame) -> str:
    """The parameters of which these rows take only some values."""
    limited = (key for key in view.varied if rows[key].nunique() < view.summary[key].nunique())
    text = "; ".join(f"{key} = {listed(_in_order(view, key, rows))}" for key in limited)
    return f" ({text})" * bool(text)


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
