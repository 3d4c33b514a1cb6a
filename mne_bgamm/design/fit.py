"""Least squares at every time, with the one rule for gaps.

Each point is fitted to the units that have a value there (an available-case analysis). Where those
don't determine the betas, there is no estimate.
"""

from dataclasses import replace
from functools import cached_property

import numpy as np

from ..arrays import Array
from .terms import COLLINEAR, Design

ROUNDING = 1e-12  # Relative to the largest value: a smaller spread is taken for rounding.


def gap_patterns(present: Array) -> tuple[Array, Array]:
    """Return the distinct columns of a mask (n_units, n_points), and which one each point has."""
    if present.all():
        return present[:, :1], np.zeros(present.shape[1], int)
    packed = np.ascontiguousarray(np.packbits(present, axis=0).T)
    keys = packed.view(f"V{packed.shape[1]}").ravel()
    _, first, which = np.unique(keys, return_index=True, return_inverse=True)
    return present[:, first], which


def hc2_scales(loads: Array, leverages: Array, present: Array | bool = True) -> Array:
    """Return the factors that turn residuals into the units' shares of a contrast's error.

    They are ``l / sqrt(1 - h)``, so that the squared shares sum to the HC2 variance (MacKinnon &
    White, 1985). A unit with ``h = 1``, as the only member of a group, has no residual. It is
    taken to have the others' pooled variance.

    Parameters
    ----------
    loads : ndarray, shape ([n_contrasts,] n_units, n_points)
        Each unit's weight ``l`` in the contrast.
    leverages, present : ndarray, shape (n_units, n_points)
        The diagonal ``h`` of the hat matrix, and which units have a value.

    Returns
    -------
    scales : ndarray, shape of loads
        With the signs of the loads.
    """
    left = (1 - leverages) * present
    exact = left < COLLINEAR
    pooled = np.sum(loads**2 * exact, axis=-2, keepdims=True) / np.maximum(left.sum(axis=0), 1)
    return np.copysign(np.sqrt(~exact * (loads**2 / np.maximum(left, COLLINEAR) + pooled)), loads)


def weighted_loads(basis: Array, loads: Array, weights: Array) -> Array:
    """Return the units' loads in weighted least squares, ``W B (B' W B)^-1 B' l``.

    Parameters
    ----------
    basis, loads : ndarray, shapes (n_units, n_columns) and (n_units,)
        ``B`` and ``l``: those of a `Design` with one contrast.
    weights : ndarray, shape (n_draws, n_units)
        The diagonal of each ``W``, as in a bootstrap.

    Returns
    -------
    loads : ndarray, shape (n_draws, n_units)
        Zero where the weights leave the contrast undefined, as by emptying a group.
    """
    return weights * (_inverse_normals(basis, weights.T) @ (loads @ basis) @ basis.T)


def _inverse_normals(basis: Array, weights: Array) -> Array:
    """Return ``(B' W B)^-1`` for each column of ``weights``; zero where it is singular."""
    normals = np.tensordot(weights.T, basis[:, :, None] * basis[:, None], 1)
    regular = np.linalg.eigvalsh(normals).min(axis=1, initial=1)[:, None, None] > COLLINEAR
    return np.linalg.inv(np.where(regular, normals, np.eye(basis.shape[1]))) * regular


