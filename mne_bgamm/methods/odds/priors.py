"""brms's default priors, for standardised data.

Given a few hyperparameters ``theta``, all coefficients are independent and normal. Each
hyperparameter is unconstrained: the log of a scale, or the inverse tanh of a correlation.
"""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Literal

import numpy as np
from scipy.optimize import brentq
from scipy.special import gammainccinv

from ...arrays import Array
from .bases import Basis

# A normal with the variance of brms's Student-t(3, 0, 2.5) keeps the model linear.
_INTERCEPT_SD = 2.5 * np.sqrt(3)
_FLAT_SD = 100.0
_SMALLEST_LOG_SD = -40.0
# Past this length scale the Hilbert-space basis has no variance left, which makes a false mode.
_LONGEST_LENGTH = 0.5


@dataclass(frozen=True)
class Hyperparameter:
    """One element of ``theta``, with the name that brms gives its class."""

    name: Literal["sds", "sdgp", "lscale", "sd", "sigma", "ar"]
    label: str = ""
    start: float = 0.0


@dataclass(frozen=True, eq=False)
class Scales:
    """The prior SDs of some coefficients: ``log sd = base + slopes theta - decay exp(2 theta)``.

    The last term is the squared-exponential kernel's spectral density, and zero for splines.
    """

    parameters: tuple[Hyperparameter, ...]
    base: Array
    slopes: Array
    decay: Array

    def sd(self, theta: Array) -> Array:
        """Return the SD of each coefficient."""
        log_sd = self.base + self.slopes @ theta - self.decay @ np.exp(2 * theta)
        return np.exp(np.maximum(log_sd, _SMALLEST_LOG_SD))

    def pull_back(self, theta: Array, gradient: Array) -> Array:
        """Turn a gradient in the log SDs into one in ``theta``."""
        return gradient @ self.slopes - 2 * np.exp(2 * theta) * (gradient @ self.decay)


def stack(blocks: Sequence[Scales]) -> Scales:
    """Join sets of coefficients that have separate hyperparameters."""
    parameters = tuple(parameter for block in blocks for parameter in block.parameters)
    base = np.concatenate([block.base for block in blocks])
    slopes, decay = np.zeros((2, len(base), len(parameters)))
    row = column = 0
    for block in blocks:
        place = np.s_[row : row + len(block.base), column : column + len(block.parameters)]
        slopes[place], decay[place] = block.slopes, block.decay
        row, column = place[0].stop, place[1].stop
    return Scales(parameters, base, slopes, decay)


def shared_scales(members: dict[Hyperparameter, Array], size: int) -> Scales:
    """Give each set of coefficients an SD of its own. Those in no set are flat."""
    members = {parameter: mask.ravel() for parameter, mask in members.items() if mask.any()}
    slopes = np.array(list(members.values()), float).reshape(len(members), size).T
    base = np.where(slopes.any(axis=1), 0.0, np.log(_FLAT_SD))
    return Scales(tuple(members), base, slopes, np.zeros_like(slopes))


def smooth_scales(rows: Basis, time: Basis, label: str) -> Scales:
    """Return the prior of one surface.

    A spline has an SD for the part that is wiggly in time, and on a map two more for the parts
    that are wiggly along the rows and along both, as in mgcv's ``t2``.
    """
    if time.frequencies is not None:
        scales = _gaussian_process(rows, time, label)
    else:
        by_row, by_time = np.meshgrid(rows.penalised, time.penalised, indexing="ij")
        sizes = np.sqrt(np.outer(*(np.mean(b.columns**2, axis=0) for b in (rows, time))))
        sizes /= rows.norm * time.norm
        parts = {"": ~by_row & by_time, " (rows)": by_row & ~by_time, " (both)": by_row & by_time}
        members = {
            Hyperparameter("sds", label + name, np.log(0.02 / np.median(sizes[mask]))): mask
            for name, mask in parts.items()
            if mask.any()
        }
        scales = shared_scales(members, by_row.size)
        scales.base[(by_row | by_time).ravel()] = -np.log(rows.norm * time.norm)
    scales.base[0] = np.log(_INTERCEPT_SD)
    return scales


def _gaussian_process(rows: Basis, time: Basis, label: str) -> Scales:
    """Use ``S(w) = sdgp^2 (sqrt(2 pi) lscale)^d exp(-lscale^2 |w|^2 / 2)`` as the variances."""
    assert time.frequencies is not None
    if rows.frequencies is None:
        half_d, squared, used = 0.5, time.frequencies**2, time.penalised
    else:
        half_d, squared = 1.0, np.add.outer(rows.frequencies**2, time.frequencies**2).ravel()
        used = np.outer(rows.penalised, time.penalised).ravel()
    # Products of one axis's constant with the other's sines are no part of the process.
    base = np.where(used, half_d * np.log(2 * np.pi) / 2, _SMALLEST_LOG_SD)
    parameters = Hyperparameter("sdgp", label, -1.0), Hyperparameter("lscale", label, np.log(0.05))
    return Scales(
        parameters, base, np.outer(used, [1, half_d]), np.outer(used * squared, [0, 0.25])
    )


@dataclass(eq=False)
class Hyperprior:
    """The prior of ``theta``, with the Jacobians of its transforms.

    SDs are half Student-t(3, 0, 2.5) and the autocorrelation is uniform. A length scale is inverse
    gamma with 1 % of its mass below ``shortest`` and 1 % above 1, the extent of the data,
    tapered off past half that extent.
    """

    parameters: tuple[Hyperparameter, ...]
    shortest: float = 0.01
    _lengths: list[int] = field(init=False)
    _correlations: list[int] = field(init=False)

    def __post_init__(self) -> None:
        names = [parameter.name for parameter in self.parameters]
        self._lengths = [i for i, name in enumerate(names) if name == "lscale"]
        self._correlations = [i for i, name in enumerate(names) if name == "ar"]
        if self._lengths:
            self._shape, self._rate = inverse_gamma_between(self.shortest)

    def __call__(self, theta: Array) -> tuple[float, Array]:
        """Return the log density, up to a constant, and its gradient."""
        ratio = np.exp(2 * theta) / (3 * 2.5**2)
        value, gradient = theta - 2 * np.log1p(ratio), 1 - 4 * ratio / (1 + ratio)
        for i in self._lengths:
            pull = self._rate * np.exp(-theta[i])
            taper = (np.exp(theta[i]) / _LONGEST_LENGTH) ** 4
            value[i] = -self._shape * theta[i] - pull - taper
            gradient[i] = pull - self._shape - 4 * taper
        for i in self._correlations:
            value[i], gradient[i] = -2 * np.log(np.cosh(theta[i])), -2 * np.tanh(theta[i])
        return float(value.sum()), gradient

    def starts(self) -> list[Array]:
        """Return guesses from smooth to wiggly, as the posterior may have a mode at each."""
        start = np.array([parameter.start for parameter in self.parameters])
        names = np.array([parameter.name for parameter in self.parameters])
        wigglier = 1.0 * (names == "sds") - 0.4 * (names == "lscale")
        return [start + step * wigglier for step in (-4, -2, 0, 2)]


def inverse_gamma_between(shortest: float) -> tuple[float, float]:
    """Return the shape and rate of the inverse gamma with 1 % below ``shortest`` and above 1."""
    shape = brentq(lambda a: gammainccinv(a, 0.99) / gammainccinv(a, 0.01) - shortest, 0.1, 1e4)
    return shape, float(gammainccinv(shape, 0.99))
