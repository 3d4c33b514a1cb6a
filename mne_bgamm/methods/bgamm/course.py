"""One time course as the model sees it: its smoothed effect, and its covariances on cells."""

from dataclasses import dataclass

import numpy as np
from scipy.ndimage import binary_dilation

from ...arrays import Array
from ...data.baseline import before_stop
from ...stats.octaves import octave_power
from . import constants
from .blur import without_ringing
from .cells import Cells, choose_cells
from .estimate import Estimate
from .lobes import Lobe, covered, find_lobes
from .noise import covariance, noise_covariance, smooth, whitener
from .options import Options


@dataclass(frozen=True, eq=False)
class View:
    """A time course on some cells.

    Attributes
    ----------
    effect : ndarray, shape (n_cells,)
        The estimate.
    noise : ndarray, shape (n_cells, n_cells)
        The covariance of its error, but for the units' heights and latencies.
    free : ndarray, shape (n_cells, n_cells)
        The covariance of the free curve: any curve with the smoothed effect's local spectrum.
    """

    cells: Cells
    effect: Array
    noise: Array
    free: Array

    def noise_beside(self, others: Array) -> Array:
        """Add a nuisance term to the noise: any smooth curve of about the size of ``others``."""
        sizes = self.cells.average(np.abs(others)) / np.sqrt(self.free.diagonal())
        return self.noise + sizes[:, None] * self.free * sizes


class Course:
    """An estimate, its lobes, and views of it.

    Attributes
    ----------
    smooth, error, clear : ndarray, shape (n_samples,)
        The smoothed effect, its posterior SD, and the part of it that stands clear of the noise.
    early : ndarray of bool, shape (n_samples,)
        The samples before the baseline's end, where an onset is less probable.
    n_timed : int
        How many of the first units have a latency: all but the items.
    lobes : list of Lobe
        In order of time.
    response : ndarray, shape (n_lags,) | None
        A filter's impulse response, with its peak in the middle.
    directions : ndarray, shape (2, n_samples)
        What a change of height, and a delay of one sample, add to the effect in its lobes.
    """

    def __init__(
        self, estimate: Estimate, times: Array, options: Options, t: Array, p: Array
    ) -> None:
        self.estimate, self.times, self.step = estimate, times, options.step
        self.n_timed = len(estimate.parts) - options.n_items
        self.early, self.priors = before_stop(times, options.baseline), options.priors
        # The default ROPE is the baseline's noise, which says nothing of where a fading tail ends.
        self.rope, self.late_rope = options.rope, 0.0 if options.default_rope else options.rope
        self.smooth, self.error, self.clear = smooth(estimate.effect, estimate.residuals)
        self.lobes = find_lobes(self.smooth, self.error, options.scan, t, p, options.alpha)
        self.response = options.response
        if self.response is not None:
            least_t = np.abs(t[p <= options.alpha]).min()
            self.lobes = without_ringing(self.lobes, self.smooth, least_t, self.response)
        self.strongest = max(self.lobes, key=lambda lobe: lobe.t)
        inside = covered(self.lobes, len(times))
        self.directions = np.array(
            [inside * self.smooth, binary_dilation(inside) * -np.gradient(self.clear)]
        )
        self._views: dict[Cells, View] = {}

    def view(self, lobe: Lobe | None = None) -> View:
        """Look closely at a lobe, or at the whole epoch."""
        n = len(self.times)
        cells = choose_cells(n, *((lobe.first, lobe.last) if lobe else (0, n - 1)))
        if cells not in self._views:
            self._views[cells] = View(
                cells,
                cells.average(self.estimate.effect),
                self._noise(cells),
                covariance(octave_power(cells.average(self.smooth[None]))),
            )
        return self._views[cells]

    def _noise(self, cells: Cells) -> Array:
        """Return the covariance of the residuals, less each unit's height and latency.

        Those are parameters of the edges' model: left in the noise as well, they would pull the fit
        toward zero (Peelle's pertinent puzzle). Ordinary least squares would take a part of every
        slow drift with them, so it only supplies the weights for generalised least squares.
        """
        seen = cells.average(self.estimate.seen) > 0
        residuals, directions = map(cells.average, (self.estimate.residuals, self.directions))

        def given(whiten: Array) -> Array:
            changes = residuals @ (whiten @ np.linalg.pinv(directions @ whiten))
            return noise_covariance(residuals - changes @ directions, seen, self.rope)

        return given(whitener(given(np.eye(len(cells)))).T)

    def width(self, lobe: Lobe) -> float:
        """Return a lobe's area over its height, in samples."""
        return max(np.abs(self.smooth[lobe.first : lobe.last + 1]).sum() / lobe.height, 1.0)

    def opposed(self, sign: int) -> Array:
        """Mark the samples at which the effect clearly has the other sign; none for 0."""
        return sign * self.smooth < -constants.CLEAR * self.error

    def others(self, lobe: Lobe, lobes: list[Lobe]) -> Array:
        """Return the smoothed effect where it is no part of a lobe: in others, or opposed to it."""
        n = len(self.times)
        return self.smooth * ((covered(lobes, n) | self.opposed(lobe.sign)) & ~covered([lobe], n))
