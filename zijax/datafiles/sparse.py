"""A sparse matrix as columns, each made dense only when it is asked for."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.sparse import csc_array


@dataclass(frozen=True)
class SparseColumns:
    matrix: csc_array  # without repeated entries
    rows: pd.Index

    def __len__(self) -> int:
        return int(self.matrix.shape[1])

    def __getitem__(self, index: int) -> pd.Series:
        return pd.Series(self.dense(index), self.rows)

    def dense(self, index: int) -> np.ndarray:
        stored = slice(*self.matrix.indptr[index : index + 2])
        values = np.zeros(len(self.rows), self.matrix.dtype)
        values[self.matrix.indices[stored]] = self.matrix.data[stored]
        return values

    def of_rows(self, kept: np.ndarray) -> "SparseColumns":
        return SparseColumns(self.matrix[kept], self.rows[kept])
