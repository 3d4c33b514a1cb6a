"""The mean of an effect over a window: its error, and its tests against zero and against bounds."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy.special import stdtr, stdtrit

from ..arrays import Array
from ..design.effect_size import effective_n
from ..design.fit import Fit
from ..design.null import toward_tail
from ..design.terms import Design
from .bands import satterthwaite
from .bayes_factor import bayes_factors
from .item_statistic import QuasiT
from .unit_curves import UnitCurves


class WindowMean(NamedTuple):
    """The effect on the units' means, for each row; NaN where they are too few, or don't vary.

    Attributes
    ----------
    effect, error, df : ndarray, shape (n_rows,)
        The contrast, with a standard error and degrees of freedom that allow for unequal
        variances (Welch's, for two groups), and for any items.
    pooled_t, pooled_df, n : ndarray, shape (n_rows,)
        What the Bayes factor needs, whose model has one variance.
    """

    effect: Array
    error: Array
    df: Array
    pooled_t: Array
    pooled_df: Array
    n: Array

    def radius(self, above: float) -> Array:
        """Return the multiple of the error that leaves this probability above it."""
        return -stdtrit(self.df, above) * self.error

    def p_value(self, tail: int) -> Array:
        """Test against zero."""
        return stdtr(self.df, -toward_tail(self.effect / self.error, tail)) * (1 + (tail == 0))

    def p_equivalence(self, low: float, high: float) -> Array:
        """Return the larger p of two one-sided tests (TOST), that the effect is within bounds."""
        return stdtr(self.df, np.maximum(low - self.effect, self.effect - high) / self.error)

    def bayes_factor(self, *, scale: float, null_interval: float, tail: int) -> Array:
        """Return BF10, as in `bayes_factors`."""
        factors, known = np.full(len(self.df), np.nan), ~np.isnan(self.df)
        t, df, n = self.pooled_t[known], self.pooled_df[known], self.n[known]
        factors[known] = bayes_factors(
            t, df, n, scale=scale, null_interval=null_interval, tail=tail
        )
        return factors


def _unit_means(design: Design, values: Array) -> Array:
    """Average (n_units, n_rows, n_times) over time; NaN for a unit with no value.

    A unit with gaps gets the mean of its residuals, added to that of the fit. The plain mean of
    what it has would be too small if it lacked the peak.
    """
    means = values.mean(axis=-1, dtype=float)
    gaps = np.isnan(values)
    for row in np.flatnonzero((gaps.any(axis=-1) & ~gaps.all(axis=-1)).any(axis=0)):
        fit = Fit(design, values[:, row].astype(float))
        counts = np.sum(fit.present & fit.estimable, axis=-1)
        means[:, row] = fit.fitted.sum(axis=-1) / max(fit.estimable.sum(), 1)
        means[:, row] += fit.residuals.sum(axis=-1) / np.where(counts, counts, np.nan)
    return means


def window_mean(curves: UnitCurves) -> WindowMean:
    """Fit the design to the units' means over all the times of ``curves``."""
    design, shape = curves.design, (len(curves.values), -1, curves.values.shape[-1])
    means = curves.scale * _unit_means(design, curves.values.reshape(shape))[:, None]
    fit, n = Fit(design, means), effective_n(design, ~np.isnan(means[:, 0]))
    effect, pooled, pooled_df = fit.effect[0, 0], fit.error[0, 0], fit.df[0]
    error, df = np.linalg.norm(fit.errors[0, :, 0], axis=0), satterthwaite(fit, by_point=True)
    with np.errstate(divide="ignore", invalid="ignore"):
        if (items := curves.items) is not None:
            residuals = items.residuals.mean(axis=-1, dtype=float).reshape(len(items.unit), -1)
            crossed = QuasiT(design, means, replace(items, residuals=residuals))
            # The effect is still standardised by the participants' SD, but known less well.
            n = n * (pooled / crossed.error) ** 2
            error = pooled = crossed.error
            df = pooled_df = np.where(np.isnan(df), np.nan, crossed.df)
        error = np.where(np.isnan(df), np.nan, error)
        return WindowMean(effect, error, df, effect / pooled, pooled_df, n)
