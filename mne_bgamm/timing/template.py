"""The component's common shape: a Gaussian process, learnt from curves at uncertain delays."""

from dataclasses import dataclass

import numpy as np

from ..arrays import Array
from .likelihood import DELAYS

# The template reaches this far beyond the window, where early and late curves show it.
_MARGIN = 0.6
_SPAN = 1 + 2 * _MARGIN
_LENGTH_SCALE = 0.125  # In windows, of a Matérn 5/2 spectrum whose amplitude is learnt.
_COSINES_PER_POINT = 0.8


def _frequencies(n_cosines: int) -> Array:
    return np.pi * np.arange(n_cosines) / _SPAN


def cosines(times: Array, n_cosines: int) -> Array:
    """Return the basis at times of any shape, on a new last axis."""
    return np.cos(_frequencies(n_cosines) * (times[..., None] + _MARGIN).clip(0, _SPAN))


@dataclass(frozen=True, eq=False)
class Template:
    """The posterior of the template's cosine coefficients.

    Attributes
    ----------
    coefficients : ndarray, shape (n_cosines,)
        Their mean.
    covariance : ndarray, shape (n_cosines, n_cosines)
        Their covariance.
    left_out : ndarray, shape (n_curves, n_cosines)
        Their mean without each curve, which would otherwise match its own noise.
    amplitude : float
        The prior's variance at the lowest frequencies.
    """

    coefficients: Array
    covariance: Array
    left_out: Array
    amplitude: float

    def __call__(self, times: Array) -> Array:
        """Return the template at times of any shape."""
        grid = np.linspace(-_MARGIN, 1 + _MARGIN, 16 * len(self.coefficients))
        return np.interp(times, grid, cosines(grid, len(self.coefficients)) @ self.coefficients)

    def draw(self, times: Array, n_draws: int, rng: np.random.Generator) -> Array:
        """Draw it from its posterior, in shape (n_draws, n_times)."""
        drawn = rng.multivariate_normal(self.coefficients, self.covariance, n_draws, method="eigh")
        return drawn @ cosines(times, len(self.coefficients)).T

    def slope(self, times: Array) -> Array:
        """Return its derivative at times of any shape."""
        frequencies = _frequencies(len(self.coefficients))
        phases = frequencies * (times[..., None] + _MARGIN)
        return -np.sin(phases) @ (frequencies * self.coefficients)


def delayed_basis(points: Array) -> Array:
    """Return the basis at the points under each delay: (n_delays, n_points, n_cosines)."""
    return cosines(points - DELAYS[:, None], int(_COSINES_PER_POINT * _SPAN * len(points)))


def fit_template(
    curves: Array, basis: Array, precision: Array, linear: Array, square: Array, amplitude: float
) -> Template:
    """Do the M step of the template, and update its prior's amplitude (MacKay, 1992).

    The coefficients have the precision ``prior + sum square B' P B`` and the mean that solves it
    for ``sum linear B' P y``, with sums over curves and delays.

    Parameters
    ----------
    curves : ndarray, shape (n_curves, n_points)
        ``y``.
    basis : ndarray, shape (n_delays, n_points, n_cosines)
        ``B``, from `delayed_basis`.
    precision : ndarray, shape (n_points, n_points)
        ``P``, that of the residuals.
    linear, square : ndarray, shape (n_curves, n_delays)
        The probability of each delay, times the expectations of ``w h`` and ``w h²``, where ``h``
        is the curve's height and ``w`` its weight.
    amplitude : float
        The last estimate of the prior's amplitude.

    Returns
    -------
    template : Template
        Its posterior.
    """
    n_cosines = basis.shape[-1]
    spectrum = (1 + (_LENGTH_SCALE * _frequencies(n_cosines)) ** 2) ** -3.0
    weighted = precision @ basis
    by_delay = basis.transpose(0, 2, 1) @ weighted
    own_precision = np.tensordot(square, by_delay, 1)
    own_pull = np.einsum("nd,dnb->nb", linear, curves @ weighted)
    seen, pull = own_precision.sum(axis=0), own_pull.sum(axis=0)
    for _ in range(3):
        whole = seen + np.diag(1 / (amplitude * spectrum))
        covariance = np.linalg.inv(whole)
        coefficients = covariance @ pull
        determined = max(np.sum(covariance * seen), 1e-3)
        amplitude = max(np.sum(coefficients**2 / spectrum) / determined, 1e-6)
    left_out = np.linalg.solve(whole - own_precision, (pull - own_pull)[..., None])[..., 0]
    return Template(coefficients, covariance, left_out, float(amplitude))
