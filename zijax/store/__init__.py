"""The result folder: a manifest and Parquet blocks."""

from zijax.store.folder import Folder

__all__ = ["Folder"]
