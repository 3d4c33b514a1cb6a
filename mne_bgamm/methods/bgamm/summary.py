"""What is kept of a time course's fitted windows."""

from dataclasses import dataclass, replace

import numpy as np
from scipy.signal import fftconvolve

from ...arrays import Array
from .alignment import Alignment, shifted
from .latency import unit_shifts
from .windows import Window, WindowModel


@dataclass(frozen=True, eq=False)
class Found:
    """The windows of one time course, in order of time. Positions count samples.

    Attributes
    ----------
    mass : ndarray, shape (n_windows, 2, n_samples)
        The posterior of each one's first and last sample.
    signs, p_values : ndarray, shape (n_windows,)
        Each one's sign, and the p-value of its best probe.
    fitted : ndarray, shape (n_samples,)
        The posterior mean of the effect, averaged over units.
    doubtful : tuple of (int, int, float)
        The ends and p-value of each significant lobe that did not become a window.
    favoured : ndarray | None
        In a map, ``mass`` tilted towards the neighbours' edges. It gives the point estimates.
    """

    mass: Array
    signs: Array
    p_values: Array
    fitted: Array
    doubtful: tuple[tuple[int, int, float], ...] = ()
    favoured: Array | None = None

    @classmethod
    def nothing(cls, n_samples: int) -> "Found":
        """Stand for a time course without windows."""
        return cls(np.empty((0, 2, n_samples)), np.empty(0, int), np.empty(0), np.zeros(n_samples))

    def edges(self) -> Array:
        """Return the posterior medians, in shape (n_windows, 2); overlaps are split evenly."""
        mass = self.mass if self.favoured is None else self.favoured
        edges = np.sum(mass.cumsum(axis=-1) < 0.5, axis=-1)
        edges[:, 1] = edges.max(axis=1)
        for early, late in zip(edges[:-1], edges[1:], strict=True):
            if early[1] >= late[0]:
                early[1] = max((early[1] + late[0] - 1) // 2, early[0])
                late[0] = early[1] + 1
                late[1] = late.max()
        return edges

    def prob_on(self) -> Array:
        """Return the probability that each sample lies in a window."""
        before = self.mass.cumsum(axis=-1)
        return np.sum(before[:, 0] - before[:, 1] + self.mass[:, 1], axis=0).clip(0, 1)


def _add_latency(mass: Array, latency: Array) -> Array:
    """Add a latency, whose posterior is centred on zero, to edges. Their last axes are samples.

    What lies beyond the epoch, or is moved beyond it, counts as its first or last sample.
    """
    reach, inner = latency.shape[-1] // 2, mass.copy()
    inner[..., [0, -1]] = 0
    moved = fftconvolve(inner, latency, axes=-1).clip(0)
    kept = moved[..., reach:-reach].copy()
    kept[..., 0] += moved[..., :reach].sum(axis=-1) + mass[..., 0]
    kept[..., -1] += moved[..., -reach:].sum(axis=-1) + mass[..., -1]
    return kept


def summarise(
    model: WindowModel, fits: list[list[Window]], scale: float, alignment: Alignment | None
) -> Found:
    """Average fits, one for each draw of the noise, of data divided by ``scale`` and aligned."""
    mass = np.mean([[window.edges.mass for window in fit] for fit in fits], axis=0)
    fitted = np.mean([[w.mean_curves.mean(axis=0) for w in fit] for fit in fits], axis=0).sum(
        axis=0
    )
    fitted = scale * model.cells.spread(fitted)
    if alignment is not None:
        mass = _add_latency(mass, alignment.mean_latency()[None, None])
        fitted = shifted(fitted, alignment.shifts).mean(axis=0)
    found = Found(
        mass,
        np.array([lobe.sign for lobe in model.lobes]),
        np.array([lobe.p_value for lobe in model.lobes]),
        fitted,
    )
    on = found.prob_on() > 0.5
    outside = [lobe for lobe in model.doubtful if not on[lobe.first : lobe.last + 1].any()]
    return replace(found, doubtful=tuple((x.first, x.last, x.p_value) for x in outside))


def influences(model: WindowModel, fits: list[list[Window]], alignment: Alignment | None) -> Array:
    """Return how far each unit pulls each edge, in samples and shape (n_windows, 2, n_units).

    The derivative of an edge's posterior mean by the data is ``cov(edge, curve) @ precision``.
    """
    pulls = np.zeros((len(model.lobes), 2, len(model.pooled.residuals)))
    for fit in fits:
        for pull, window in zip(pulls, fit, strict=True):
            edges = window.edges.draws - window.edges.draws.mean(axis=0)
            covariance = edges.T @ window.mean_curves / (len(edges) - 1)
            pull += covariance @ window.precision @ model.pooled.residuals.T
    if alignment is None:
        return pulls / len(fits)
    shifts, n = alignment.shifts, len(alignment.shifts)
    return pulls / len(fits) + (shifts - shifts.mean()) / np.sqrt(n * (n - 1))


def unit_edges(model: WindowModel, fits: list[list[Window]], alignment: Alignment | None) -> Array:
    """Return each unit's posterior of the first onset and last offset: (n_units, 2, n_samples).

    It is the group's edge plus the unit's latency, for a design with one mean.
    """
    pooled, width = model.pooled, model.cells.width
    deviations = pooled.deviations
    mass = np.empty((len(deviations), 2, model.cells.n_samples))
    for side, i in ((0, 0), (1, -1)):
        own = np.mean([fit[i].edges.curves.mean(axis=0) for fit in fits], axis=0)
        mean = np.mean([fit[i].mean_curves.mean(axis=0) for fit in fits], axis=0)
        spread = model.spreads[i]
        reach = min(int(5 * width * np.sqrt(spread.moment(2))) + 1, 1000)
        lags = np.arange(-reach, reach + 1) / width
        # A unit's load is its share of the estimate's precision.
        latencies = unit_shifts(
            deviations, pooled.loads, model.still_precision, mean, own, spread, lags
        )
        if alignment is not None:
            room = np.abs(alignment.shifts).max() + 1
            latencies = shifted(np.pad(latencies, ((0, 0), (room, room))), alignment.shifts)
        group = np.mean([fit[i].edges.mass[side] for fit in fits], axis=0)
        mass[:, side] = _add_latency(group[None], latencies)
    return mass
