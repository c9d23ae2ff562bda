"""R's rds and rda files: data frames, and dense or sparse matrices."""

import io
import warnings
from collections.abc import Iterator, Mapping
from types import SimpleNamespace
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
import pandas as pd
import scipy.sparse

from zijax.datafiles.frames import Labelled
from zijax.datafiles.options import Reading, pick
from zijax.errors import InputError

if TYPE_CHECKING:
    from rdata.parser import RObject

Attributes = Mapping[str, Any]

_SPARSE = ("dgCMatrix", "dgRMatrix", "dgTMatrix")
_EXPORTS = {
    "Seurat": 'SeuratObject::LayerData(x, layer = "counts")',
    "SingleCellExperiment": "SummarizedExperiment::assay(x)",
    "SummarizedExperiment": "SummarizedExperiment::assay(x)",
    "phyloseq": 'as(phyloseq::otu_table(x), "matrix")',
}


class _Coded(NamedTuple):
    """One of haven's columns, on its way into a data frame."""

    values: np.ndarray
    labels: dict[float, str]


def r_data(file: io.BytesIO, reading: Reading) -> Labelled:
    """Only the chosen object is converted, so that a function beside it does no harm."""
    import rdata

    several = file.getvalue().startswith(b"RD")
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # of classes such as tibbles, which read as data frames
        try:
            parsed = rdata.parser.parse_file(file, extension=".rda" if several else ".rds")
        except NotImplementedError:  # as for raw vectors; a class's name is still there as text
            known = [name for name in _EXPORTS if name.encode() in file.getvalue()]
            raise InputError(_no_table(known or ["object of a kind that is not read"])) from None
        objects = dict(_pairs(parsed.object)) if several else {"x": parsed.object}
        tables = [name for name, each in objects.items() if _is_table(each)]
        if not tables or (reading.sheet in objects and reading.sheet not in tables):
            named = [reading.sheet] if reading.sheet in objects else list(objects)
            raise InputError(_no_table([_classes(objects[name])[0] for name in named]))
        if reading.sheet is not None and not several:
            raise InputError("an rds file holds one object, so --sheet has nothing to pick")
        chosen = objects[pick("table", tables, reading.sheet)]
        return _converted(chosen, reading.encoding or parsed.extra.encoding)


def _no_table(classes: list[str]) -> str:
    known = (_EXPORTS[name] for name in classes if name in _EXPORTS)
    export = next(known, "as.matrix(x)" if "Matrix" in "".join(classes) else "as.data.frame(x)")
    return (
        f"the file holds R's {', '.join(dict.fromkeys(classes)) or 'empty workspace'}; "
        f'in R, save a table by itself with saveRDS({export}, "table.rds")'
    )


def _pairs(node: "RObject | None") -> Iterator[tuple[str, "RObject"]]:
    while node is not None and node.tag is not None:
        symbol = node.tag.referenced_object or node.tag
        yield symbol.value.value.decode(errors="replace"), node.value[0]
        node = node.value[1]


def _classes(held: "RObject") -> list[str]:
    attributes = dict(_pairs(held.attributes))
    if "class" in attributes:
        return [each.value.decode(errors="replace") for each in attributes["class"].value]
    kinds = {"CLO": "function", "VEC": "list", "ENV": "environment"}
    return [kinds.get(held.info.type.name, "array" if "dim" in attributes else "vector")]


def _is_table(held: "RObject") -> bool:
    size = dict(_pairs(held.attributes)).get("dim")
    is_matrix = size is not None and len(size.value) == 2
    return is_matrix or not {"data.frame", *_SPARSE}.isdisjoint(_classes(held))


def _converted(held: "RObject", encoding: str | None) -> Labelled:
    from rdata import conversion

    labels: dict[str, dict[float, str]] = {}

    def data_frame(columns: Any, attributes: Attributes) -> pd.DataFrame:
        for name, column in columns.items() if isinstance(columns, dict) else ():
            if isinstance(column, _Coded):
                columns[name], labels[str(name)] = column
        return conversion.DEFAULT_CLASS_MAP["data.frame"](columns, attributes)

    own = {"data.frame": data_frame, "integer64": _integer64, "haven_labelled": _haven}
    constructors: dict[Any, Any] = {**conversion.DEFAULT_CLASS_MAP, **own}
    found = conversion.convert(held, constructors, default_encoding=encoding)
    if isinstance(found, SimpleNamespace):
        return _sparse(found)
    if hasattr(found, "to_pandas"):  # a matrix with names, maybe only for its rows
        found = found.to_pandas()
        if isinstance(found.columns, pd.RangeIndex):
            found.columns += 1
    return Labelled(found, labels)


def _integer64(values: Any, attributes: Attributes) -> Any:
    """bit64 keeps an integer in the bits of a double, and the lowest one stands for NA."""
    whole = np.asarray(values, np.float64).view(np.int64)
    missing = whole == np.iinfo(np.int64).min
    if whole.ndim == 1:
        return pd.arrays.IntegerArray(whole, missing)
    masked = np.ma.array(whole, mask=missing)
    return values.copy(data=masked) if hasattr(values, "to_pandas") else masked


def _haven(values: np.ndarray, attributes: Attributes) -> _Coded:
    """The codes that the file declares missing become so."""
    declared = np.isin(values, np.asarray(attributes.get("na_values", [])))
    if values.dtype.kind not in "if":
        return _Coded(np.where(declared, np.array(None), values), {})
    numbers = np.ma.filled(values.astype(float), np.nan)
    low, high = attributes.get("na_range", (np.inf, -np.inf))
    declared |= (low <= numbers) & (numbers <= high)
    named = attributes.get("labels")
    labels = {} if named is None else {code: str(text) for text, code in named.to_pandas().items()}
    return _Coded(np.where(declared, np.nan, numbers), labels)


def _sparse(slots: SimpleNamespace) -> Labelled:
    shape = tuple(slots.Dim)
    if not hasattr(slots, "p"):
        matrix = scipy.sparse.coo_array((slots.x, (slots.i, slots.j)), shape)
    else:
        by_columns = hasattr(slots, "i")
        layout = scipy.sparse.csc_array if by_columns else scipy.sparse.csr_array
        matrix = layout((slots.x, slots.i if by_columns else slots.j, slots.p), shape)
        matrix.check_format()  # SciPy trusts the indices otherwise
    both = slots.Dimnames.values() if isinstance(slots.Dimnames, dict) else slots.Dimnames
    rows, columns = (None if names is None else list(map(str, names)) for names in both)
    return Labelled(matrix, row_names=rows, column_names=columns)
