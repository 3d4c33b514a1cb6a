"""One average has no replicates: noise simulated from its baseline's spectrum stands for them."""

from functools import lru_cache

import numpy as np
from scipy.fft import dct, irfft, next_fast_len
from scipy.special import softmax
from scipy.stats import qmc

from ...arrays import Array
from ...data.baseline import Baseline, before_stop
from ...design.null import toward_tail
from ...stats.gaps import bridge
from . import constants
from .estimate import Estimate
from .existence import Scanned, share_beyond
from .scan import Scan

MIN_BASELINE, MAX_BASELINE = 10, 512
BATCH = 128  # Curves that are simulated at once. The first batch stands for the residuals.
_LOG2_SPECTRA = 10
_USUAL_BASELINE = 0.2  # Seconds; MNE's default, for data that have lost theirs.
_ALPHA_HZ, _ALPHA_WIDTH_HZ = 10.0, 1.5


def _spectra(hertz: Array, chosen: Array | slice = slice(None)) -> Array:
    """Return spectra that are spread evenly over the prior, in shape (n_spectra, n_hertz)."""
    points = qmc.scale(_unit_points(), *np.transpose(constants.SPECTRUM_PRIOR))[chosen]
    exponent, pink, alpha, edge = points.T[..., None]
    rhythm = np.exp(-0.5 * np.minimum(np.abs(hertz - _ALPHA_HZ) / _ALPHA_WIDTH_HZ, 10) ** 2)
    brain = 10**pink * ((hertz / _ALPHA_HZ) ** -exponent + 10**alpha * rhythm)
    return 1 + brain / (1 + (hertz / 10**edge) ** 8)


@lru_cache(maxsize=1)
def _unit_points() -> Array:
    return qmc.Sobol(len(constants.SPECTRUM_PRIOR), seed=0).random_base2(_LOG2_SPECTRA)


@lru_cache(maxsize=4)
def _baseline_spectra(n_samples: int, step: float) -> Array:
    return _spectra(np.arange(1, n_samples) / (2 * n_samples * step))


class SingleAverage:
    """One curve, and the posterior of its noise's spectrum by Whittle's likelihood.

    Parameters
    ----------
    times, baseline_times : ndarray
        The analysed times, and those of the baseline, of which there may be none.
    curve, baseline : ndarray
        The samples at those times.
    known_sd : float | None
        The noise's SD from a covariance. It sets the level, and the baseline only the shape.
    span : tuple of float | None
        The baseline that the curve was corrected by, which may since have been cropped away.

    Attributes
    ----------
    level : float
        The baseline's mean, which counts as no effect. ``curve`` is without it.
    """

    def __init__(
        self,
        times: Array,
        baseline_times: Array | None,
        curve: Array,
        baseline: Array,
        known_sd: float | None,
        span: Baseline = None,
    ) -> None:
        step = float(np.diff(times).mean())
        self.seen, self._step = ~np.isnan(curve), step
        # Gaps are closed up: bridged, they would pass for quiet samples.
        kept = np.flatnonzero(~np.isnan(baseline))[-MAX_BASELINE:]
        baseline = baseline[kept]
        usable = len(baseline) >= MIN_BASELINE and np.ptp(baseline) > 0
        # The simulated curves span the baseline too, and are corrected by it as the data are.
        ends = [times[0], times[-1]]
        self.level = 0.0
        if usable and baseline_times is not None:
            ends += list(baseline_times[kept[[0, -1]]])
            self.level = float(baseline.mean())
        elif not before_stop(times, span).any():
            ends += span or [-_USUAL_BASELINE, 0.0]
        self._ends = np.round((np.array(ends) - min(ends)) / step).astype(int)
        self.curve = np.where(self.seen, curve - self.level, 0.0)

        size = len(baseline) if usable else int(np.clip(_USUAL_BASELINE / step, 3, MAX_BASELINE))
        spectra = _baseline_spectra(size, step)
        means, self.dof = spectra.mean(axis=1), size - 1
        self._mass, self._levels = np.full(len(means), 1 / len(means)), 0 * means
        if usable:
            # Both sides get the nugget, or an empty stop band would decide everything.
            power = dct(baseline, norm="ortho")[1:] ** 2
            spectra = spectra + constants.NUGGET * means[:, None]
            self._levels = np.mean((power + constants.NUGGET * power.mean()) / spectra, axis=1)
            self._mass = softmax(-(np.log(spectra).sum(1) + self.dof * np.log(self._levels)) / 2)
        if known_sd:
            self._levels = known_sd**2 / means

    def simulate(self, rng: np.random.Generator) -> Array:
        """Draw a batch of curves of noise, each with its own spectrum and level."""
        period = next_fast_len(4 * (self._ends.max() + 1))
        hertz = np.maximum(np.arange(period // 2 + 1), 1) / (period * self._step)
        chosen = rng.choice(len(self._mass), BATCH, p=self._mass)
        distinct, which = np.unique(chosen, return_inverse=True)
        levels = self._levels[chosen] * self.dof / rng.chisquare(self.dof, BATCH)
        power = _spectra(hertz, distinct)[which] * levels[:, None]
        white = rng.standard_normal((*power.shape, 2)).view(complex)[..., 0]
        noise = irfft(white * np.sqrt(power * period / 2), period)
        first, last, *baseline = self._ends
        if baseline:
            noise -= noise[:, baseline[0] : baseline[1] + 1].mean(axis=1, keepdims=True)
        return noise[:, first : last + 1] * self.seen

    def estimate(self, rng: np.random.Generator) -> Estimate:
        """Return the curve, with simulated noise as its residuals."""
        curves = bridge(np.vstack([self.curve, self.simulate(rng)]), self.seen)
        loads = np.full(BATCH, BATCH**-0.5)
        residuals = curves[1:] * loads[:, None]
        return Estimate(
            curves[0], residuals, self.seen, self.dof, loads, 0 * curves[:1], np.ones(1)
        )

    def test(
        self, scan: Scan, rope: float, count: int, tail: int, rng: np.random.Generator
    ) -> tuple[Scanned, Array]:
        """Return the scan windows, and the greatest strength in each of ``count`` curves."""
        noise, observed = scan.project(self.simulate(rng)), scan.project(self.curve)
        errors = np.sqrt(np.mean(noise**2, axis=0))
        errors[errors == 0] = np.inf  # A flat or missing row of a map.
        z = observed / errors
        maxima = [toward_tail(z, tail).max(keepdims=True)]
        for _ in range(1, count, BATCH):
            maxima.append(toward_tail(scan.project(self.simulate(rng)) / errors, tail).max(axis=1))
        scanned = Scanned(z, toward_tail(z, tail), share_beyond(observed, rope))
        return scanned, np.concatenate(maxima)[:count]
