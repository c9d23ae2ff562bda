"""What things are called in tables and figures, as TeX that Matplotlib and LaTeX both read."""

import contextlib
import functools
import numbers
import re
from collections.abc import Iterator, Mapping, Sequence
from contextvars import ContextVar
from typing import NamedTuple

from zijax.errors import InputError
from zijax.report import tex
from zijax.report.measures import level_in
from zijax.text import printable

_MAX_LISTED = 12
_PARAMETERS = {
    "alpha": r"\alpha",
    "rho": r"\rho",
    "theta": r"\theta",
    "rate": r"\lambda",
    "rate_x": r"\lambda_F",
    "rate_y": r"\lambda_G",
    "inflation": r"1-\pi",
    "inflation_x": r"1-\pi_F",
    "inflation_y": r"1-\pi_G",
    "n": "n",
}
_ESTIMATORS = {
    "tau_a": r"$\hat\tau_a$",
    "tau_b": r"$\hat\tau_b$",
    "gk_gamma": r"$\hat\gamma$",
    "tau_pimentel": r"$\hat\tau_H$ (Pimentel)",
    "tau_perrone": r"$\hat\tau_A$ (Perrone)",
    "tau_interval_min": r"$\hat\tau^-$ (Couso)",
    "tau_interval_max": r"$\hat\tau^+$ (Couso)",
    "tau_unquantized": r"$\hat\tau$, unquantized",
    "rho_midrank": r"$\hat\rho_G$ (midranks)",
    "rho_mesfioui": r"$\hat\rho_M$ (Mesfioui)",
    "rho_arends": r"$\hat\rho_A$ (Arends)",
    "rho_pimentel": r"$\hat\rho$ (Pimentel)",
    "rho_plugin": r"$\hat\rho$ (plug-in)",
    "rho_unbiased": r"$\hat\rho$ (unbiased)",
    "footrule_tied": r"$\hat\varphi$ (footrule, tied)",
    "w_footrule_tied": r"$\hat\Phi$ (W-footrule, tied)",
    "footrule": r"$\hat\varphi$ (footrule)",
    "w_footrule": r"$\hat\Phi$ (W-footrule)",
}
BOUNDS = {
    "tau_denuit": "Denuit",
    "tau_perrone": "Perrone",
    "tau_sharp": "sharp",
    "rho_mesfioui": "Mesfioui",
    "rho_continuous": "continuous",
    "rho_arends": "Arends",
    "rho_sharp": "sharp",
}
_ESTIMATORS |= {
    f"{stem}_{end}": rf"$\hat\{stem[:3]}_{{\mathrm{{{end}}}}}$ ({source})"
    for stem, source in BOUNDS.items()
    for end in ("min", "max")
}
_PAPERS = {name: f"${tex}$" for name, tex in _PARAMETERS.items()}
PAPERS_STUDIES = (
    "kendall_counts",
    "kendall_sweep",
    "kendall_bounds",
    "spearman_counts",
    "spearman_continuous",
    "spearman_bounds",
    "spearman_bounds_sweep",
    "bootstrap_variance",
    "convergence",
    "quantization",
    "footrule",
)
MEASURE_NAMES = {
    "mean": "Mean",
    "bias": "Bias",
    "sd": "SD",
    "mse": "MSE",
    "rmse": "RMSE",
    "coverage": "Coverage",
    "coverage_limit": "Coverage of the limit",
    "width": "Width",
    "mean_se": "Mean SE",
    "se_ratio": "SE / SD",
    "mean_variance": "Mean variance",
    "rejection": "Rejection rate",
    "whole_range": "Whole range",
    "relative_bias": "Relative bias",
    "median_bias": "Median bias",
    "coverage_bias_eliminated": "Bias-eliminated coverage",
    "sd_se": "SD of the SE",
    "rmv_error_percent": "Error of the SE, in percent",
    "mse_ratio": "Relative MSE",
    "mse_difference": "Difference in MSE",
    "relative_precision": "Relative precision",
    "bias_difference": "Difference in bias",
    "largest_error": "Largest error",
    "undefined_share": "Undefined pairs",
    "fdr": "False discovery rate",
    "power": "Power",
    "fwer": "Family-wise error",
    "coverage_difference": "Difference in coverage",
    "rejection_difference": "Difference in rejection rate",
}


