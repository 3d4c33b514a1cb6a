"""Products with a design matrix that is a Kronecker product, without forming it.

Observations lie on a grid of series x rows x times; a time course has one row. The matrix would
be ``design (x) rows (x) time``, and each product with it is a few small ones along the axes
(Currie, Durban and Eilers, 2006).
"""

from dataclasses import dataclass, replace

import numpy as np
from scipy.sparse import csr_array

from ...arrays import Array

_CHUNK_VALUES = 500_000


@dataclass(frozen=True, eq=False)
class Term:
    """A smooth surface for each column of a design, with one set of coefficients per group.

    Attributes
    ----------
    design : ndarray, shape (n_series, n_columns)
        How much of each surface is in each series.
    rows : ndarray, shape (n_rows, k_rows)
        The basis along the rows.
    time : ndarray, shape (n_times, k_times)
        The basis along time.
    group : ndarray of int, shape (n_series,)
        Whose coefficients each series has: all zero for the population's.
    """

    design: Array
    rows: Array
    time: Array
    group: Array

    @property
    def shape(self) -> tuple[int, int, int]:
        """The shape of one group's coefficients, which are stored flat."""
        return self.design.shape[1], self.rows.shape[1], self.time.shape[1]

    @property
    def size(self) -> int:
        """The number of one group's coefficients."""
        return self.design.shape[1] * self.rows.shape[1] * self.time.shape[1]

    @property
    def n_groups(self) -> int:
        """The number of sets of coefficients."""
        return int(self.group.max()) + 1

    def during(self, times: slice) -> "Term":
        """Keep some of the times."""
        return replace(self, time=self.time[times])

    def surfaces(self, coefficients: Array) -> Array:
        """Map coefficients (..., size) to surfaces (..., n_columns, n_rows, n_times)."""
        return self.rows @ coefficients.reshape(*coefficients.shape[:-1], *self.shape) @ self.time.T

    def predict(self, coefficients: Array) -> Array:
        """Map coefficients (n_groups, size) to series (n_series, n_rows, n_times): ``X b``."""
        stacked = coefficients.reshape(len(coefficients), self.shape[0], -1)
        mixed = self.design[:, None] @ stacked[self.group]
        return self.rows @ mixed.reshape(len(mixed), *self.shape[1:]) @ self.time.T

    def project(self, values: Array) -> Array:
        """Map series (n_series, n_rows, n_times) to sums per group (n_groups, size): ``X' v``."""
        reduced = (self.rows.T @ (values @ self.time)).reshape(len(values), 1, -1)
        sums = np.zeros((self.n_groups, self.size))
        np.add.at(sums, self.group, (self.design[:, :, None] * reduced).reshape(len(values), -1))
        return sums

    def covariances(self, covariance: Array, first: Array, second: Array) -> Array:
        """Return the covariance, at each cell, of two weighted sums of the surfaces."""
        n, size = len(first), self.size // len(first)
        block = second @ (first @ covariance.reshape(n, -1)).reshape(size, n, size)
        block = block.reshape(*self.shape[1:], *self.shape[1:])
        by_row = _pairs(self.rows, self.rows) @ block.swapaxes(1, 2).reshape(self.shape[1] ** 2, -1)
        by_row = by_row.reshape(len(self.rows), self.shape[2], self.shape[2])
        chunks = _chunks(len(by_row), self.time.size)
        return np.concatenate(
            [np.einsum("rtk,tk->rt", self.time @ by_row[chunk], self.time) for chunk in chunks]
        )


def cross_products(left: Term, right: Term, weights: Array) -> Array:
    """Return ``X_left' diag(weights) X_right`` for each group of ``left``.

    ``weights`` has shape (n_series, n_rows, n_times), and the result
    (n_groups, left.size, right.size). The cost is linear in each of series, rows and times.
    """
    n_groups, (n_series, n_rows, n_times) = left.n_groups, weights.shape
    column_pairs = _pairs(left.design, right.design)
    n_pairs = column_pairs.shape[1]
    targets = left.group[:, None] * n_pairs + np.arange(n_pairs)
    adding = csr_array(
        (column_pairs.ravel(), (targets.ravel(), np.arange(n_series).repeat(n_pairs))),
        shape=(n_groups * n_pairs, n_series),
    )
    summed = (adding @ weights.reshape(n_series, -1)).reshape(-1, n_rows, n_times)
    along_time = (_pairs(left.rows, right.rows).T @ summed).reshape(-1, 1, n_times)
    products = np.empty((len(along_time), left.shape[2], right.shape[2]))
    for chunk in _chunks(len(along_time), left.time.size):
        products[chunk] = (along_time[chunk] * left.time.T) @ right.time
    interleaved = [size for pair in zip(left.shape, right.shape, strict=True) for size in pair]
    products = products.reshape(n_groups, *interleaved).transpose(0, 1, 3, 5, 2, 4, 6)
    return products.reshape(n_groups, left.size, right.size)


def _pairs(left: Array, right: Array) -> Array:
    """Multiply each column of one matrix by each column of another."""
    return (left[:, :, None] * right[:, None]).reshape(len(left), -1)


def _chunks(n: int, values_each: int) -> list[slice]:
    step = max(1, _CHUNK_VALUES // values_each)
    return [slice(start, start + step) for start in range(0, n, step)]
