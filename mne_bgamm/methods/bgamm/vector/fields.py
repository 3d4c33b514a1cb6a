"""The units' vector curves, and the loads that turn them into the effect."""

from collections.abc import Callable
from functools import partial

import numpy as np

from ....arrays import Array
from ....data.sample import Outline
from ....stats.channels import HALFWAY, Covariance, standardise
from ....stats.design import unit_loads
from ....stats.gaps import known_mean
from ..estimate import informative
from ..existence import less_null_fit, null_residuals


class Fields:
    """What the model without the effect leaves of each unit, with every channel of unit size.

    Parameters
    ----------
    values : ndarray, shape (n_units, n_contrasts, n_channels, n_times)
        The contrasts are those within a unit. NaN marks a gap.
    sample : Outline
        The design.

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

    def __init__(self, values: Array, sample: Outline) -> None:
        known = ~np.isnan(values) & informative(values, sample.design)
        values = np.where(known, values, 0.0)
        shared = np.zeros(values.shape[1:]) if sample.flips_signs else known_mean(values, known)
        values, sizes = standardise(less_null_fit(sample, values, known), known)
        # The covariance must be that of what is flipped, or it would favour the observed signs.
        flat = values.reshape(len(values), 1, -1)
        residuals = null_residuals(sample, flat, flat)[0]
        self.values: Array = residuals.astype(np.float32).reshape(values.shape)
        self.shared = (shared / sizes)[None]
        self.sample, self.known = sample, np.asarray(known.any(axis=(1, 2)))
        loads = unit_loads(sample.design, np.atleast_2d(sample.weights))
        _, lengths, directions = np.linalg.svd(loads, full_matrices=False)
        self.loads = loads if len(loads) == 1 else directions * np.sqrt(np.mean(lengths**2))

    def metrics(self, times: Array | slice = slice(None)) -> list[Callable[[Array], Array]]:
        """Return functions that whiten fields, into shape (n_units, n_dimensions, n_times).

        The channels are whitened fully, and halfway, by their covariance at some ``times``.
        """
        within, channels = (Covariance(self.values[..., times], axis) for axis in (1, 2))
        several = self.values.shape[2] > 1 and channels.shrinkage < HALFWAY
        least = (0, HALFWAY) if several else (0,)
        return [partial(_whiten, within.whitener(), channels.whitener(each)) for each in least]


def _whiten(within: Array, channels: Array, fields: Array) -> Array:
    n_units, n_contrasts, _, n_times = shape = fields.shape
    white = channels @ (within @ fields.reshape(n_units, n_contrasts, -1)).reshape(shape)
    return white.reshape(n_units, -1, n_times)
