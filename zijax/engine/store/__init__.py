"""The result folder: a manifest, Parquet blocks, and the summary made from them."""

from zijax.engine.store.folder import Folder
from zijax.engine.store.result import Result, load

__all__ = ["Folder", "Result", "load"]