class Look(NamedTuple):
    symbols: dict[str, str] = _ESTIMATORS | {"n": "$n$"}
    labels: Mapping[str, str] = {}  # the user's
    width: float | None = None  # the user's, in inches


_LOOK = ContextVar("look", default=Look())  # noqa: B039


def look() -> Look:
    return _LOOK.get()


@contextlib.contextmanager
def using(study: str, labels: Mapping[str, str], width: float | None) -> Iterator[None]:
    """Only the papers' own studies write parameters as the papers do."""
    symbols = Look().symbols | (_PAPERS if study in PAPERS_STUDIES else {})
    token = _LOOK.set(Look(symbols, labels, width))
    try:
        yield
    finally:
        _LOOK.reset(token)


def value_text(value: object) -> str:
    """Numbers without their rounding noise, in a list too, which a summary holds as JSON."""
    if isinstance(value, str) and re.fullmatch(r"\[[-\d\[\], .e]*\]", value):
        return re.sub(r"\d+\.\d{11,}(e-\d+)?", lambda found: value_text(float(found[0])), value)
    if isinstance(value, list | tuple):
        return f"[{listed(value)}]"
    return f"{value:.10g}" if isinstance(value, float) else printable(value)


def listed(values: Sequence[object]) -> str:
    """The first few and the last."""
    if len(values) > _MAX_LISTED:
        values = [*values[: _MAX_LISTED - 2], "\u2026", values[-1]]
    return ", ".join(map(value_text, values))


def own_name(name: str) -> str:
    """For a page without TeX: the user's label, or else the name as it is."""
    if name in look().labels:
        return tex.with_mathematics(look().labels[name], str, tex.as_letters)
    return printable(name)


def plain_name(name: str) -> str:
    """The same, but a measure is named in words."""
    return own_name(name) if name in look().labels else _in_words(name)


def _in_words(name: str) -> str:
    if level := level_in(name):
        return f"Rejection rate at {100 * level:.6g}%"
    return MEASURE_NAMES.get(name, printable(name))


def latex_name(name: str) -> str:
    if name in look().labels:
        return tex.with_mathematics(look().labels[name], tex.escaped, tex.as_formula)
    return look().symbols.get(name) or tex.escaped(_in_words(name))


def plot_text(text: object, length: int = 40) -> str:
    """A user's text, which Matplotlib must not read as mathematics."""
    if isinstance(text, numbers.Real):
        power = re.fullmatch("1(0{5,})", value_text(text))
        return f"$10^{{{len(power[1])}}}$" if power else value_text(text).replace("-", "\u2212")
    text = value_text(text)
    return _literal(text if len(text) <= length else text[: length - 1] + "\u2026")


def _literal(text: str) -> str:
    # A legend leaves out what starts with _, and a backslash at the end would escape a formula.
    return re.sub(r"^(?=_)|(?<=\\)$", "\u200b", text.replace("$", r"\$"))


@functools.cache
def _drawable(formula: str) -> str:
    from matplotlib.mathtext import MathTextParser

    try:
        MathTextParser("path").parse(f"${formula}$")
    except ValueError as error:
        reason = str(error).strip().splitlines()[-1]
        raise InputError(f"Matplotlib cannot draw ${formula}$ of a label: {reason}") from None
    return f"${formula}$"


def plot_symbol(name: str, usual: str | None = None) -> str:
    """The user's label, or else what this figure usually calls it, or else its symbol."""
    if name in look().labels:
        return tex.with_mathematics(look().labels[name], _literal, _drawable)
    return usual or look().symbols.get(name) or plot_text(_in_words(name))


def plot_label(parameters: Mapping[str, object]) -> str:
    """A word speaks for itself, unless the user has labelled its parameter."""

    def one(name: str, value: object) -> str:
        if name == "estimator":
            return plot_symbol(str(value))
        if isinstance(value, str) and value[:1].isalpha() and name not in look().labels:
            return plot_text(value)
        return f"{plot_symbol(name)} = {plot_text(value)}"

    return ", ".join(one(name, value) for name, value in parameters.items())
