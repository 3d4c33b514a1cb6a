"""The quasi-t, or quasi-F, of an effect over participants and items, and its null distribution."""

from dataclasses import replace
from itertools import product

import numpy as np

from ..arrays import Array
from ..data.sample import Sample
from ..design.fit import ROUNDING, Fit
from ..design.items import ItemTrials, crossed_variance
from ..design.terms import Design
from ..design.wild_bootstrap import flipped_t
from .item_units import beyond_noise
from .t_statistic import TStatistic

_AT_ONCE = 2**21  # Values in a temporary array.


class QuasiT(TStatistic):
    """`TStatistic` with the variance of `design.items`, and Satterthwaite's degrees of freedom.

    Under the null, signs are flipped by participant and by item: a two-way wild bootstrap. Each
    gives a t at every feature. Their normal scores are mixed in proportion to the variance that is
    due to each, which gives the mixture the effect's own correlation across features. That is
    turned back into a t with the observed degrees of freedom.

    Parameters
    ----------
    design, values
        As for `TStatistic`.
    items : ItemTrials
        Its residuals have the features of ``values``, as (n_trials, [n_pooled,] n_features). The
        sums of squares are pooled over ``n_pooled``, which is then the faster axis of ``n_within``.
    n_times : int | None
        If the features are rows of curves, their length. The items' curves are then cleared of the
        trials' noise before they are flipped, which would make the null's clusters too short.
    """

    def __init__(
        self, design: Design, values: Array, items: ItemTrials, n_times: int | None = None
    ) -> None:
        n_units, n_within, n_features = values.shape
        present = np.asarray(~np.isnan(values).any(axis=1))
        values = np.where(present[:, None], values, np.nan)
        self._designs = [replace(design, hypothesis=row) for row in _orthogonal(design)]
        design = replace(design, hypothesis=_orthogonal(design))
        fit, self.n_contrasts = Fit(design, values), n_within * len(design.hypothesis)
        self._by_item, by_item, by_pair = _item_parts(design, items, present, n_within, n_times)
        parts = np.array([np.sum(fit.errors**2, axis=1), by_item, by_pair])
        self._df_people, k = design.df, self.n_contrasts
        dfs = [k * fit.df[0], k * items.df(design), k * fit.df[0] * items.df(design)]
        total, df = crossed_variance(parts.sum(axis=(1, 2)), dfs)
        self._of_items = np.maximum(np.sum(by_item - by_pair, axis=(0, 1)), 0)

        spread = np.sqrt(fit.variance.mean(axis=0))
        self.testable = spread > ROUNDING * np.fmax.reduce(np.abs(values), axis=None)
        total = np.where(self.testable, total, np.inf)
        self._of_items /= total
        self.variance = np.where(self.testable, total, 0)
        own = crossed_variance(parts, dfs)[0] * self.testable
        self._shares = own / np.where(self.testable, own.sum(axis=(0, 1)), 1)
        self.df = np.maximum(df, 1)
        self.root_df = np.sqrt(self.df / k)
        effect = np.nan_to_num(fit.effect)
        if self.n_contrasts == 1:
            self.effect, self.error = (
                fit.effect[0, 0],
                np.where(self.testable, np.sqrt(total), np.nan),
            )
            self.observed = effect[0, 0] / np.sqrt(total)
        else:
            self.effect = np.sqrt(np.mean(fit.effect**2, axis=(0, 1)))
            self.error = np.full(n_features, np.nan)
            self.observed = np.sqrt(np.sum(effect**2, axis=(0, 1)) / total)
        self._nulls = [Fit(each, values).null_residuals for each in self._designs]

    @property
    def flipped(self) -> Design:
        """A design with a unit for each sign that is flipped: participants, then items."""
        return Design.one_sample(len(self._nulls[0]) + self._by_item.shape[2])

    def __call__(self, batch: Array) -> Array:
        """Return t for a batch of signs, in shape (n_draws, n_features). All +1 is the data's."""
        z = self._null_scores(batch)
        k, df = self.n_contrasts, self.df
        t = np.copysign(np.sqrt(df / k * np.expm1(k * z**2 / (df + k / 2 - 1))), z)
        return np.where((batch > 0).all(axis=1, keepdims=True), self.observed, t)

    def scores(self, batch: Array) -> Array:
        """Do the same on the scale of `normal_score`, where features of any df are comparable."""
        observed = normal_score(self.observed, self.df, self.n_contrasts)
        return np.where((batch > 0).all(axis=1, keepdims=True), observed, self._null_scores(batch))

    def _null_scores(self, batch: Array) -> Array:
        people, items = np.split(batch.T, [len(self._nulls[0])])
        squares, share = np.zeros((len(self.df), len(batch))), self._of_items[:, None]
        for at in np.ndindex(self._shares.shape[:2]):
            by_people = flipped_t(self._designs[at[0]], self._nulls[at[0]][:, at[1]].T, people)
            by_items = flipped_t(Design.one_sample(len(items)), self._by_item[at].T, items)
            z = np.sqrt(1 - share) * normal_score(by_people, self._df_people)
            z += np.sqrt(share) * normal_score(by_items, len(items) - 1)
            squares += self._shares[at][:, None] * z**2
        return (z * self.testable[:, None] if self.n_contrasts == 1 else np.sqrt(squares)).T

    def correlations(self, batch: Array) -> Array:
        """Return ``t / sqrt(df + t ** 2)``."""
        return np.ascontiguousarray(self.as_correlation(self(batch)))


