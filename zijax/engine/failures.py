"""What happens when a user's function raises."""

import logging
from collections import Counter
from collections.abc import Callable, Iterable

from zijax.engine.setting import Setting
from zijax.errors import InputError
from zijax.plain.tasks import Applied

log = logging.getLogger("zijax")

_PATIENCE = 100


class NeverWorks(InputError):
    def __init__(self, estimator: str, cause: str) -> None:
        super().__init__(f"{estimator} failed on each of its first {_PATIENCE} samples: {cause}")
        self.estimator = estimator


class Failures:
    """Counts them in the order of the replications.

    `replay` gives the call that draws a replication again. `proven` names the estimators that
    are known to work on some sample.
    """

    def __init__(
        self,
        replay: Callable[[Setting, int], str],
        proven: Iterable[str] = (),
        quiet: bool = False,
    ) -> None:
        self._quiet = quiet
        self._replay, self._proven = replay, set(proven)
        self._counts, self._causes = Counter[str](), dict[str, str]()

    @property
    def undecided(self) -> bool:
        """Whether an estimator has only failed so far, so that the run may yet be given up."""
        return not self._proven.issuperset(self._counts)

    def note(self, setting: Setting, span: range, applied: dict[str, Applied]) -> None:
        for name, each in () if self._quiet else applied.items():
            self._note(setting, span, name, each)

    def stop_if_undrawn(self, setting: Setting, span: range, drawn: Applied) -> None:
        """A generator that fails on some draws would leave a law other than the one stated."""
        for row, failure in drawn.raised.items():
            raise InputError(
                f"the generator failed in replication {span[row]}: {failure.cause}. To "
                f"meet that again: {self._replay(setting, span[row])}"
            )

    def _note(self, setting: Setting, span: range, name: str, applied: Applied) -> None:
        failed = applied.failed
        if failed and name not in self._counts:
            row, failure = next(iter(failed.items()))
            self._causes[name] = failure.cause
            log.warning(
                "%s failed, so this replication is undefined. To draw its sample again:\n"
                "    %s = %s\n%s",
                name,
                "table" if setting.model.columns else "x, y",
                self._replay(setting, span[row]),
                failure.traceback or failure.cause,
            )
        leading = next((k for k, row in enumerate(failed) if k != row), len(failed))
        if name not in self._proven and self._counts[name] + leading >= _PATIENCE:
            raise NeverWorks(name, self._causes[name])
        if leading < len(span):
            self._proven.add(name)
        self._counts += Counter({name: len(failed)})

    def report(self) -> None:
        for name, count in self._counts.items():
            log.warning(
                "%s failed in %s replication(s), which count as undefined", name, f"{count:,}"
            )
