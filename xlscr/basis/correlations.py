"""Correlation matrices between named risks, and aggregation by them."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from xlscr.arrays import Floats
from xlscr.errors import InputError


@dataclass(frozen=True)
class Correlations:
    """Always symmetric and positive semi-definite, with ones on the diagonal."""

    risks: tuple[str, ...]
    rows: tuple[tuple[float, ...], ...]

    def __post_init__(self) -> None:
        size = len(self.risks)
        if len(self.rows) != size or any(len(row) != size for row in self.rows):
            raise InputError(f"the matrix needs {size} rows of {size}, in the order {', '.join(self.risks)}.")
        matrix = np.array(self.rows)
        for row, column in np.argwhere(matrix != matrix.T)[:1]:
            raise InputError(
                f"the matrix is not symmetric: {self.risks[row]} with {self.risks[column]} is {matrix[row, column]:g} "
                f"on one side and {matrix[column, row]:g} on the other. Make them equal."
            )
        if (np.diag(matrix) != 1).any() or (np.abs(matrix) > 1).any():
            raise InputError("correlations lie between -1 and 1, with 1 on the diagonal. Correct the matrix.")
        if (smallest := np.linalg.eigvalsh(matrix)[0]) < -1e-10:
            raise InputError(
                f"the matrix is not positive semi-definite (its smallest eigenvalue is {smallest:.3g}), so no risks "
                "can be correlated so. Move the correlations that you changed towards 0."
            )

    @classmethod
    def of(cls, risks: Sequence[str], pairs: Mapping[tuple[str, str], float]) -> "Correlations":
        """Uncorrelated, apart from ``pairs``."""
        return cls(tuple(risks), tuple(map(tuple, np.eye(len(risks)).tolist()))).changed(pairs)

    def changed(self, pairs: Mapping[tuple[str, str], float]) -> "Correlations":
        matrix = np.array(self.rows)
        for (first, second), value in [*((pair[::-1], value) for pair, value in pairs.items()), *pairs.items()]:
            matrix[self.risks.index(first), self.risks.index(second)] = value
        return Correlations(self.risks, tuple(map(tuple, matrix.tolist())))

    def aggregate(self, capital: Mapping[str, Floats | float]) -> Floats:
        """The square root of the sum of correlation x capital x capital. A risk left out has none."""
        amounts = self._stacked(capital)
        return np.sqrt(np.maximum(np.einsum("i...,ij,j...->...", amounts, np.array(self.rows), amounts), 0))

    def allocate(self, capital: Mapping[str, float]) -> dict[str, float]:
        """Each risk's share of the aggregate, by Euler's rule. The shares add up to it."""
        amounts, total = self._stacked(capital), float(self.aggregate(capital))
        shares = amounts * (np.array(self.rows) @ amounts) / (total or 1)
        return dict(zip(self.risks, shares.tolist(), strict=True))

    def _stacked(self, capital: Mapping[str, Floats | float]) -> Floats:
        return np.stack(np.broadcast_arrays(*(capital.get(risk, 0.0) for risk in self.risks)))
