"""The t of a contrast among covariates, and the F of several contrasts, under permutation."""

import numpy as np
from scipy.linalg import null_space

from ..arrays import Array
from ..data.sample import Outline, Sample
from .gaps import complete_blocks
from .t_statistic import LEAST_RESIDUAL, ROUNDING, TStatistic

_COLLINEAR = 1e-8


class LinearStatistic(TStatistic):
    """`TStatistic` for any design of full rank, by Freedman and Lane's scheme.

    For three or more levels, "t" is the root of F, and ``effect`` the SD of the levels' means.
    Between units that is a one-way analysis of (co)variance. Within them, the sums of squares of
    the orthonormal contrasts are pooled, as in a repeated-measures one.

    Attributes
    ----------
    n_contrasts : int
        F's first degrees of freedom; ``df`` is its second.
    """

    def __init__(self, sample: Sample | Outline, features: Array | None = None) -> None:
        if features is None:
            assert isinstance(sample, Sample)
            features = sample.values
        n_within = features.shape[1] if sample.omnibus == "within" else 1
        values = features.reshape(len(features), n_within, -1)
        size = np.abs(sample.design).max(axis=0)
        design, weights = sample.design / size, np.atleast_2d(sample.weights) / size
        # In these columns, the last coefficients are the contrasts themselves.
        self._design = design @ np.hstack([null_space(weights), np.linalg.pinv(weights)])
        self._n_nuisance = design.shape[1] - len(weights)
        self._flips, self._signed = sample.flips_signs, sample.omnibus is None
        self.n_contrasts = n_within * len(weights)

        present: Array = np.asarray(~np.isnan(values).any(axis=1))
        self.df = n_within * (present.sum(axis=0) - design.shape[1])
        self.root_df = np.sqrt(np.maximum(self.df, 1) / self.n_contrasts)
        self.effect, self.error = np.full((2, values.shape[2]), np.nan)
        self.observed, self.testable = np.zeros(values.shape[2]), np.zeros(values.shape[2], bool)
        self._blocks: list[tuple[Array, Array | slice, Array]] = []
        largest = max(abs(f.reduce(values, axis=None, initial=0)) for f in (np.fmax, np.fmin))
        for units, points in complete_blocks(present, n_within):
            self._fit_block(units, points, values[:, :, points][units], ROUNDING * largest)

    def _fit_block(self, units: Array, points: Array | slice, values: Array, least: float) -> None:
        if len(units) <= self._design.shape[1]:
            return
        basis, lengths = _orthonormal(self._design[units])
        if not lengths.all():
            return
        first = self._n_nuisance
        scores = np.tensordot(basis.T, values, 1)
        null = values - np.tensordot(basis[:, :first], scores[:first], 1)
        residuals = null - np.tensordot(basis[:, first:], scores[first:], 1)
        spread = np.sqrt(_squares(residuals) / self.df[points])
        self.testable[points] = testable = spread > least
        if self._signed:
            strength = scores[-1, 0]
            self.effect[points], self.error[points] = strength / lengths[-1], spread / lengths[-1]
        else:
            strength = np.sqrt(_squares(scores[first:]) / self.n_contrasts)
            contrasts = np.tensordot(np.linalg.pinv(self._design[units])[first:], values, 1)
            self.effect[points] = np.sqrt(_squares(contrasts) / self.n_contrasts)
        self.observed[points] = strength / np.where(testable, spread, np.inf)
        null /= np.where(testable, np.sqrt(_squares(null)), np.inf)
        self._blocks.append((units, points, null))

    def correlations(self, batch: Array) -> Array:
        """Return the partial correlations; for several contrasts, the root of partial eta²."""
        moved = self._design * batch[..., None] if self._flips else self._design[batch]
        r, last = np.zeros((len(batch), len(self.df))), None
        for units, points, null in self._blocks:
            if units is not last:
                (bases, lengths), last = _orthonormal(moved[:, units]), units
                # A permutation can leave a group with nothing but gaps.
                bases = bases.transpose(2, 0, 1) * (lengths.min(axis=1, keepdims=True) > 0)
            scores = np.tensordot(bases, null, 1)
            squares = np.einsum("cbkf,cbkf->cbf", scores, scores)
            left = np.maximum(1 - squares[: self._n_nuisance].sum(axis=0), LEAST_RESIDUAL)
            size = np.sqrt(squares[self._n_nuisance :].sum(axis=0) / left)
            r[:, points] = np.copysign(size, scores[-1, :, 0]) if self._signed else size
        return r


def _squares(values: Array) -> Array:
    return np.einsum("ukf,ukf->f", values, values)


def _orthonormal(designs: Array) -> tuple[Array, Array]:
    """Return Gram and Schmidt's columns, and the length of each one's new part, or 0 for none."""
    basis, triangle = np.linalg.qr(designs)
    lengths = np.diagonal(triangle, axis1=-2, axis2=-1)
    new = np.abs(lengths) > _COLLINEAR * np.linalg.norm(designs, axis=-2)
    return basis * np.sign(lengths)[..., None, :], np.abs(lengths) * new


def make_statistic(sample: Sample) -> TStatistic:
    """Return the statistic of a sample's design: the plain t, which is faster, where it serves."""
    general = sample.omnibus is not None or sample.n_covariates
    return (LinearStatistic if general else TStatistic)(sample)
