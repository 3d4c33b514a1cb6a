"""The units' vector curves, and the loads that turn them into the effect."""

from collections.abc import Callable
from functools import partial

import numpy as np

from ....arrays import Array
from ....data.averages import mean_over_gaps
from ....design.fit import Fit
from ....design.terms import Design
from ....design.wild_bootstrap import weighted_null_residuals
from ....stats.channels import HALFWAY, ShrunkCovariance, standardise
from ..estimate import informative


class Fields:
    """What the model without the effect leaves of each unit, with every channel of unit size.

    Parameters
    ----------
    values : ndarray, shape (n_units, n_contrasts, n_channels, n_times)
        The contrasts are those within a unit. NaN marks a gap.
    design : Design
        The model and its hypothesis.

    Attributes
    ----------
    values : ndarray, shape (n_units, n_contrasts, n_channels, n_times)
        What is left.
    shared : ndarray, shape (1, n_contrasts, n_channels, n_times)
        The response that all units have with or without the effect, on the same scale.
    known : ndarray of bool, shape (n_units, n_times)
        Where a unit has any data.
    loads : ndarray, shape (n_between, n_units)
        Each unit's weight in each contrast between units. The rows are orthogonal, and of one
        length, so the effect's squared length is the numerator of F.
    """

    def __init__(self, values: Array, design: Design) -> None:
        known = ~np.isnan(values) & informative(design, values)
        values = np.where(known, values, np.nan)
        shared = np.nan_to_num(mean_over_gaps(values)) * (not design.tests_mean)
        values, sizes = standardise(Fit(design, values).null_residuals, known)
        # The covariance must be that of what is flipped, or it would favour the observed signs.
        flat = values.reshape(len(values), 1, -1)
        residuals = weighted_null_residuals(design, flat, flat)[0]
        self.values: Array = residuals.astype(np.float32).reshape(values.shape)
        self.shared = (shared / sizes)[None]
        self.design, self.known = design, np.asarray(known.any(axis=(1, 2)))
        loads = design.loads
        _, lengths, directions = np.linalg.svd(loads, full_matrices=False)
        self.loads = loads if len(loads) == 1 else directions * np.sqrt(np.mean(lengths**2))

    def metrics(self, times: Array | slice = slice(None)) -> list[Callable[[Array], Array]]:
        """Return functions that whiten fields, into shape (n_units, n_dimensions, n_times).

        The channels are whitened fully, and halfway, by their covariance at some ``times``.
        """
        within, channels = (ShrunkCovariance(self.values[..., times], axis) for axis in (1, 2))
        several = self.values.shape[2] > 1 and channels.shrinkage < HALFWAY
        least = (0, HALFWAY) if several else (0,)
        return [partial(_whiten, within.whitener(), channels.whitener(each)) for each in least]


def _whiten(within: Array, channels: Array, fields: Array) -> Array:
    n_units, n_contrasts, _, n_times = shape = fields.shape
    white = channels @ (within @ fields.reshape(n_units, n_contrasts, -1)).reshape(shape)
    return white.reshape(n_units, -1, n_times)
