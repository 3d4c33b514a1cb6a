"""Student's t of a sample's contrast, observed and under batches of permutations."""

import numpy as np

from ..arrays import Array
from ..data.sample import Sample
from .design import unit_loads

ROUNDING = 1e-12  # Relative to the largest value: a smaller spread is taken for rounding.
LEAST_RESIDUAL = 1e-14  # As a share of the sum of squares; keeps a permuted t finite.
_CACHED = 2**16  # Values worked on at a time, so that several passes stay in the cache.


class TStatistic:
    """The t statistic of a sample's contrast on each of many features.

    Each feature uses the units that are not NaN there, and groups share one variance. Permuted
    are the residuals of the model without the effect (Freedman and Lane's scheme), which for one
    sample, two groups or a slope is the same as permuting the data.

    Parameters
    ----------
    sample : Sample
        Gives the design and the contrast.
    features : ndarray, shape (n_units, n_features) | None
        By default the sample's values, flattened.

    Attributes
    ----------
    effect, error, df : ndarray, shape (n_features,)
        The contrast, its standard error and degrees of freedom. NaN where there is no estimate.
    root_df : ndarray, shape (n_features,)
        The factor that turns ``r / sqrt(1 - r ** 2)`` into t.
    testable : ndarray of bool, shape (n_features,)
        False where too few units are present, or they don't vary.
    observed : ndarray, shape (n_features,)
        t. It is 0 where a feature is not testable, and stays 0 in every permutation.
    """

    def __init__(self, sample: Sample, features: Array | None = None) -> None:
        if features is None:
            features = sample.values.reshape(len(sample.values), -1)
        values = features
        present = ~np.isnan(values)
        self._design, self._weights = sample.design.astype(float), sample.weights
        self._flips, self._slope = sample.flips_signs, sample.kind == "slope"
        self._present = None if present.all() else present.astype(float)
        self.df = present.sum(axis=0) - self._design.shape[1]
        self.root_df = np.sqrt(np.maximum(self.df, 1))
        self.effect, self.error, self.observed = np.empty((3, values.shape[1]))
        self.testable = np.empty(values.shape[1], bool)
        self._null: Array = np.empty(values.shape)
        top, bottom = (f.reduce(values, axis=None, initial=0) for f in (np.fmax, np.fmin))
        with np.errstate(divide="ignore", invalid="ignore"):
            for part in _parts(*values.shape):
                self._fit(part, values[:, part], present[:, part], ROUNDING * max(top, -bottom))
        self._regressor = None
        if self._design.shape[1] == 1:
            self._null /= np.sqrt(np.maximum(self.df + 1, 1))
            self._regressor = np.full(len(values), np.sign(self._weights[0]), dtype=float)
        elif self._design.shape[1] == 2 and not self._flips and self._present is None:
            loads = unit_loads(sample.design, sample.weights)
            self._regressor = loads / np.linalg.norm(loads)

    def _fit(self, part: slice, values: Array, present: Array, least_spread: float) -> None:
        values = np.where(present, values, 0.0)
        fit = self._fit_slope if self._slope else self._fit_means
        effect, variance, coefficients, direction = fit(values, present)
        residuals = (values - np.dot(self._design, coefficients)) * present
        spread = np.sqrt(np.einsum("uf,uf->f", residuals, residuals) / self.df[part])
        self.effect[part] = effect
        self.error[part] = error = np.where(self.df[part] > 0, spread * np.sqrt(variance), np.nan)
        self.testable[part] = testable = np.isfinite(error) & (spread > least_spread)
        self.observed[part] = np.where(testable, effect / error, 0.0)

        # Put the effect back, and scale each feature to a sum of squares of one.
        residuals += np.dot(self._design, direction * effect) * present
        residuals *= np.einsum("uf,uf->f", residuals, residuals) ** -0.5
        residuals[:, ~testable] = 0.0
        self._null[:, part] = residuals

    def _fit_means(self, values: Array, present: Array) -> tuple[Array, Array, Array, Array]:
        """Return the effect, its variance per unit of noise, the fit, and the effect's share."""
        sizes = self._design.T @ present
        means = self._design.T @ values / sizes
        variance = self._weights**2 @ (1 / sizes)
        return self._weights @ means, variance, means, self._weights[:, None] / sizes / variance

    def _fit_slope(self, values: Array, present: Array) -> tuple[Array, Array, Array, Array]:
        x, weight = self._design[:, 1], self._weights[1]
        size, centre, spread = _moments(x, present)
        mean = values.sum(axis=0) / size
        slope = (x @ values - centre * size * mean) / spread
        direction = np.stack([-centre, np.ones_like(centre)]) / weight
        fit = np.stack([mean - slope * centre, slope])
        return weight * slope, weight**2 / spread, fit, direction

    def __call__(self, batch: Array) -> Array:
        """Return t, in shape (n_permutations, n_features), for a batch of permutations."""
        t = self.correlations(batch)
        for rows in _parts(t.shape[1], len(t), least=1):
            residual = np.maximum(1 - t[rows] ** 2, LEAST_RESIDUAL)
            t[rows] *= self.root_df / np.sqrt(residual, out=residual)
        return t

    def correlations(self, batch: Array) -> Array:
        """Return the partial correlations ``t / sqrt(df + t ** 2)``, which cost less than t."""
        if self._regressor is not None:
            return (batch * self._regressor if self._flips else self._regressor[batch]) @ self._null
        with np.errstate(divide="ignore", invalid="ignore"):
            r = (self._slopes if self._slope else self._means)(batch)
        r[~np.isfinite(r)] = 0.0  # A permutation can leave a group with nothing but gaps.
        return r

    def as_correlation(self, t: Array) -> Array:
        """Convert a t for each feature to the scale of :meth:`correlations`."""
        return t / np.hypot(self.root_df, t)

    def _means(self, batch: Array) -> Array:
        effect, variance, explained = np.zeros((3, len(batch), self._null.shape[1]))
        for members, weight in zip(self._design.T, self._weights, strict=True):
            moved = batch * members if self._flips else members[batch]
            size = members.sum() if self._present is None else np.abs(moved) @ self._present
            mean = moved @ self._null / size
            effect += weight * mean
            variance += weight**2 / size
            explained += size * mean**2
        return effect / np.sqrt(effect**2 + variance * np.maximum(1 - explained, LEAST_RESIDUAL))

    def _slopes(self, batch: Array) -> Array:
        assert self._present is not None
        x = self._design[:, 1][batch]
        return np.sign(self._weights[1]) * x @ self._null / np.sqrt(_moments(x, self._present)[2])


def _parts(width: int, length: int, least: int = 64) -> list[slice]:
    """Cut an axis into parts that, with the other axis's ``width``, fit in the cache."""
    step = max(_CACHED // max(width, 1), least)
    return [slice(start, start + step) for start in range(0, length, step)]


def _moments(x: Array, present: Array) -> tuple[Array, Array, Array]:
    """Return a predictor's count, mean and sum of squared deviations over the units present."""
    size = present.sum(axis=0)
    centre, squares = x @ present / size, x**2 @ present
    spread = squares - size * centre**2
    return size, centre, np.where(spread > ROUNDING * squares, spread, np.nan)
