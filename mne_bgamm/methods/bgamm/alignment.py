"""Aligning units whose latencies can be measured one by one.

A strong or sharp effect shows each unit's latency clearly. Averaging would then blur it in a way
that no Gaussian describes, and the differences between units would pass for noise. So such curves
are aligned first, and the error of their mean latency is added to the edges afterwards.
"""

from dataclasses import dataclass

import numpy as np
from scipy.fft import dct, idct
from scipy.ndimage import uniform_filter1d
from scipy.special import stdtr

from ...arrays import Array
from .lobes import Lobe, extent
from .noise import NUGGET
from .pooling import Pooled

_LEAST_RELIABILITY = 0.85  # The share of the latencies' variance that must be measured.
_PROMISING = 0.4
_MAX_REACH = 120
_ROUNDS = 4


@dataclass(frozen=True, eq=False)
class Alignment:
    """Each unit's latency in whole samples, and the mean variance of their errors."""

    shifts: Array
    doubt: float

    @property
    def leftover(self) -> float:
        """The spread of latencies after alignment.

        The template was made from these same curves, so the errors are up to twice as large, in
        variance, as their posteriors say.
        """
        return float(np.sqrt(2 * max(self.doubt - 1 / 12, 0)))

    def mean_latency(self) -> Array:
        """Return the posterior of the population's mean latency, on samples centred on zero.

        What is left of the misalignment can move an edge too, so half its variance is added.
        """
        n_units = len(self.shifts)
        error = np.sqrt(self.shifts.var(ddof=1) / n_units + self.doubt / 2)
        reach = int(8 * error + 2)
        bounds = np.arange(-reach - 0.5, reach + 1) - self.shifts.mean()
        mass = np.diff(stdtr(n_units - 1, bounds / error))
        return mass / mass.sum()


def shifted(curves: Array, shifts: Array) -> Array:
    """Delay each curve, or copies of one, by whole samples, holding the ends level."""
    samples = np.clip(np.arange(curves.shape[-1]) - shifts[:, None], 0, curves.shape[-1] - 1)
    return curves[samples] if curves.ndim == 1 else np.take_along_axis(curves, samples, axis=1)


def _latencies(curves: Array, aligned: Array, lags: Array) -> tuple[Array, float]:
    """Return the curves' posterior mean lags behind the aligned mean, and their mean variance."""
    n_units, n_times = curves.shape
    spectra = dct(aligned, norm="ortho")
    mean, noise = spectra.mean(axis=0), spectra.var(axis=0, ddof=1)
    noise = uniform_filter1d(noise, 3, mode="nearest") + NUGGET * noise.mean()
    # Wiener's filter takes the noise out of the template.
    gain = 1 - 2 * noise / n_units / np.maximum(uniform_filter1d(mean**2, 5), 1e-30)
    template = idct(mean * gain.clip(0), norm="ortho")
    templates = dct(shifted(template, lags), norm="ortho")
    weighed = templates / noise
    match = (dct(curves, norm="ortho") @ weighed.T).clip(0)  # Each unit has its own height.
    fit = match**2 / (2 * np.sum(weighed * templates, axis=1) + 1e-30)
    likelihood = np.exp(np.maximum(fit - fit.max(axis=1, keepdims=True), -200))

    spreads = np.geomspace(0.25, lags[-1] / 2, 14)
    priors = np.exp(-0.5 * np.minimum(np.abs(lags) / spreads[:, None], 12) ** 2)
    priors /= priors.sum(axis=1, keepdims=True)
    mass = likelihood * priors[np.log(likelihood @ priors.T).sum(axis=0).argmax()]
    mass /= mass.sum(axis=1, keepdims=True)
    means = mass @ lags
    doubt = np.mean(mass @ lags**2 - means**2) + 1 / 12  # Rounding to samples adds the twelfth.
    return means, float(doubt)


def measure_latencies(pooled: Pooled, lobes: list[Lobe]) -> Alignment | None:
    """Measure the units' latencies, or return None if they can't be told apart."""
    first, last = extent(lobes)
    reach = int(np.clip(min(np.count_nonzero(lobe.curve) for lobe in lobes) // 3, 2, _MAX_REACH))
    span = slice(max(first - reach, 0), last + reach + 1)
    curves = aligned = (pooled.effect + pooled.deviations)[:, span]
    shifts = np.zeros(len(curves), dtype=int)
    for _ in range(_ROUNDS):
        means, doubt = _latencies(curves, aligned, np.arange(-reach, reach + 1))
        reliability = means.var() / (means.var() + doubt)
        if reliability < _PROMISING:
            return None
        shifts = np.round(means - np.round(means.mean())).astype(int)
        aligned = shifted(curves, -shifts)
    return Alignment(shifts, doubt) if reliability >= _LEAST_RELIABILITY else None
