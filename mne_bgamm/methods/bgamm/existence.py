"""Whether there is an effect: the largest weighted t of the scan windows, against sign flips.

Every scan window is compared with the maximum over all of them, in all rows of a map, so the chance
of any false one is alpha (Westfall and Young, 1993).
"""

from dataclasses import dataclass

import numpy as np

from ...arrays import Array
from ...design.fit import Fit
from ...design.null import Permutations, p_values, toward_tail
from ...design.single_case import single_case_scores
from ...design.terms import Design
from ...design.wild_bootstrap import TIE, TINY, flipped_t, weighted_null_residuals
from . import constants
from .estimate import informative
from .scan import Scan

_CACHED = 2**16  # Values of the null at a time, to stay in the processor's cache.


@dataclass(frozen=True, eq=False)
class Scanned:
    """The scan windows of one time course.

    Attributes
    ----------
    t, strength, beyond_rope : ndarray, shape (n_scans,)
        The observed t; that toward the tail, times its weight; the share of it beyond the ROPE.
    stepped_down : ndarray, shape (n_scans,) | None
        The p-values, where the test has found them itself.
    """

    t: Array
    strength: Array
    beyond_rope: Array
    stepped_down: Array | None = None

    def p_values(self, maxima: Array, rope: bool = True) -> Array:
        """Return the adjusted p-values, given the greatest strength in each draw of the null."""
        if self.stepped_down is not None:
            return self.stepped_down
        strength = self.strength * self.beyond_rope if rope else self.strength
        return np.where(strength > 0, p_values(strength, maxima), 1.0)


def share_beyond(estimate: Array, rope: Array | float) -> Array:
    """Return the share of each estimate that lies beyond the ROPE.

    Parameters
    ----------
    estimate, rope : ndarray
        The share is ``max(1 - rope / abs(estimate), 0)``.
    """
    return np.maximum(1 - rope / np.maximum(np.abs(estimate), TINY), 0)


def scan_units(
    design: Design, values: Array, ropes: Array, scan: Scan, plan: Permutations, tail: int
) -> tuple[list[Scanned], Array]:
    """Test curves of about unit size.

    Returns each row's scan windows, and the greatest strength in each draw of the null.

    A strength is the HC2 t toward the tail, times `energy_weights`.

    Parameters
    ----------
    design, scan, plan : Design, Scan, Permutations
        The model, the scan windows and the sign flips.
    values, ropes : ndarray, shapes (n_units, n_rows, n_times) and (n_rows,)
        The curves, and each row's ROPE.
    tail : int
        The sign that is sought; 0 for either.
    """
    # A gap takes the value that the null expects.
    values = Fit(design, values).null_residuals * informative(design, values)
    projected = scan.project(values)
    observed, shrinkage = weighted_null_residuals(design, values, projected)
    null = observed / np.sqrt(shrinkage)[..., None]
    weights = energy_weights(np.einsum("urs,urs->rs", null, null), scan)
    observed, null = (x.reshape(len(values), -1).T for x in (observed, null))

    t = flipped_t(design, observed, plan.take(0, 1).T).reshape(weights.shape)
    strength = toward_tail(t, tail) * weights
    maxima, flat = np.zeros(plan.count), weights.reshape(-1, 1).astype(np.float32)
    for start, stop in plan.spans(1):
        drawn, size = plan.take(start, stop).T, _CACHED // (stop - start)
        for first in range(0, len(null), size):
            part = slice(first, first + size)
            drawn_t = toward_tail(flipped_t(design, null[part], drawn), tail) * flat[part]
            maxima[start:stop] = np.maximum(maxima[start:stop], drawn_t.max(axis=0))
    maxima[0] = strength.max()
    estimates = np.tensordot(design.loads[0], projected, 1)
    rows = map(Scanned, t, strength, share_beyond(estimates, ropes[:, None]))
    return list(rows), maxima * (1 + TIE)


def scan_single_case(
    design: Design, values: Array, ropes: Array, scan: Scan, tail: int
) -> tuple[list[Scanned], Array]:
    """Do as `scan_units` for one patient, but return the greatest strength of each control.

    Parameters
    ----------
    design, values : Design, ndarray of shape (n_units, n_rows, n_times)
        The patient against the controls, and their curves.
    ropes, scan, tail : ndarray of shape (n_rows,), Scan, int
        Each row's ROPE, the scan windows, and the sign that is sought; 0 for either.
    """
    projected = scan.project(Fit(design, values).null_residuals * informative(design, values))
    z, controls = single_case_scores(design, projected)
    beyond = share_beyond(np.tensordot(design.loads[0], projected, 1), ropes[:, None])
    return list(map(Scanned, z, toward_tail(z, tail), beyond)), np.abs(controls).max(axis=(1, 2))


def energy_weights(energy: Array, scan: Scan) -> Array:
    """Weigh each scan window by its sum of squares, against the median for its length and row.

    No sign flip changes that sum, so favouring the times at which something happens gains power
    and leaves the test as exact as it was.

    Parameters
    ----------
    energy : ndarray, shape (..., n_scans)
        The sums of squares ``q``. A weight is ``min(q / median(q), MOST_ENERGY)^ENERGY_POWER``.
    scan : Scan
        The scan windows.
    """
    ratios = [
        part / (np.median(part, axis=-1, keepdims=True) + TINY) for part in scan.by_length(energy)
    ]
    return np.minimum(np.hstack(ratios), constants.MOST_ENERGY) ** constants.ENERGY_POWER
