"""A user's text in TeX: which part of it is mathematics, and how LaTeX must be given the rest."""

# ruff: noqa: RUF001

import itertools
import re
import unicodedata
from collections.abc import Callable

from zijax.text import printable

_SPECIAL = {c: f"\\{c}" for c in "#$%&_{}"} | {
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    "[": "{[}",  # after a row's end, LaTeX would read these two as options
    "*": "{*}",
}


def _commands(letters: str, names: str) -> dict[str, str]:
    return {c: f"\\{name}" for c, name in zip(letters, names.split(), strict=True)}


# What pdfLaTeX can set only as mathematics.
_SYMBOLS = _commands(
    "αβγδεζηθικλμνξπρςστυφχψωϑϕϖϱϵΓΔΘΛΞΠΣΥΦΨΩ",
    """alpha beta gamma delta varepsilon zeta eta theta iota kappa lambda mu nu xi pi rho varsigma
    sigma tau upsilon varphi chi psi omega vartheta phi varpi varrho epsilon
    Gamma Delta Theta Lambda Xi Pi Sigma Upsilon Phi Psi Omega""",
) | _commands(
    "≤≥≠≈∼∝≡∞±×·→←∈∑√∂⊥ℓ′",
    """leq geq neq approx sim propto equiv infty pm times cdot rightarrow leftarrow in Sigma surd
    partial perp ell prime""",
)
_SYMBOLS |= {c: rf"\mathrm{{{o}}}" for c, o in zip("ΑΒΕΖΗΙΚΜΝΟΡΤΧ", "ABEZHIKMNOPTX", strict=True)}
_SYMBOLS |= {"ο": "o", "−": "-", "µ": r"\mu", "∆": r"\Delta", "′": r"{}^\prime"}
_ACCENTS = _commands(
    "\u0302\u0304\u0305\u0303\u0301\u0307\u0308", "hat bar bar tilde acute dot ddot"
)
_SCRIPTS = {"<sub>": "_", "<super>": "^"}
_LETTERS = {command: letter for letter, command in reversed(_SYMBOLS.items())}
_BETWEEN_DOLLARS = re.compile(r"\$((?:[^$\\]|\\.)+)\$")


def with_mathematics(label: str, text: Callable[[str], str], formula: Callable[[str], str]) -> str:
    """A label, with one function applied to its text and another to what stands in $...$."""
    label, parts, start, at = printable(label), [], 0, 0
    while found := _BETWEEN_DOLLARS.search(label, at):
        at = found.start() + 1
        if _is_formula(found[1], label[found.end() :]):
            parts += [text(label[start : found.start()]), formula(found[1])]
            start = at = found.end()
    return "".join([*parts, text(label[start:])])


def _is_formula(inside: str, after: str) -> bool:
    """Not so in "$5 to $10" and in "US$ or CA$", nor where TeX could not read it."""
    bare = re.sub(r"\\.", "", inside)
    depths = list(itertools.accumulate({"{": 1, "}": -1}.get(c, 0) for c in f" {bare}"))
    if re.search(r"[%#&]|[_^]\s*$", bare) or depths[-1] or min(depths) < 0:
        return False
    if re.search(r"[\\^_]", inside):
        return True
    is_spaced = inside != inside.strip() and not (inside[0] == inside[-1] and len(inside) == 3)
    return not (is_spaced or (after[:1].isalnum() and not inside.isalnum()) or inside[-1] in "/(")


def escaped(text: str) -> str:
    """For LaTeX, to be printed as it is."""
    return "".join(
        f"${symbol}$" if (symbol := _symbol(each)) else "".join(_SPECIAL.get(c, c) for c in each)
        for each in _characters(printable(text))
    )


def as_formula(inside: str) -> str:
    """For LaTeX, which takes no Greek letter in mathematics either."""

    def written(each: str) -> str:
        if each.isascii():
            return each
        return f"{{{symbol}}}" if (symbol := _symbol(each)) else rf"\mbox{{{each}}}"

    return f"${''.join(map(written, _characters(inside)))}$"


def as_letters(inside: str) -> str:
    """For a page without TeX: a formula that is only symbols as those, and any other as written."""
    plain = re.sub(r"\\[A-Za-z]+", lambda found: _LETTERS.get(found[0], found[0]), inside)
    return f"${inside}$" if re.search(r"[\\^_{]", plain) else plain


def _characters(text: str) -> list[str]:
    """Each with its accents."""
    return re.findall("(?s).[\u0300-\u036f]*", unicodedata.normalize("NFC", text))


def _symbol(character: str) -> str | None:
    """As mathematics, if it cannot be text."""
    if character.isascii() or character in _SYMBOLS:
        return _SYMBOLS.get(character)
    kind, _, code = unicodedata.decomposition(character[0]).partition(" ")
    if kind in _SCRIPTS and " " not in code:
        small = chr(int(code, 16))
        return f"{{}}{_SCRIPTS[kind]}{{{_SYMBOLS.get(small, small)}}}"
    base, *marks = list(unicodedata.normalize("NFD", character))
    # A Latin letter with its accent in one character is text.
    if marks and (base in _SYMBOLS or (len(character) > 1 and base.isalpha())):
        symbol = _SYMBOLS.get(base, base)
        for mark in filter(_ACCENTS.__contains__, marks):
            symbol = f"{_ACCENTS[mark]}{{{symbol}}}"
        return symbol
    return None
