"""The default method's test of existence, for analyses that need no edges."""

from dataclasses import dataclass

import numpy as np

from ...arrays import Array
from ...data.sample import Sample
from ...sampling.nuts import SamplerSettings
from ..run import Run
from .calibration import run_test
from .options import Options
from .vector.fit import make_block


@dataclass(frozen=True, eq=False)
class Detection:
    """The scan windows that were tested.

    Attributes
    ----------
    first, last, t, p : ndarray, shape (n_windows,)
        The samples on which each begins and ends, its t, and its p-value, adjusted for them all.
    average : ndarray, shape (1 + n_simulated, n_times) | None
        For a single average: its curve, less its baseline, then simulated curves of its noise.
    notes : tuple of str
        What the test assumed, or why it can find nothing.
    """

    first: Array
    last: Array
    t: Array
    p: Array
    average: Array | None
    notes: tuple[str, ...]


def detect_effect(sample: Sample, run: Run, alpha: float, n_permutations: int) -> Detection:
    """Test whether one time course shows an effect anywhere."""
    options = Options(sample, run, "laplace", alpha, 0.95, None, n_permutations, SamplerSettings())
    block = make_block(sample, options, slice(0, 1))
    (scanned,), maxima = run_test(sample, options, block.test)
    average = None
    if block.single:
        estimate = block.estimate(0)
        average = np.vstack([estimate.effect, estimate.residuals / estimate.loads[:, None]])
    t, p = scanned.t, scanned.p_values(maxima)
    return Detection(options.scan.first, options.scan.last, t, p, average, tuple(options.notes))