class Fit:
    """The least-squares fit of a design at each point. Its parts are computed on first use.

    Parameters
    ----------
    design : Design
        The model and its hypothesis.
    values : ndarray, shape (n_units, ...)
        The later axes are the points, such as times or channels. NaN marks a gap.

    Attributes
    ----------
    present : ndarray of bool, shape (n_units, ...)
        Where there are values.
    """

    def __init__(self, design: Design, values: Array) -> None:
        self.design, self._values = design, values.reshape(len(values), -1)
        self.present = np.asarray(~np.isnan(values))
        self._patterns, self._which = gap_patterns(self.present.reshape(len(values), -1))
        self._complete = bool(self._patterns.all())
        self._inverses = self._invert(design.basis)

    def _invert(self, basis: Array) -> Array:
        if self._complete:
            return np.eye(basis.shape[1])[None]
        return _inverse_normals(basis, self._patterns)

    def _at_points(self, by_pattern: Array) -> Array:
        """Turn a last axis of gap patterns into the axes of the points; without gaps, a view."""
        shape = (*by_pattern.shape[:-1], len(self._which))
        spread = (
            np.broadcast_to(by_pattern, shape) if self._complete else by_pattern[..., self._which]
        )
        return self._unflatten(spread)

    def _unflatten(self, flat: Array) -> Array:
        return flat.reshape(*flat.shape[:-1], *self.present.shape[1:])

    def _solve(self, basis: Array, inverses: Array) -> Array:
        if self._complete:
            return basis.T @ self._values
        betas = np.zeros((basis.shape[1], len(self._which)))
        for column, score in enumerate(basis.T @ np.nan_to_num(self._values)):
            betas += inverses[self._which, column].T * score
        return betas

    def _less(self, fitted: Array) -> Array:
        residuals = self._unflatten(self._values - fitted)
        return (
            residuals if self._complete else np.where(self.present & self.estimable, residuals, 0)
        )

    @cached_property
    def _betas(self) -> Array:
        return self._solve(self.design.basis, self._inverses)

    @cached_property
    def estimable(self) -> Array:
        """Whether the units at each point determine the betas."""
        return self._at_points(self._inverses[:, 0, 0] > 0)

    @cached_property
    def df(self) -> Array:
        """The residual degrees of freedom at each point."""
        return self._at_points(self._patterns.sum(axis=0) - self.design.n_columns)

    @cached_property
    def effect(self) -> Array:
        """The contrasts, in shape (n_contrasts, ...); NaN where they are not estimable."""
        return np.where(
            self.estimable, self._unflatten(self.design.contrasts @ self._betas), np.nan
        )

    @cached_property
    def fitted(self) -> Array:
        """The fitted values, in the gaps too; zero where they are not estimable."""
        return self._unflatten(self.design.basis @ self._betas)

    @cached_property
    def residuals(self) -> Array:
        """The residuals; zero in gaps, and where there is no fit."""
        return self._less(self.design.basis @ self._betas)

    @cached_property
    def null_residuals(self) -> Array:
        """The same for the null model, in which the effect is zero."""
        basis = self.design.basis[:, : self.design.n_nuisance]
        return self._less(basis @ self._solve(basis, self._invert(basis)))

    @cached_property
    def variance(self) -> Array:
        """The residuals' pooled variance at each point; NaN where they have no freedom."""
        squares = np.einsum("u...,u...->...", self.residuals, self.residuals)
        return squares / np.where(self.estimable & (self.df > 0), self.df, np.nan)

    @property
    def variance_factors(self) -> Array:
        """The contrasts' variances over that of one unit: (n_contrasts, ...)."""
        contrasts = self.design.contrasts
        return self._at_points(np.einsum("cp,gpq,cq->cg", contrasts, self._inverses, contrasts))

    @cached_property
    def error(self) -> Array:
        """The contrasts' standard errors, if all units vary alike: (n_contrasts, ...)."""
        return np.sqrt(self.variance_factors * self.variance)

    @cached_property
    def _solver(self) -> Array:
        """Each unit's weight in each beta, in shape (n_columns, n_units, n_patterns)."""
        return np.einsum("gpq,uq->pug", self._inverses, self.design.basis) * self._patterns

    @cached_property
    def _leverages(self) -> Array:
        return np.einsum("up,pug->ug", self.design.basis, self._solver)

    @property
    def leverages(self) -> Array:
        """The diagonal of each point's hat matrix, in shape (n_units, ...); zero in gaps."""
        return self._at_points(self._leverages)

    @cached_property
    def hc2_scales(self) -> Array:
        """The `hc2_scales` of each point, in shape (n_contrasts, n_units, ...)."""
        loads = np.tensordot(self.design.contrasts, self._solver, 1)
        return self._at_points(hc2_scales(loads, self._leverages, self._patterns))

    @property
    def errors(self) -> Array:
        """Each unit's share of each contrast's error, in shape (n_contrasts, n_units, ...).

        Their products, summed over units, estimate its covariance under unequal variances (HC2).
        """
        return self.hc2_scales * self.residuals

    def completed(self) -> Array:
        """Return values without gaps, which have the same effect and the same HC2 variance.

        A gap gets its fitted value, and the other residuals grow to make up for the units that
        lack. Points that are not estimable are zero.
        """
        if self._complete:
            return self._unflatten(self._values)
        scales = hc2_scales(self.design.loads[..., None], self.design.leverages[:, None])
        filled = np.tensordot(np.sum(scales[..., 0] ** 2, axis=0), self.residuals**2, 1)
        ratio = np.sum(self.errors**2, axis=(0, 1)) / np.where(filled > 0, filled, 1)
        return self.fitted + self.residuals * np.sqrt(ratio)


def weighted_fit(design: Design, values: Array, weights: Array) -> Fit:
    """Fit by weighted least squares, with a weight for each unit. Only its effect is unscaled."""
    roots = np.sqrt(weights / weights.mean())
    scaled = values if not np.ptp(roots) else values * roots.reshape(-1, *[1] * (values.ndim - 1))
    return Fit(replace(design, matrix=design.matrix * roots[:, None]), scaled)