def normal_score(t: Array, df: Array | float, n_contrasts: int = 1) -> Array:
    """Return about the z with t's p-value; for root F, the root of chi-square over its df.

    This is Bartlett's correction of the likelihood ratio, ``(df + k / 2 - 1) log(1 + k F / df)``.
    """
    k = n_contrasts
    return np.copysign(np.sqrt((df + k / 2 - 1) / k * np.log1p(k / df * t**2)), t)


def _orthogonal(design: Design) -> Array:
    """Rotate a joint hypothesis into uncorrelated contrasts of one variance, whose F is a mean."""
    if len(design.hypothesis) == 1:
        return design.hypothesis
    left, lengths, _ = np.linalg.svd(design.loads, full_matrices=False)
    return (left / lengths).T @ design.hypothesis * np.sqrt(np.mean(lengths**2))


def _item_parts(
    design: Design, items: ItemTrials, present: Array, n_within: int, n_times: int | None
) -> tuple[Array, Array, Array]:
    """Return the items' errors, (n_between, n_within, n_items, n_features), ``V_i`` and ``V_r``."""
    n_items, n_features = len(items.labels), present.shape[1]
    residuals = items.residuals.reshape(len(items.unit), -1, n_features)
    shape = len(design.hypothesis), len(items.loads), residuals.shape[1]
    errors, variances = np.empty((*shape, n_items, n_features)), np.empty((2, *shape, n_features))
    step = n_times or max(_AT_ONCE // (len(present) * n_items), 1)
    for pooled, start in product(range(shape[2]), range(0, n_features, step)):
        part = slice(start, start + step)
        both = items.parts(design, residuals[:, pooled, part], present[:, part])
        variances[:, :, :, pooled, part] = [np.einsum("bwuf,bwuf->bwf", x, x) for x in both]
        for at in np.ndindex(shape[:2]):
            own, pairs = (each[at] for each in both)
            errors[at][pooled, :, part] = beyond_noise(own, pairs) if n_times else own
    by_item, by_pair = variances.reshape(2, -1, n_within, n_features)
    return errors.reshape(-1, n_within, n_items, n_features), by_item, by_pair


def statistic_of(sample: Sample) -> TStatistic:
    """Return the statistic of a sample, whose rows and times are the features."""
    values = sample.values.reshape(len(sample.values), sample.n_within, -1)
    if sample.items is None:
        return TStatistic(sample.design, values)
    return QuasiT(sample.design, values, sample.items, len(sample.times))
