"""Items as a second random factor, crossed with the participants.

An effect is linear in the trials, so its error is a sum of parts ``u_pj``, one for each participant
``p`` and item ``j``. Three variances are estimated from the residuals: ``V_p`` with participants as
the independent units, ``V_i`` with items, and ``V_r`` with their pairs. The first two both hold the
third, so the effect's variance is

    V = V_r + max(V_p - V_r, 0) + max(V_i - V_r, 0).

That is the denominator of the quasi-F (Clark, 1973) in a balanced design, and the two-way
cluster-robust variance (Cameron, Gelbach & Miller, 2011) in any other. As in a mixed model, no
variance component is negative. No slope needs naming: ``V_i`` holds whatever an item shares across
participants, in whichever condition.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse

from ..arrays import Array
from .fit import Fit
from .terms import COLLINEAR, Design

# Of the mean squared load. An item with less shows too little of itself to count in full.
_LEAST_LOAD = 0.05
ITEM_PREFIX = "item: "  # Marks the label of a unit that stands for an item.


@dataclass(frozen=True, eq=False)
class ItemTrials:
    """The trials behind the participants' values, as the residuals of their own regressions.

    Attributes
    ----------
    name : str
        The column that names the items.
    labels : tuple of str
        The items.
    unit, item : ndarray of int, shape (n_trials,)
        Each trial's participant and item.
    loads : ndarray, shape (n_within, n_trials)
        Its weight in each of its participant's contrasts.
    basis : ndarray, shape (n_trials, n_betas)
        Its row of an orthonormal basis of that participant's regression.
    residuals : ndarray, shape (n_trials, [n_rows,] n_times)
        Zero in gaps.
    means : ndarray, shape (n_units, [n_rows,] n_times)
        Each participant's mean curve.
    is_slope : bool
        Whether the loads are those of a slope.
    """

    name: str
    labels: tuple[str, ...]
    unit: Array
    item: Array
    loads: Array
    basis: Array
    residuals: Array
    means: Array
    is_slope: bool = False

    def crop(self, times: slice) -> "ItemTrials":
        """Keep some samples."""
        return replace(self, residuals=self.residuals[..., times], means=self.means[..., times])

    def take(self, kept: Array) -> "ItemTrials":
        """Keep the participants under a mask."""
        own = kept[self.unit]
        return replace(
            self,
            unit=(np.cumsum(kept) - 1)[self.unit[own]],
            item=self.item[own],
            loads=self.loads[:, own],
            basis=self.basis[own],
            residuals=self.residuals[own],
            means=self.means[kept],
        )

    def _pairs(self, weights: Array) -> sparse.csr_array:
        """Return the matrix that sums weighted trials by participant and item."""
        n_items, n_trials = len(self.labels), len(self.unit)
        places = self.unit * n_items + self.item, np.arange(n_trials)
        return sparse.csr_array((weights, places), (len(self.means) * n_items, n_trials))

    def _pair_moments(self, loads: Array) -> tuple[Array, Array]:
        """Return each pair's summed squared loads, and the share ``1 - h`` that residuals keep.

        Both pool the rows of ``loads``, and have the shape (n_units, n_items).
        """
        squares = self._pairs(np.sum(loads**2, axis=0)).sum(axis=1)
        leverages = sum(np.sum((self._pairs(row) @ self.basis) ** 2, axis=1) for row in loads)
        kept = 1 - leverages / np.where(squares > 0, squares, 1)
        return squares.reshape(-1, len(self.labels)), kept.reshape(-1, len(self.labels))

    def _shares(self, design: Design) -> tuple[Array, Array]:
        """Return each item's share of the items' variance in the effect, and a factor for it.

        For a slope, the factors make the items' trials count about equally, and keep the variance's
        expectation if items vary alike, as a mixed model assumes. Otherwise the few items at the
        ends of the predictor would decide it.
        """
        sizes = np.linalg.norm(self.loads, axis=0) * np.linalg.norm(design.loads, axis=0)[self.unit]
        shares = np.bincount(self.item, sizes, len(self.labels)) ** 2
        factors = np.ones(len(shares))
        if self.is_slope:
            means = shares / np.maximum(np.bincount(self.item, minlength=len(shares)), 1) ** 2
            factors /= means + _LEAST_LOAD * means.mean()
            factors *= shares.sum() / (shares @ factors)
        return shares * factors / shares.sum(), factors

    def df(self, design: Design) -> float:
        """Return Satterthwaite's degrees of freedom of ``V_i``; 0 if items have no residuals."""
        (squares, kept), shares = self._pair_moments(self.loads), self._shares(design)[0]
        kept = np.sum(squares * kept, axis=0) / np.maximum(
            squares.sum(axis=0), np.finfo(float).tiny
        )
        varies = kept > COLLINEAR
        if shares[varies].sum() < 0.9:
            return 0.0
        return float(1 / np.sum(shares[varies] ** 2 / kept[varies]))

    def parts(self, design: Design, residuals: Array, present: Array) -> tuple[Array, Array]:
        """Split the error of an effect by items, and by pairs of participant and item.

        Parameters
        ----------
        design : Design
            How the participants are compared.
        residuals : ndarray, shape (n_trials, n_features)
            Some features of `residuals`.
        present : ndarray of bool, shape (n_units, n_features)
            Where each participant has a value.

        Returns
        -------
        by_item : ndarray, shape (n_between, n_within, n_items, n_features)
            Their squares sum to ``V_i``.
        by_pair : ndarray, shape (n_between, n_within, n_units * n_items, n_features)
            Their squares sum to ``V_r``.
        """
        by_item, by_pair = [], []
        kept = self._pair_moments(self.loads)[1]
        factors = self._shares(design)[1] / np.maximum(kept, COLLINEAR)
        scales = np.sqrt(factors[self.unit, self.item])
        for loads in self.loads:
            pairs = self._pairs(loads * scales) @ residuals
            pairs = pairs.reshape(len(present), len(self.labels), -1)
            fit = Fit(design, pairs if present.all() else np.where(present[:, None], pairs, np.nan))
            by_item.append(np.nan_to_num(fit.effect))
            by_pair.append(fit.errors.reshape(len(design.hypothesis), -1, residuals.shape[1]))
        return np.stack(by_item, axis=1), np.stack(by_pair, axis=1)

    def variance_components(self, design: Design) -> Array:
        """Return the variance of a trial that is due to participants, items, and all else.

        They are moment estimates of the two intercepts' variances and the residual one, in shape
        (3, [n_rows,] n_times). An item's is the covariance of its trials' residuals.
        """
        flat, n_trials = self.residuals.reshape(len(self.unit), -1), len(self.unit)
        kept = np.maximum(1 - np.sum(self.basis**2) / n_trials, COLLINEAR)
        by_item = sparse.csr_array((np.ones(n_trials), (self.item, np.arange(n_trials))))
        squares, counts = np.einsum("tf,tf->f", flat, flat, dtype=float), by_item @ (flat != 0)
        products = np.sum((by_item @ flat) ** 2, axis=0) - squares
        items = products / np.maximum(np.sum(counts * (counts - 1), axis=0), 1) / kept
        total = squares / np.maximum(counts.sum(axis=0), 1) / kept
        items = np.clip(items, 0, total)
        sizes = np.bincount(self.unit)
        between = Fit(design, self.means).variance.ravel()
        people = np.maximum(between - (total - items) * np.mean(1 / sizes), 0)
        return np.reshape([people, items, total - items], (3, *self.residuals.shape[1:]))


def crossed_variance(variances: Array, dfs: Sequence[Array | float]) -> tuple[Array, Array]:
    """Combine ``V_p``, ``V_i`` and ``V_r``, stacked on the first axis, into ``V``.

    Also returns its degrees of freedom by Satterthwaite's formula, ``V**2 / sum(V_k**2 / df_k)``
    over the terms that ``V`` is made of.
    """
    people, items = variances[:2] > variances[2]
    weights = np.array([people, items, 1.0 - people - items])
    total = np.sum(weights * variances, axis=0)
    shares = weights * variances / np.where(total > 0, total, 1)
    spread = sum(share**2 / np.maximum(df, 1) for share, df in zip(shares, dfs, strict=True))
    return total, 1 / np.where(total > 0, spread, 1)
