"""A design matrix with the hypothesis that is tested on it."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy.linalg import null_space

from ..arrays import Array

COLLINEAR = 1e-8  # Relative to a column's length: a smaller part of it counts as rounding.


def has_full_rank(matrix: Array) -> bool:
    """Tell whether the columns are linearly independent, whatever their units."""
    lengths = np.linalg.norm(matrix, axis=0)
    rank = np.linalg.matrix_rank(matrix / np.where(lengths, lengths, 1), COLLINEAR)
    return bool(rank == matrix.shape[1])


@dataclass(frozen=True, eq=False)
class Design:
    """The linear model ``values = matrix @ betas + noise``, and its effect ``hypothesis @ betas``.

    Attributes
    ----------
    matrix : ndarray, shape (n_units, n_columns)
        Of full rank, with a row for each independent unit. Its columns may have any units.
    hypothesis : ndarray, shape (n_contrasts, n_columns)
        A contrast in each row; several are tested jointly. A vector is taken as one row.
    groups : ndarray of int, shape (n_units,) | None
        Each unit's group, from 0, if there are any. Groups may differ in their variance.
    n_covariates : int
        How many of the last columns are centred covariates, which the hypothesis ignores.
    """

    matrix: Array
    hypothesis: Array
    groups: Array | None = None
    n_covariates: int = 0

    def __post_init__(self) -> None:
        object.__setattr__(self, "hypothesis", np.atleast_2d(self.hypothesis).astype(float))

    @classmethod
    def one_sample(cls, n_units: int) -> "Design":
        """Return the design of a mean."""
        return cls(np.ones((n_units, 1)), np.ones(1))

    @classmethod
    def of_groups(cls, groups: Array, hypothesis: Array) -> "Design":
        """Return the design whose betas are the means of the groups."""
        return cls(np.eye(np.shape(hypothesis)[-1])[groups], hypothesis, groups)

    @classmethod
    def of_slope(cls, predictor: Array) -> "Design":
        """Return the design of a simple regression."""
        matrix = np.column_stack([np.ones(len(predictor)), predictor - predictor.mean()])
        return cls(matrix, np.array([0.0, 1.0]))

    @property
    def n_columns(self) -> int:
        """The number of betas."""
        return self.matrix.shape[1]

    @property
    def n_nuisance(self) -> int:
        """The number of betas of the null model, in which the effect is zero."""
        return self.n_columns - len(self.hypothesis)

    @property
    def df(self) -> int:
        """The residual degrees of freedom."""
        return len(self.matrix) - self.n_columns

    @cached_property
    def _qr(self) -> tuple[Array, Array]:
        """Factorise the matrix, recoded so that its last betas are the contrasts themselves."""
        size = np.abs(self.matrix).max(axis=0)
        size = np.where(size > 0, size, 1.0)
        hypothesis = self.hypothesis / size
        recoding = np.hstack([null_space(hypothesis), np.linalg.pinv(hypothesis)])
        basis, triangle = np.linalg.qr(self.matrix / size @ recoding)
        signs = np.where(np.diag(triangle) < 0, -1, 1)
        return basis * signs, triangle * signs[:, None]

    @property
    def basis(self) -> Array:
        """Orthonormal columns that span the matrix; the first `n_nuisance` span the null model."""
        return self._qr[0]

    @cached_property
    def contrasts(self) -> Array:
        """The hypothesis for the betas of `basis`, in shape (n_contrasts, n_columns)."""
        first = self.n_nuisance
        return np.pad(np.linalg.inv(self._qr[1][first:, first:]), [(0, 0), (first, 0)])

    @cached_property
    def loads(self) -> Array:
        """Each unit's weight in each contrast: without gaps, the effect is ``loads @ values``."""
        return self.contrasts @ self.basis.T

    @cached_property
    def leverages(self) -> Array:
        """The diagonal of the hat matrix, in shape (n_units,)."""
        return np.sum(self.basis**2, axis=1)

    @property
    def tests_mean(self) -> bool:
        """Whether adding a constant to all units changes the effect, which no permutation can."""
        loads = self.loads
        return bool(np.any(np.abs(loads.sum(axis=1)) > COLLINEAR * np.abs(loads).sum(axis=1)))

    def with_covariates(self, columns: Array) -> "Design":
        """Append centred columns, of shape (n_units, n_more)."""
        return replace(
            self,
            matrix=np.hstack([self.matrix, columns]),
            hypothesis=np.pad(self.hypothesis, [(0, 0), (0, columns.shape[1])]),
            n_covariates=self.n_covariates + columns.shape[1],
        )

    def without_covariates(self) -> "Design":
        """Drop the covariates' columns."""
        own = slice(self.n_columns - self.n_covariates)
        return Design(self.matrix[:, own], self.hypothesis[:, own], self.groups)

    def take(self, units: Array) -> "Design":
        """Keep some units, and those of the covariates that they can still tell apart."""
        own = self.without_covariates()
        kept = Design(
            own.matrix[units], own.hypothesis, None if own.groups is None else own.groups[units]
        )
        for column in self.matrix[units, own.n_columns :].T:
            if has_full_rank(np.column_stack([kept.matrix, column])):
                kept = kept.with_covariates(column[:, None])
        return kept

    def strata(self) -> list[Array]:
        """List the units of each group, or all as one."""
        groups = np.zeros(len(self.matrix), int) if self.groups is None else self.groups
        return [np.flatnonzero(groups == each) for each in np.unique(groups)]
