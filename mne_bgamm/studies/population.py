"""A population like a pilot's, from which to draw studies of any size.

Resampling the pilot would not do. Its mean holds noise, which would become a true effect at every
time; and its few curves span few directions, so that a model of the covariance could remove the
noise altogether. So the effect is given, and the noise is Gaussian, with the pilot's variance at
each time and its correlation at each lag.
"""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd
from scipy import linalg, ndimage, signal

from ..arrays import Array
from ..data.checks import check_size
from ..data.contrasts import apply_contrast
from ..data.sample import Sample
from ..data.time_courses import TimeCourses
from ..design.fit import Fit
from ..design.terms import Design
from ..stats.item_units import beyond_noise

MAX_TIMES = 4096
_VARIANCE_BLUR = 0.02  # Seconds. A pilot's variance at single samples is mostly chance.


@dataclass(frozen=True, eq=False)
class Population:
    """The design of a pilot, an effect, and the noise of participants and of trials.

    Attributes
    ----------
    times, effect : ndarray, shape (n_times,)
        Seconds, and the true effect.
    design : Design
        The pilot's, without its covariates, whose part of the noise is already taken out.
    level : float
        Chance, for scores that are tested against it; else 0.
    between : ndarray, shape (n_times, n_times)
        Turns white noise into a participant's own deviation.
    within : ndarray, shape (n_times, n_times) | None
        Turns white noise into that of the contrast of one trial per condition.
    n_trials : int | None
        The pilot's trials per participant and condition; with items, its number of those.
    of_item : ndarray, shape (n_times, n_times) | None
        Turns white noise into what one item adds to the effect, for everyone. A trial then stands
        for all that one participant's trials of one item add.
    baseline : tuple of float | None
        The pilot's.
    """

    times: Array
    effect: Array
    design: Design
    level: float
    between: Array
    within: Array | None
    n_trials: int | None
    of_item: Array | None = None
    baseline: tuple[float, float] | None = None

    def check(self, n_participants: int, n_trials: int | None) -> None:
        """Refuse a study that is too small to analyse, or too large to hold."""
        check_size((n_participants, n_trials or 1, len(self.times)))
        if self.design.groups is not None and np.bincount(self._groups(n_participants)).min() < 2:
            raise ValueError(
                f"n_participants={n_participants} is the total, and leaves a group with fewer "
                "than two."
            )

    def _groups(self, n_participants: int) -> Array:
        """Assign participants to groups in the pilot's proportions, each group getting some."""
        further = max(n_participants - self.design.n_columns, 0)
        shares = np.cumsum(self.design.matrix.mean(axis=0))
        drawn = np.searchsorted(shares, (np.arange(further) + 0.5) / max(further, 1))
        return np.sort(np.append(np.arange(self.design.n_columns), drawn))

    def draw(
        self,
        n_participants: int,
        n_trials: int | None,
        rng: np.random.Generator,
        tmin: float | None,
        tmax: float | None,
    ) -> Sample:
        """Simulate a study."""
        people = pd.DataFrame({"subject": np.arange(n_participants).astype(str), "condition": ""})
        contrast: Any = None
        loads = np.ones(n_participants)
        if self.design.groups is not None:
            group, weights = self._groups(n_participants), self.design.hypothesis[0]
            people["condition"] = [f"group {each}" for each in group]
            contrast = {f"group {each}": float(weight) for each, weight in enumerate(weights)}
            loads = weights[group] / (weights @ weights)
        elif self.design.n_columns > 1:
            loads = np.quantile(self.design.matrix[:, 1], rng.uniform(size=n_participants))
            people["predictor"], contrast = loads, "predictor"
        size, items = len(self.times), None
        curves = (
            np.outer(loads, self.effect) + rng.standard_normal((len(loads), size)) @ self.between
        )
        if n_trials is not None and self.within is not None:
            curves = curves.repeat(n_trials, axis=0)
            curves += rng.standard_normal(curves.shape) @ self.within
            people = people.loc[people.index.repeat(n_trials)].reset_index(drop=True)
            if self.of_item is not None:
                shared = rng.standard_normal((n_trials, size)) @ self.of_item
                curves += np.multiply.outer(loads, shared).reshape(curves.shape)
                people["item"], items = np.tile(np.arange(n_trials), n_participants), "item"
            courses = TimeCourses(curves, self.times, people, "trials")
        elif self.level:
            scores = np.clip(curves + self.level, 0, 1)
            courses = TimeCourses(scores, self.times, people, unit="score", chance=self.level)
        else:
            courses = TimeCourses(curves, self.times, people)
        return apply_contrast(
            replace(courses, baseline=self.baseline), contrast, tmin=tmin, tmax=tmax, items=items
        )


