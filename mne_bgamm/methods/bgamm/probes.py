"""Whether there is an effect: the largest weighted t on a bank of probes, against permutations.

Each probe is compared with the permutations' maximum over all probes but those clearly stronger
than itself. This is Westfall and Young's step-down, taken in bands of strength so that one pass
over the rows of a map is enough. It holds the chance of any false probe at alpha.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ...arrays import Array
from ...data.sample import Outline
from ...stats.permutations import Permutations, toward_tail
from ...stats.t_statistic import TStatistic
from .bank import Bank
from .pooling import informative

_BANDS = np.array([3, 3.5, 4, 4.5, 5, 6, 7, 9, 12])
_OCTAVES = np.arange(-2, 4)
_EMPHASES = 2 ** (0.25 * _OCTAVES)
_BLOCK = 2**17  # Values of the null at a time, to stay in the cache.
_UNEQUAL = 1.3  # A ratio of the groups' standard deviations.
_TIE = 1e-5  # Single precision's rounding, with room.


@dataclass(frozen=True, eq=False)
class Probes:
    """The probes of some rows.

    Attributes
    ----------
    t, strength : ndarray, shape (n_rows, n_probes)
        The observed t; and its size beyond the ROPE, toward the tail, times the probe's emphasis.
    maxima : ndarray, shape (n_bands, n_permutations)
        The greatest strength in each permutation, over the probes in each band.
    """

    t: Array
    strength: Array
    maxima: Array


class _Statistic(NamedTuple):
    """t, its permutations at some probes on any increasing odd scale, and that scale's inverse."""

    t: Array
    null: Callable[[Array], Array]
    as_t: Callable[[Array], Array] = np.asarray


