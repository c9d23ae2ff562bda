"""The manual's examples run, and its links lead somewhere."""

import re
import shlex
from pathlib import Path

import pytest

import zijax as zj

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
BLOCK = re.compile(r"^```(\w+)\n(?:# (\w+\.\w+)\n)?(.*?)^```", re.MULTILINE | re.DOTALL)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_examples(page, zijax, monkeypatch, tmp_path):
    """A block that starts with a file's name is saved as that file."""
    monkeypatch.syspath_prepend(tmp_path)
    if page.name == "results.md":
        zijax("run", "study=kendall_counts", "out=results/kendall")
    for language, name, text in BLOCK.findall(page.read_text()):
        if name:
            Path(name).write_text(text)
        elif language == "python":
            exec(text, {})
        elif language == "sh":
            for command in re.findall(r"^zijax (.*)", text, re.MULTILINE):
                zijax(*shlex.split(command, comments=True))
    for link in re.findall(r"\]\((?!http)([^)#]+)", page.read_text()):
        assert (page.parent / link).exists()
    if page.name == "extending.md":
        summary = zj.load("results/mine").summary().query("estimator == 'tau_a'")
        assert (summary["bias"].abs() < 4 * summary["bias_mcse"]).all()
