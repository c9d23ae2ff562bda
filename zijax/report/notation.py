"""The papers' symbols, as TeX that Matplotlib and LaTeX both read."""

import numbers
import re
from typing import Any

from zijax.text import printable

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
SYMBOLS = {name: f"${tex}$" for name, tex in _PARAMETERS.items()} | _ESTIMATORS


def value_text(value: Any) -> str:
    return f"{value:.10g}" if isinstance(value, float) else printable(value)


def plot_text(text: Any, length: int = 40) -> str:
    """A user's text, which Matplotlib must not read as mathematics."""
    if isinstance(text, numbers.Real):
        power = re.fullmatch("1(0{5,})", value_text(text))
        return f"$10^{{{len(power[1])}}}$" if power else value_text(text).replace("-", "\u2212")
    text = value_text(text)
    return (text if len(text) <= length else text[: length - 1] + "\u2026").replace("$", r"\$")


def plot_symbol(name: str) -> str:
    return SYMBOLS.get(name) or plot_text(name)


def plot_label(parameters: dict[str, Any]) -> str:
    return ", ".join(
        plot_text(value) if isinstance(value, str) else f"{plot_symbol(name)} = {plot_text(value)}"
        for name, value in parameters.items()
    )
