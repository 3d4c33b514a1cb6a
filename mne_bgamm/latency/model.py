"""The posterior of the population's mean curve, from which every latency is read.

**Who was sampled.** The units get Dirichlet(1, ..., 1) weights: the Bayesian bootstrap (Rubin,
1981). It assumes nothing about how people differ in height, timing or shape.

**Rough noise.** A weighted mean ``m`` is a smooth curve ``f`` plus white noise of variance ``s²``,
and ``f`` is a Gaussian process with a Matérn 3/2 kernel. In the cosine basis both are diagonal:
with ``S`` the kernel's spectrum and ``W = S / (S + s²)``, a draw of ``f`` has the coefficients
``W m + (1 - W) sqrt(S) z``, for standard normal ``z``. This is Matheron's rule, with the spread of
``m`` over the weights in place of simulated noise. The kernel's amplitude and length scale are
sampled with ``f`` integrated out. Where a filter has left less noise than ``s²``, ``W`` takes that
level instead, so that a sharp peak in clean data stays sharp.

Only rough noise is smoothed away. The slow differences between people have the component's own
spectrum, so a filter that took them for noise would flatten the component.
"""

from collections.abc import Sequence

import numpy as np
from scipy.fft import dct, idct, next_fast_len

from ..arrays import Array
from .component import Component
from .measures import has_peak, on_border

# Smoothness is learnt on the window and this share of it on each side: later waves are slower.
_MARGIN, _LEAST_MARGIN = 0.5, 4
# The frequencies that hold this share of the residuals' power. Above them lies a filter's stop
# band, which would pass for an absence of noise.
_PASS_BAND = 0.998
_LEAST_COSINES = 4
# For speed, the highest cosines are not drawn: those beyond what this many samples in the window
# would need, as far as they hold less than this share of the fitted curve's power.
_FINEST, _NEGLIGIBLE = 128, 1e-5
# The log-normal priors have an SD of 1. Their medians are the effect's RMS, and this share of the
# window.
_USUAL_LENGTH = 0.25
# A peak is taken to lie inside its window, unless more than this share of the draws disagree.
MOST_ON_BORDER = 0.25


