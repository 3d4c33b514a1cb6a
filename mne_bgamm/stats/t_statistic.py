"""Student's t of a contrast, or the root of F for several, observed and under permutations."""

import numpy as np

from ..arrays import Array
from ..design.fit import ROUNDING, Fit, gap_patterns
from ..design.terms import COLLINEAR, Design

LEAST_RESIDUAL = 1e-14  # As a share of the sum of squares; keeps a permuted t finite.
_CACHED = 2**16  # Values worked on at a time, so that several passes stay in the cache.


class TStatistic:
    """The t statistic of a hypothesis on each of many features; for several contrasts, root F.

    All units share one variance. The sums of squares of the contrasts within units are pooled, as
    in a repeated-measures analysis of variance. What is permuted, or flipped in sign, are the
    residuals of the null model (Freedman & Lane, 1983).

    Parameters
    ----------
    design : Design
        The model and its hypothesis.
    values : ndarray, shape (n_units, n_within, n_features)
        Each unit's orthonormal contrasts. It counts at the features where it has them all.

    Attributes
    ----------
    n_contrasts : int
        F's first degrees of freedom; ``df`` is its second.
    effect, error, df : ndarray, shape (n_features,)
        The contrast, its standard error and degrees of freedom. NaN where there is no estimate.
        Several contrasts have their root mean square as the effect, and no error.
    root_df : ndarray, shape (n_features,)
        The factor that turns ``r / sqrt(1 - r ** 2)`` into t.
    testable : ndarray of bool, shape (n_features,)
        False where too few units are present, or they don't vary.
    observed : ndarray, shape (n_features,)
        t. It is 0 where a feature is not testable, and stays 0 in every permutation.
    """

    def __init__(self, design: Design, values: Array) -> None:
        n_units, n_within, n_features = values.shape
        self._design, self._flips = design, design.tests_mean
        self.n_contrasts = n_within * len(design.hypothesis)
        present = np.asarray(~np.isnan(values).any(axis=1))
        self._patterns, self._which = gap_patterns(present)
        self.df = n_within * (present.sum(axis=0) - design.n_columns)
        self.root_df = np.sqrt(np.maximum(self.df, 1) / self.n_contrasts)
        self.effect, self.error, self.observed = np.full((3, n_features), np.nan)
        self.testable = np.empty(n_features, bool)
        self._null: Array = np.empty(values.shape)
        largest = max(abs(f.reduce(values, axis=None, initial=0)) for f in (np.fmax, np.fmin))
        for part in _parts(n_units * n_within, n_features):
            fit = Fit(design, np.where(present[:, None, part], values[..., part], np.nan))
            with np.errstate(divide="ignore", invalid="ignore"):
                self._record(part, fit, ROUNDING * largest)

    def _record(self, part: slice, fit: Fit, least_spread: float) -> None:
        spread = np.sqrt(fit.variance.mean(axis=0))
        self.testable[part] = testable = spread > least_spread
        if self.n_contrasts == 1:
            self.effect[part], self.error[part] = fit.effect[0, 0], fit.error[0, 0]
            t = self.effect[part] / self.error[part]
        else:
            self.effect[part] = np.sqrt(np.mean(fit.effect**2, axis=(0, 1)))
            t = np.sqrt(_squares(fit.null_residuals - fit.residuals) / self.n_contrasts) / spread
        self.observed[part] = np.where(testable, t, 0.0)
        size = np.sqrt(_squares(fit.null_residuals))
        self._null[..., part] = fit.null_residuals / np.where(testable, size, np.inf)

    def __call__(self, batch: Array) -> Array:
        """Return t, in shape (n_permutations, n_features), for a batch of permutations."""
        t = self.correlations(batch)
        for rows in _parts(t.shape[1], len(t), least=1):
            residual = np.maximum(1 - t[rows] ** 2, LEAST_RESIDUAL)
            t[rows] *= self.root_df / np.sqrt(residual, out=residual)
        return t

    def as_correlation(self, t: Array) -> Array:
        """Convert a t for each feature to the scale of :meth:`correlations`."""
        return t / np.hypot(self.root_df, t)

    def correlations(self, batch: Array) -> Array:
        """Return the partial correlations ``t / sqrt(df + t ** 2)``, which cost less than t."""
        basis, first = self._design.basis, self._design.n_nuisance
        complete = self._patterns.all()
        if complete and first == 1 and not self._flips:
            basis, first = basis[:, 1:], 0  # The residuals' mean stays zero in any order.
        moved = basis.T[:, None] * batch if self._flips else basis.T[:, batch]
        factor = None if complete else _cholesky(moved, self._patterns)
        if len(moved) == self.n_contrasts == 1:
            r = moved[0] @ self._null[:, 0]
            return r if factor is None else r / factor[0, 0][:, self._which]
        r = np.empty((len(batch), len(self.df)))
        for part in _parts(len(moved) * len(batch), len(self.df)):
            scores = np.tensordot(moved, self._null[..., part], 1)
            if factor is not None:
                _forward_substitute(factor[..., None, self._which[part]], scores)
            squares = np.einsum("cbkf,cbkf->cbf", scores, scores)
            left = np.maximum(1 - squares[:first].sum(axis=0), LEAST_RESIDUAL)
            size = np.sqrt(squares[first:].sum(axis=0) / left)
            r[:, part] = np.copysign(size, scores[-1, :, 0]) if self.n_contrasts == 1 else size
        return r


def _squares(values: Array) -> Array:
    return np.einsum("ukf,ukf->f", values, values)


def _parts(width: int, length: int, least: int = 64) -> list[slice]:
    """Cut an axis into parts that, with the other axis's ``width``, fit in the cache."""
    step = max(_CACHED // max(width, 1), least)
    return [slice(start, start + step) for start in range(0, length, step)]


def _cholesky(columns: Array, patterns: Array) -> Array:
    """Factorise the normal equations of each permuted design, for each pattern of gaps.

    From shapes (n_columns, n_permutations, n_units) and (n_units, n_patterns) to the lower
    triangles, (n_columns, n_columns, n_permutations, n_patterns). A permutation can leave a group
    with nothing but gaps; its diagonal is then infinite, which makes its scores zero. LAPACK would
    refuse those, and is slow on so many small matrices.
    """
    factor = (columns[:, None] * columns) @ patterns
    singular = np.zeros(factor.shape[2:], bool)
    for j in range(len(factor)):
        singular |= factor[j, j] < COLLINEAR
        factor[j:, j] /= np.sqrt(np.where(singular, np.inf, factor[j, j]))
        factor[j + 1 :, j + 1 :] -= factor[j + 1 :, j, None] * factor[j + 1 :, j]
    for j in range(len(factor)):
        factor[j, j, singular] = np.inf
    return factor


def _forward_substitute(factor: Array, scores: Array) -> None:
    """Solve ``factor @ x = scores`` in place, along the first axes."""
    for j in range(len(scores)):
        scores[j] /= factor[j, j]
        scores[j + 1 :] -= factor[j + 1 :, j] * scores[j]
