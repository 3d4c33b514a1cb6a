"""The curves of the independent units around one component, and their mean under any weights.

The three methods differ in how they weigh the units: by a Dirichlet draw, by the counts of a
resample, or by leaving one out.
"""

from dataclasses import dataclass, fields, replace
from functools import cached_property

import numpy as np

from ..arrays import Array
from ..data.sample import Sample
from ..design.fit import Fit, weighted_loads
from ..design.terms import COLLINEAR, Design
from ..stats.gaps import bridge
from .measures import locate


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
    def design(self) -> Design:
        """The design of these loads."""
        return Design(self.basis, self.loads @ self.basis)

    @cached_property
    def shrinkage(self) -> Array:
        """``1 - h_ii``, the share of each unit's variance that its residuals keep."""
        return np.maximum(1 - self.design.leverages, COLLINEAR)

    @cached_property
    def errors(self) -> Array:
        """Residuals, scaled so that ``errors.T @ errors`` is the effect's HC2 covariance."""
        return Fit(self.design, self.values).errors[0]

    @property
    def dof(self) -> float:
        """Satterthwaite's degrees of freedom, which for one group are its size less one."""
        n_units, rank = self.basis.shape
        shares = self.loads**2 / np.sum(self.loads**2)
        return float((1 - rank / n_units) / np.sum(shares**2))

    def reweighed(self, weights: Array) -> Array:
        """Return the loads of weighted least squares, for weights of shape (n_draws, n_units)."""
        return weighted_loads(self.basis, self.loads, weights)

    def from_sample(self, sample: int) -> "Units":
        """Count every curve's heights from its value at one sample."""
        return replace(self, values=self.values - self.values[:, [sample]])

    def own_effects(self) -> Array:
        """Return each unit's own effect, where the units are one group."""
        return self.values * self.loads.sum()

    def arrays(self) -> dict[str, Array]:
        """Return the fields by name, to be kept with a result."""
        return {each.name: getattr(self, each.name) for each in fields(self)}

    def left_out(self) -> Array:
        """Return the effect without each unit in turn."""
        return self.effect - self.errors / np.sqrt(self.shrinkage)[:, None]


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
    kept = np.asarray(~np.isnan(sample.values).all(axis=1))
    design = sample.design.take(kept)
    fit = Fit(design, sample.values[kept])
    seen = fit.estimable & (fit.df > 0)
    values = bridge(fit.completed(), seen)
    return Units(values, design.basis, design.loads[0], np.array(sample.labels)[kept]), ~seen


def stand_ins(average: Array, noise: Array) -> Units:
    """Make units whose mean is a single average, with the standard error of simulated noise."""
    n = len(noise)
    values = average + np.sqrt(n) * (noise - noise.mean(axis=0))
    return Units(values, np.full((n, 1), n**-0.5), np.full(n, 1 / n), np.full(n, ""))