class CurveModel:
    """The model of one component's curve. Calling it gives the log posterior of its smoothness.

    The parameters ``x`` are the logs of the amplitude and the length scale, over their priors'
    medians.
    """

    def __init__(self, component: Component) -> None:
        self.component = component
        units, window = component.units, component.window
        length = window.stop - window.start
        margin = max(round(_MARGIN * length), _LEAST_MARGIN)
        near = slice(max(window.start - margin, 0), window.stop + margin)
        effect = units.effect[near]
        noise = np.sum(dct(units.errors[:, near], norm="ortho")[:, 1:] ** 2, axis=0)
        band = max(int(np.searchsorted(noise.cumsum(), _PASS_BAND * noise.sum())), _LEAST_COSINES)

        self._size = next_fast_len(len(component.times), real=True)
        self._rms, self._length = float(np.sqrt(np.mean(effect**2))), _USUAL_LENGTH * length
        self._noise = noise[band // 2 : band + 1].mean() / self._rms**2
        self._power = dct(effect / self._rms, norm="ortho")[1 : band + 2] ** 2
        self._frequencies = np.pi * np.arange(1, len(self._power) + 1) / len(effect)

        ceiling = np.maximum.accumulate(noise[::-1])[::-1] / self._rms**2
        self._cosine_frequencies = np.pi * np.arange(self._size) / self._size
        measured_at = np.pi * np.arange(1, len(effect)) / len(effect)
        left = np.interp(self._cosine_frequencies, measured_at, ceiling)
        self._rough = np.minimum(left, self._noise)

    def _spectrum(self, x: Array, frequencies: Array) -> tuple[Array, Array]:
        """Return ``S = 4 a² r / (1 + (r w)²)²`` with ``r = length / sqrt(3)``, and ``(r w)²``."""
        reach = self._length * np.exp(x[..., 1:]) / np.sqrt(3)
        beyond = (reach * frequencies) ** 2
        return 4 * np.exp(2 * x[..., :1]) * reach / (1 + beyond) ** 2, beyond

    def __call__(self, x: Array) -> tuple[float, Array]:
        """Return the log density, by Whittle's likelihood of the effect, and its gradient."""
        spectrum, beyond = self._spectrum(x, self._frequencies)
        variance = spectrum + self._noise
        value = -(x @ x + np.sum(np.log(variance) + self._power / variance)) / 2
        pull = spectrum * (self._power / variance - 1) / variance / 2
        return float(value), np.array([2 * pull.sum(), pull @ (1 - 4 * beyond / (1 + beyond))]) - x

    def parameters(self, x: Array) -> dict[str, Array]:
        """Name draws of ``x``, in the data's unit and in seconds."""
        seconds = self._length * self.component.step
        return {"amplitude": self._rms * np.exp(x[:, 0]), "length_scale": seconds * np.exp(x[:, 1])}

    def _cosines(self, curves: Array) -> Array:
        """Transform curves, mirrored at their end to a length that is quick."""
        mirrored = curves[..., : curves.shape[-1] - self._size - 1 : -1]
        return dct(np.concatenate([curves, mirrored], axis=-1), norm="ortho")

    def _curves(self, cosines: Array) -> Array:
        return idct(cosines, n=self._size, norm="ortho")[..., : len(self.component.times)]

    def _filter(self, x: Array, n_cosines: int | None = None) -> tuple[Array, Array]:
        """Return ``W`` and ``(1 - W) sqrt(S)``. The constant term is left alone."""
        spectrum = self._spectrum(x, self._cosine_frequencies[:n_cosines])[0]
        kept = spectrum / (spectrum + self._rough[:n_cosines])
        kept[..., 0] = 1
        return kept, (1 - kept) * np.sqrt(spectrum) * self._rms

    def smoothed(self, curves: Array, x: Array) -> Array:
        """Filter curves as the model does at the mean of the draws ``x``."""
        return self._curves(self._filter(x.mean(axis=0))[0] * self._cosines(curves))

    def sd(self, x: Array) -> Array:
        """Return the curve's pointwise standard error, at the mean of the draws ``x``."""
        errors = self.smoothed(self.component.units.errors, x)
        return np.sqrt(np.sum(errors**2, axis=0) + np.mean(self._filter(x.mean(axis=0))[1] ** 2))

    def draw(self, x: Array, weights: Array, rng: np.random.Generator) -> Array:
        """Draw a curve for each row of ``x`` and of the units' ``weights``."""
        units = self.component.units
        window, cosines = self.component.window, self._cosines(units.values)
        power = np.cumsum((self._filter(x.mean(axis=0))[0] * (units.loads @ cosines))[1:] ** 2)
        needed = int(np.searchsorted(power, (1 - _NEGLIGIBLE) * power[-1])) + 2
        n_cosines = max(needed, _FINEST * self._size // (window.stop - window.start))
        means = units.reweighed(weights) @ cosines[:, :n_cosines]
        kept, lost = self._filter(x, n_cosines)
        hidden = lost * rng.standard_normal(lost.shape, np.float32)
        return self._curves(kept * means + hidden)


def plausible(curves: Array, window: slice) -> Array:
    """Mark the draws with a peak inside the window; all with any, if the window is in doubt."""
    peaked = has_peak(curves, window)
    inside = peaked & ~on_border(curves, window)
    return inside if 1 - inside.mean() <= MOST_ON_BORDER else peaked


def welch_dof(variances: Sequence[float], dofs: Sequence[float]) -> float:
    """Return the degrees of freedom of a sum of independent estimates."""
    spread = sum(variance**2 / dof for variance, dof in zip(variances, dofs, strict=True))
    return sum(variances) ** 2 / spread if spread else min(dofs)


def unbiased(draws: Array, dof: float) -> Array:
    """Stretch Bayesian bootstrap draws, whose variance is too small by ``dof / (dof + 2)``."""
    centre = np.median(draws)
    return centre + (draws - centre) * np.sqrt(1 + 2 / dof)


def with_t_tails(draws: Array, dof: float, rng: np.random.Generator) -> Array:
    """Allow for a spread that is itself estimated, as Student's t does for a normal."""
    centre = np.median(draws)
    return centre + (draws - centre) * np.sqrt(dof / rng.chisquare(dof, len(draws)))
