"""The curves of the independent units around one component, and their mean under any weights.

The three methods differ in how they weigh the units: by a Dirichlet draw, by the counts of a
resample, or by leaving one out.
"""

from dataclasses import dataclass, fields
from functools import cached_property

import numpy as np

from ..arrays import Array
from ..data.sample import Sample
from ..stats.design import orthonormalise
from ..stats.gaps import bridge, complete_blocks
from .measures import locate

_SINGULAR = 1e-9


@dataclass(frozen=True, eq=False)
class Units:
    """Independent units, whose effect is ``loads @ values``.

    Attributes
    ----------
    values : ndarray, shape (n_units, n_times)
        Their curves, without gaps.
    basis : ndarray, shape (n_units, rank)
        Orthonormal columns that span the design.
    loads : ndarray, shape (n_units,)
        Each unit's weight in the least-squares contrast.
    names : ndarray of str, shape (n_units,)
        Empty strings for the stand-ins of a single average.
    """

    values: Array
    basis: Array
    loads: Array
    names: Array

    @cached_property
    def effect(self) -> Array:
        """The observed effect."""
        return self.loads @ self.values

    @cached_property
    def spare(self) -> Array:
        """One minus each unit's leverage."""
        return np.maximum(1 - np.sum(self.basis**2, axis=1), _SINGULAR)

    @cached_property
    def errors(self) -> Array:
        """Residuals, scaled so that ``errors.T @ errors`` is the effect's HC2 covariance."""
        residuals = self.values - self.basis @ (self.basis.T @ self.values)
        return residuals * (self.loads / np.sqrt(self.spare))[:, None]

    @property
    def dof(self) -> float:
        """Satterthwaite's degrees of freedom, which for one group are its size less one."""
        n_units, rank = self.basis.shape
        shares = self.loads**2 / np.sum(self.loads**2)
        return float((1 - rank / n_units) / np.sum(shares**2))

    def reweighed(self, weights: Array) -> Array:
        """Return the loads of weighted least squares, for weights of shape (n_draws, n_units).

        They are zero where the weights leave the contrast undefined, as by emptying a group.
        """
        products = self.basis[:, :, None] * self.basis[:, None, :]
        normal = np.tensordot(weights, products, 1)
        singular = np.linalg.det(normal) < _SINGULAR
        normal[singular] = np.eye(self.basis.shape[1])
        solved = np.linalg.solve(normal, (self.loads @ self.basis)[None, :, None])[..., 0]
        return weights * ((solved * ~singular[:, None]) @ self.basis.T)

    def own_effects(self) -> Array:
        """Return each unit's own effect, where the units are one group."""
        return self.values * self.loads.sum()

    def arrays(self) -> dict[str, Array]:
        """Return the fields by name, to be kept with a result."""
        return {each.name: getattr(self, each.name) for each in fields(self)}

    def left_out(self) -> Array:
        """Return the effect without each unit in turn."""
        return self.effect - self.errors / np.sqrt(self.spare)[:, None]


@dataclass(frozen=True, eq=False)
class Component:
    """Units whose curves point upward at a component, and the samples in which its peak lies."""

    units: Units
    times: Array
    window: slice

    @property
    def step(self) -> float:
        """The seconds between samples."""
        return float((self.times[-1] - self.times[0]) / (len(self.times) - 1))

    @property
    def bounds(self) -> tuple[float, float]:
        """The window's first and last times."""
        return float(self.times[self.window.start]), float(self.times[self.window.stop - 1])

    def latencies(self, curves: Array, measure: str, fraction: float) -> Array:
        """Read a latency in seconds from each curve, or from one."""
        return self.times[0] + self.step * locate(
            np.atleast_2d(curves), self.window, measure, fraction
        )

    def limits(self, measure: str) -> tuple[float, float]:
        """Return the earliest and latest that a measure can be."""
        first, last = self.bounds
        return (
            float(self.times[0]) if measure == "rise" else first,
            float(self.times[-1]) if measure == "fall" else last,
        )


def units_of(sample: Sample) -> tuple[Units, Array]:
    """Return a sample's units, and the times at which too few have data to show their spread."""
    kept = ~np.isnan(sample.values).all(axis=1)
    basis = orthonormalise(sample.design[kept])
    values, unseen = _without_gaps(sample.values[kept], basis.columns)
    loads = basis.columns @ (sample.weights @ basis.to_betas)
    return Units(values, basis.columns, loads, np.array(sample.labels)[kept]), unseen


def stand_ins(average: Array, noise: Array) -> Units:
    """Make units whose mean is a single average, with the standard error of simulated noise."""
    n = len(noise)
    values = average + np.sqrt(n) * (noise - noise.mean(axis=0))
    return Units(values, np.full((n, 1), n**-0.5), np.full(n, 1 / n), np.full(n, ""))


def _without_gaps(values: Array, basis: Array) -> tuple[Array, Array]:
    """Fill a unit's gap with the others' fit plus its own residual, bridged.

    Bridging the curve itself would cut off a peak. Residuals are enlarged where units are missing,
    so that the standard error is that of those present.
    """
    present, seen = ~np.isnan(values), np.zeros(values.shape[1], bool)
    if present.all():
        return values, seen
    fit = np.zeros(values.shape)
    for rows, times in complete_blocks(present):
        if len(rows) > basis.shape[1] == np.linalg.matrix_rank(basis[rows]):
            fit[:, times] = basis @ np.linalg.pinv(basis[rows]) @ values[rows][:, times]
            seen[times] = True
    fit = bridge(fit, seen)
    filled = fit + bridge(values - fit, present & seen)
    fit = basis @ (basis.T @ filled)
    return fit + (filled - fit) / np.sqrt(np.where(seen, present.mean(axis=0), 1)), ~seen