def _calibrate(
    statistic: _Statistic, emphasis: Array, kept: Array, count: int, tail: int
) -> Probes:
    """Reduce the permutations to their maxima. ``kept`` is the share of t beyond the ROPE."""
    t = statistic.t.reshape(emphasis.shape)
    strength = toward_tail(t, tail) * kept * _EMPHASES[emphasis]
    groups = (np.searchsorted(_BANDS, strength) * len(_EMPHASES) + emphasis).ravel()
    maxima = np.full(((len(_BANDS) + 1) * len(_EMPHASES), count), -np.inf)
    size = max(_BLOCK // count, 16)
    for group in np.flatnonzero(np.bincount(groups)):
        members, best = np.flatnonzero(groups == group), maxima[group]
        for start in range(0, len(members), size):
            drawn = statistic.null(members[start : start + size])
            if tail >= 0:
                np.maximum(best, drawn.max(axis=0), out=best)
            if tail <= 0:
                np.maximum(best, -drawn.min(axis=0), out=best)
        best[:] = statistic.as_t(best) * _EMPHASES[group % len(_EMPHASES)]
    return Probes(t, strength, maxima.reshape(-1, len(_EMPHASES), count).max(axis=1))


def _emphasis(energy: Array, bank: Bank) -> Array:
    """Index each probe's emphasis by its sum of squares, against its row's probes of its length.

    Effects, and the ways in which people differ in them, add energy. No permutation changes it,
    so favouring such probes gains power and leaves the test exact.
    """
    starts = np.flatnonzero(bank.first == 0)
    sizes = np.diff(starts, append=len(bank.first))
    typical = np.repeat(np.add.reduceat(energy, starts, axis=1) / sizes, sizes, axis=1)
    octaves = np.log2((energy + 1e-30) / (typical + 1e-30))
    return (octaves.round().clip(_OCTAVES[0], _OCTAVES[-1]) - _OCTAVES[0]).astype(int)


def _one_sample(features: Array, flips: Array) -> _Statistic:
    """Sign flips leave the sum of squares alone, so t grows with the sum: one matrix product."""
    n = len(flips)
    norms = np.sqrt(n * np.einsum("fu,fu->f", features, features))
    scaled = (features / np.maximum(norms, 1e-30)[:, None]).astype(np.float32)

    def as_t(r: Array) -> Array:
        r = np.clip(r, -1 + _TIE, 1 - _TIE)
        return r * np.sqrt((n - 1) / (1 - r**2))

    t = as_t(scaled.sum(axis=1, dtype=float))
    return _Statistic(t, lambda probes: scaled[probes] @ flips, lambda r: as_t(r + _TIE))


def _welch(features: Array, members: list[Array], weights: Array) -> _Statistic:
    """Use each group's own variance, and Welch's degrees of freedom.

    Permuted groups have equal variances even if the real ones don't, so t is compared on a scale
    that is nearly normal for any degrees of freedom: ``sqrt((df - 1/2) log(1 + t**2 / df))``.
    """

    def score(probes: Array | slice, groups: list[Array]) -> Array:
        x = features[probes]
        effect, variance, spread = np.zeros((3, len(x), groups[0].shape[1]))
        for group, weight in zip(groups, weights[:, probes, None], strict=True):
            size = group[:, 0].sum()
            mean = x @ group / size
            part = weight**2 / (size - 1) * np.maximum(x**2 @ group / size - mean**2, 1e-24)
            effect += weight * mean
            variance += part
            spread += part**2 / (size - 1)
        df = variance**2 / spread
        return np.copysign(np.sqrt((df - 0.5) * np.log1p(effect**2 / (variance * df))), effect)

    def as_t(z: Array) -> Array:
        df = features.shape[1] - len(members)
        return np.copysign(np.sqrt(df * np.expm1(np.minimum(z**2 / (df - 0.5), 50))), z)

    t = as_t(score(slice(None), [group[:, :1] for group in members]))
    return _Statistic(t, lambda probes: score(probes, members), as_t)


def _slope(features: Array, flips: Array, design: Array, loads: Array) -> _Statistic:
    """Flip the signs of the centred curves and refit, with the HC3 standard error.

    Unlike permutations, this wild bootstrap holds when the noise grows with the predictor.
    """
    basis = np.linalg.qr(design)[0]
    weights = (loads / (1.000001 - np.sum(basis**2, axis=1))) ** 2
    inner = basis.T * weights @ basis

    def t_of(probes: Array | slice, signs: Array) -> Array:
        x = features[probes]
        fit, cross = (
            [x * column @ signs for column in part] for part in (basis.T, basis.T * weights)
        )
        variance = (x**2 @ weights)[:, None] - 2 * (fit[0] * cross[0] + fit[1] * cross[1])
        variance += inner[0, 0] * fit[0] ** 2 + 2 * inner[0, 1] * fit[0] * fit[1]
        variance += inner[1, 1] * fit[1] ** 2
        first, second = loads @ basis
        return (first * fit[0] + second * fit[1]) / np.sqrt(np.maximum(variance, 1e-24))

    return _Statistic(t_of(slice(None), flips[:, :1]), lambda probes: t_of(probes, flips))


def _level_groups(values: Array, known: Array, design: Array) -> tuple[Array, Array]:
    """Bring groups that clearly differ in noise to one level, so that units can be exchanged.

    Returns the curves about their common mean, and each group's divisor in each row.
    """
    counts = np.maximum(np.tensordot(design.T, known, 1), 1)
    means = np.tensordot(design.T, values, 1) / counts
    squares = np.tensordot(design.T, (known * (values - np.tensordot(design, means, 1))) ** 2, 1)
    sds = np.sqrt(squares.sum(axis=2) / np.maximum((counts - 1).sum(axis=2), 1) + 1e-24)
    sds = np.where(sds.max(axis=0) > _UNEQUAL * sds.min(axis=0), sds / sds.max(axis=0), 1)
    sds = np.maximum(sds, 0.05)
    shares = counts / sds[..., None] ** 2
    centre = np.sum(shares * means, axis=0) / shares.sum(axis=0)
    return known * (values - centre) / (design @ sds)[..., None], sds


def _beyond(estimate: Array, rope: Array | float) -> Array:
    return np.maximum(1 - rope / np.maximum(np.abs(estimate), 1e-30), 0)


def probe_units(
    sample: Outline, values: Array, rope: Array, bank: Bank, plan: Permutations, tail: int
) -> Probes:
    """Test the probes of ``values``, of shape (n_units, n_rows, n_times) and about unit size."""
    # A gap takes the value that the null expects, which no permutation changes.
    known = ~np.isnan(values) & informative(values, sample.design)
    values = np.where(known, values, 0.0)
    loads = sample.weights @ np.linalg.pinv(sample.design)
    welch = sample.kind == "groups" and not plan.flips and sample.design.sum(axis=0).min() > 1
    if welch:
        values, sds = _level_groups(values, known, sample.design)
    elif not sample.flips_signs:
        values = known * (values - values.sum(axis=0) / np.maximum(known.sum(axis=0), 1))
    projected = bank.project(values)
    unlevelled = projected * (sample.design @ sds)[..., None] if welch else projected
    features = np.ascontiguousarray(projected.reshape(len(values), -1).T)
    drawn = plan.take(0, plan.count).T
    if sample.kind == "one_sample":
        flips = np.ascontiguousarray(drawn, dtype=np.float32)
        statistic = _one_sample(features * sample.weights[0], flips)
    elif sample.kind == "slope":
        statistic = _slope(features, drawn, sample.design, loads)
    elif welch:
        weights = np.repeat(sample.weights[:, None] * sds, len(bank.first), axis=1)
        statistic = _welch(features, [group[drawn] for group in sample.design.T], weights)
    else:
        t = TStatistic(sample, features.T).observed
        statistic = _Statistic(t, lambda probes: TStatistic(sample, features[probes].T)(drawn.T).T)
    emphasis = _emphasis(np.einsum("urf,urf->rf", projected, projected), bank)
    estimate = np.tensordot(loads, unlevelled, 1)
    return _calibrate(statistic, emphasis, _beyond(estimate, rope[:, None]), plan.count, tail)


def probe_average(curves: Array, rope: float, bank: Bank, tail: int) -> Probes:
    """Test the probes of a lone average, the first curve, against simulated curves of noise."""
    projected = bank.project(curves).T
    z = projected / np.maximum(projected[:, 1:].std(axis=1, keepdims=True), 1e-30)
    even, kept = np.full((1, len(z)), -_OCTAVES[0]), _beyond(projected[:, 0], rope)
    return _calibrate(_Statistic(z[:, 0], z.__getitem__), even, kept, len(curves), tail)


def p_values(parts: list[Probes]) -> tuple[Array, Array]:
    """Return t and the adjusted p-value of every probe of all the rows."""
    t = np.concatenate([part.t for part in parts])
    nulls = np.maximum.accumulate(np.max([part.maxima for part in parts], axis=0))
    strength, p = np.concatenate([part.strength for part in parts]).ravel(), np.ones(t.size)
    # Only a probe in the tested direction can be significant.
    order = np.flatnonzero(strength > 0.5)
    order = order[np.argsort(-strength[order])]
    bands = np.searchsorted(_BANDS, strength[order])
    for band, null in enumerate(np.sort(nulls, axis=1)):
        members = order[bands == band]
        below = np.searchsorted(null, strength[members] * (1 - 1e-9))
        p[members] = np.maximum(len(null) - below, 1) / len(null)
    p[order] = np.maximum.accumulate(p[order])
    return t, p.reshape(t.shape)
