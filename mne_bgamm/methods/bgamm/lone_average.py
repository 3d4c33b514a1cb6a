"""The noise of a lone average, which has no replicates: learnt from its baseline."""

import numpy as np
from scipy.fft import dct, irfft, next_fast_len, rfft
from scipy.linalg import toeplitz

from ...arrays import Array
from .noise import NUGGET, cosine_spectra, stationary_kernels

MAX_BASELINE = 512
_FAST_SECONDS = 0.008
# Filters shape the fast kernels, whose log weights may change much from octave to octave. Those of
# the slow ones, of which a baseline tells little, scatter around one level: a spectrum of 1/f.
_FAST_STEP_SD, _SLOW_SD = 2.0, 0.8
_ALPHA_SD, _LEVEL_SD, _KNOWN_VARIANCE_SD = 1.5, 3.0, 0.2
NOMINAL_BASELINE_SECONDS = 0.2


class BaselineNoise:
    """The posterior of the log weights of stationary kernels, an octave apart.

    Parameters
    ----------
    baseline : ndarray, shape (n_baseline,)
        Noise alone, of about unit variance. It may be empty if ``variance`` is known.
    variance : float | None
        The variance within a baseline, from a noise covariance.
    n_samples, step : int, float
        The length of the curves to simulate, and the seconds between samples.
    """

    def __init__(self, baseline: Array, variance: float | None, n_samples: int, step: float):
        self.n_samples, self.variance = n_samples, variance
        scales = 0.5 * 2.0 ** np.arange(max(np.ceil(np.log2(n_samples)), 2))
        period = next_fast_len(4 * n_samples + MAX_BASELINE)
        lags = np.minimum(np.arange(period), period - np.arange(period))
        self.kernels = stationary_kernels(lags, scales, step)
        self.names = [f"{1e3 * scale * step:.3g} ms" for scale in scales]

        size = len(baseline) or int(np.clip(NOMINAL_BASELINE_SECONDS / step, 3, MAX_BASELINE))
        spectra = cosine_spectra(np.array([toeplitz(row[:size]) for row in self.kernels]))[:, 1:]
        self._variances = spectra.mean(axis=1)
        self._spectra = (spectra + NUGGET * self._variances[:, None])[
            :, : max(len(baseline) - 1, 0)
        ]
        self._power = dct(baseline, norm="ortho")[1:] ** 2 if len(baseline) else np.empty(0)
        # The data get the nugget too, or an empty stop band would pull every weight down.
        self._power += NUGGET

        unit = np.eye(len(self.kernels))
        middle = unit[np.abs(np.log(scales * step / 0.02)).argmin()]
        n_fast = int(np.sum(scales[:-1] * step < _FAST_SECONDS))
        slow = unit[n_fast : len(scales)]
        ties = [*np.diff(unit[: n_fast + 1], axis=0) / _FAST_STEP_SD, middle / _LEVEL_SD]
        ties += list((slow - slow.mean(axis=0)) / _SLOW_SD)
        if len(self.kernels) > len(scales):
            ties.append((unit[-1] - middle) / _ALPHA_SD)
            self.names.append("alpha")
        self._prior = np.transpose(ties) @ ties
        self.start = np.full(len(unit), -np.log(self._variances.sum()))

    def __call__(self, x: Array) -> tuple[float, Array]:
        """Return the log density, by Whittle's likelihood of the baseline, and its gradient."""
        weights = np.exp(x)
        expected = weights @ self._spectra
        gradient = -self._prior @ (x - self.start)
        value = gradient @ (x - self.start) / 2
        value -= np.sum(np.log(expected) + self._power / expected) / 2
        gradient += weights * (self._spectra @ ((self._power / expected - 1) / expected)) / 2
        if self.variance is not None:
            total = weights @ self._variances
            miss = np.log(total / self.variance) / _KNOWN_VARIANCE_SD
            value -= miss**2 / 2
            gradient -= miss / _KNOWN_VARIANCE_SD * weights * self._variances / total
        return float(value), gradient

    def simulate(self, x: Array, rng: np.random.Generator) -> Array:
        """Draw a curve of noise for each row of log weights."""
        period = self.kernels.shape[1]
        spectra = np.maximum(rfft(self.kernels).real, 0) + NUGGET * self._variances[:, None]
        white = rng.standard_normal((len(x), spectra.shape[1], 2)).view(complex)[..., 0]
        return irfft(white * np.sqrt(np.exp(x) @ spectra * period / 2), period)[:, : self.n_samples]