def fit_population(pilot: Sample, effect: Array, *, free: bool = False) -> Population:
    """Estimate the noise of a pilot, and divide it between participants and trials.

    With ``free`` the participants keep their own covariance. A delay's precision depends on how
    they differ in timing, which one correlation at each lag does not hold.
    """
    times = pilot.times
    fit = Fit(pilot.design, pilot.values)
    known = fit.present & np.isfinite(fit.variance)
    unbiased = np.sqrt(fit.present.sum(axis=0) / np.maximum(fit.df, 1))
    residuals = np.where(known, fit.residuals * unbiased, np.nan)
    between, within, n_trials = _covariance(residuals, times), None, None
    if free:
        between = np.nan_to_num(residuals).T @ np.nan_to_num(residuals) / len(residuals)
    trials, of_item = _trial_residuals(pilot), None
    if pilot.items is not None:
        trials, of_item = _by_item(pilot, fit.present)
    if trials is not None:
        scaled, n_trials = trials
        in_means = _covariance(scaled, times)
        within = _root(in_means * n_trials)
        # What is left for participants has negative parts; dropping them must not add variance.
        excess = max(np.trace(between) - np.trace(in_means), 0)
        values, vectors = linalg.eigh(between - in_means)
        values = np.maximum(values, 0)
        between = (vectors * values * (excess / values.sum() if excess else 0)) @ vectors.T
    level = pilot.baseline_level if sum(pilot.terms.values()) == 1 else 0.0
    design = pilot.design.without_covariates()
    return Population(
        times,
        effect,
        design,
        level,
        _root(between),
        within,
        n_trials,
        of_item,
        pilot.source.baseline,
    )


def _by_item(pilot: Sample, present: Array) -> tuple[tuple[Array, int], Array]:
    """Do as `_trial_residuals` with items for trials, and return `Population.of_item` too."""
    assert pilot.items is not None
    by_item, by_pair = (
        x[0, 0] for x in pilot.items.parts(pilot.design, pilot.items.residuals, present)
    )
    n_items, excess = len(by_item), beyond_noise(by_item, by_pair)
    scaled = by_pair * np.sqrt(len(by_pair) / np.sum(pilot.design.loads**2))
    # The items' covariance is that of their own curves: one correlation would blur when they act.
    return (scaled, n_items), _root(n_items * excess.T @ excess)


def _trial_residuals(pilot: Sample) -> tuple[Array, int] | None:
    """Return residuals that vary as the trials make a unit's value vary, and the trial count."""
    used = pilot.curve_unit >= 0
    if pilot.source.level != "trials":
        return None
    cells = pilot.curve_unit[used] * len(pilot.terms) + pilot.curve_term[used]
    trials = pd.DataFrame(pilot.source.data[used])
    by_cell = trials.groupby(cells)
    counts = by_cell.transform("count")
    residuals = (trials - by_cell.transform("mean")) * np.sqrt(
        counts / (counts - 1).where(counts > 1)
    )
    if residuals.isna().all(axis=None):
        return None
    weights = pilot.curve_weight[used] * np.sqrt(used.sum() / len(pilot.labels))
    return residuals.to_numpy() * weights[:, None], round(1 / (1 / by_cell.size()).mean())


def _covariance(residuals: Array, times: Array) -> Array:
    """Combine a smoothed variance at each time with one correlation at each lag."""
    seen = ~np.isnan(residuals)
    filled = np.where(seen, residuals, 0.0)
    blur = _VARIANCE_BLUR / (times[1] - times[0])
    squares, counts = (
        ndimage.gaussian_filter1d(np.sum(each, axis=0, dtype=float), blur)
        for each in (filled**2, seen)
    )
    if not squares.any():
        raise ValueError("The pilot has no noise to learn from: its curves do not differ.")
    known = counts > 0
    sd = np.sqrt(np.interp(times, times[known], squares[known] / counts[known]))
    standard = np.divide(filled, sd, out=filled, where=sd > 0)
    products, pairs = (
        signal.fftconvolve(each, each[:, ::-1], axes=1).sum(axis=0)[len(times) - 1 :]
        for each in (standard, seen.astype(float))
    )
    root = _root(linalg.toeplitz(products / np.maximum(pairs, 1)))
    root *= sd / np.linalg.norm(root, axis=0)
    return root.T @ root


def _root(covariance: Array) -> Array:
    """Return the symmetric square root, reflecting eigenvalues that chance made negative."""
    values, vectors = linalg.eigh(covariance)
    return (vectors * np.sqrt(np.abs(values))) @ vectors.T
