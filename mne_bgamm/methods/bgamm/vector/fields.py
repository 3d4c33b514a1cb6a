"""The units' vector curves, and the loads that turn them into the effect."""

import numpy as np

from ....arrays import Array
from ....data.sample import Outline
from ....stats.channels import HALFWAY, Covariance, standardise
from ....stats.design import unit_loads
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
    known : ndarray of bool, shape (n_units, n_times)
        Where a unit has any data.
    loads : ndarray, shape (n_between, n_units)
        Each unit's weight in each contrast between units. The rows are orthogonal, and of one
        length, so the effect's squared length is the numerator of F.
    """

    def __init__(self, values: Array, sample: Outline) -> None:
        known = ~np.isnan(values) & informative(values, sample.design)
        values = less_null_fit(sample, np.where(known, values, 0.0), known)
        # The covariance must be that of what is flipped, or it would favour the observed signs.
        flat = standardise(values, known)[0].reshape(len(values), 1, -1)
        residuals = null_residuals(sample, flat, flat)[0]
        self._values: Array = residuals.astype(np.float32).reshape(values.shape)
        self.sample, self.known = sample, np.asarray(known.any(axis=(1, 2)))
        loads = unit_loads(sample.design, np.atleast_2d(sample.weights))
        _, lengths, directions = np.linalg.svd(loads, full_matrices=False)
        self.loads = loads if len(loads) == 1 else directions * np.sqrt(np.mean(lengths**2))

    def whitened(self, times: Array | slice = slice(None)) -> list[Array]:
        """Return the curves in each metric, in shape (n_units, n_dimensions, n_times).

        The channels are whitened fully, and halfway, by their covariance at some ``times``.
        """
        n_units, n_contrasts, n_channels, n_times = shape = self._values.shape
        within, channels = (Covariance(self._values[..., times], axis) for axis in (1, 2))
        values = (within.whitener() @ self._values.reshape(n_units, n_contrasts, -1)).reshape(shape)
        least = (0, HALFWAY) if n_channels > 1 and channels.shrinkage < HALFWAY else (0,)
        return [(channels.whitener(each) @ values).reshape(n_units, -1, n_times) for each in least]
