"""The progress bar."""

import contextlib
import sys
from collections.abc import Callable, Iterator


@contextlib.contextmanager
def progress_bar(total: int, shown: bool | None) -> Iterator[Callable[[int], object]]:
    """Yield a function that advances the bar. By default it shows on a terminal or a notebook."""
    if not (sys.stderr.isatty() or "ipykernel" in sys.modules if shown is None else shown):
        yield lambda count: None
        return
    from tqdm import tqdm  # as plain text, which needs no widgets in a notebook

    stream = sys.stdout if "ipykernel" in sys.modules else sys.stderr
    with tqdm(desc="Replications", total=total, unit="", leave=bool(shown), file=stream) as bar:
        yield bar.update
