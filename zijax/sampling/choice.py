"""Which sampler draws a model. The choice is part of the random stream."""

from zijax.copulas.base import Sequential
from zijax.counting.choice import MAX_CELLS, padded_levels
from zijax.dependent import AnyModel, Dependent, of_one_row
from zijax.errors import InputError, check_integer
from zijax.margins import Quantized
from zijax.model import Generated
from zijax.multivariate import Multivariate
from zijax.sampling.base import MAX_ROWS, Room, Sampler
from zijax.sampling.cells import CellSampler
from zijax.sampling.columns import ColumnsSampler
from zijax.sampling.copula import CopulaSampler
from zijax.sampling.function import FunctionSampler
from zijax.sampling.linked import LinkedSampler
from zijax.sampling.presorted import PresortedSampler
from zijax.sampling.table import CellByCellSampler, HalvingSampler, TableSampler

MAX_N = 2 * 10**9  # n^2 stays inside int64
_MAX_ALIAS_CELLS = 2**16


def sampler_for(whole: AnyModel, n: int, stream_version: int, room: Room) -> Sampler:
    model, link = of_one_row(whole), None
    if isinstance(whole, Dependent):
        check_integer("n, for dependent rows,", n, 2, MAX_ROWS)
        link = whole.link(room.rows or n)
    if isinstance(model, Generated):
        check_integer("n, for a model from a function,", n, 2, MAX_ROWS)
        return FunctionSampler(n, room, model.columns)
    if isinstance(model, Multivariate):
        check_integer("n times the columns", n * model.columns, 2, MAX_ROWS)
        return ColumnsSampler(n, model, link)
    x, y = model.x.partition(CellSampler.tail), model.y.partition(CellSampler.tail)
    if link:
        return LinkedSampler(n, model, x, y, room, link)
    cells = len(x.values) * len(y.values)
    discrete = x.atoms.all() and y.atoms.all()
    # A quantized margin keeps the values behind its bins for as long as they fit.
    binned = n <= MAX_ROWS and any(isinstance(m, Quantized) for m in (model.x, model.y))
    if discrete and not binned:
        if n >= min(max(64 * cells, 10**5), MAX_ROWS + 1):
            fine = model.x.partition(TableSampler.tail), model.y.partition(TableSampler.tail)
            if padded_levels(len(fine[0].values)) * padded_levels(len(fine[1].values)) <= MAX_CELLS:
                kind = CellByCellSampler if stream_version == 1 else HalvingSampler
                return kind(n, model.copula, *fine)
        if cells <= _MAX_ALIAS_CELLS and n <= MAX_ROWS:
            return CellSampler(n, x, y, room)
    if n > MAX_ROWS:
        raise InputError(
            f"n above {MAX_ROWS:,} needs discrete margins with at most {MAX_CELLS:,} cells, "
            f"got n = {n:,}"
        )
    if type(model.copula).sample is Sequential.sample and not (x.atoms.any() or y.atoms.any()):
        return PresortedSampler(n, model, x, y, room)
    return CopulaSampler(n, model, x, y, room)
