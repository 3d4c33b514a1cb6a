"""The latency of each person's own curve, from the timing model."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from ..arrays import Array
from ..timing.fit import Layout, TimingFit, fit_timing
from ..timing.likelihood import Likelihoods
from ..timing.own import own_curves, own_shifts
from ..timing.regression import Regression
from .component import Component
from .measures import locate_local

# The times at which a person's curve is measured, in windows.
GRID = np.linspace(0, 1, 81)
_N_DRAWS = 64
# A curve gets no latency if the odds against its having the component are this high.
_LEAST_PRESENT = 0.05
_MARGIN = 0.25  # Of the window: how far a person's rise or fall may lie beyond the group's.


@dataclass(frozen=True, eq=False)
class OwnLatencies:
    """What each curve says alone. Times are in windows, and amplitudes relative to the scale.

    Attributes
    ----------
    latency, se : ndarray, shape (n_curves,)
        The measure of the curve and its error, even if it has no component.
    shift : ndarray, shape (n_curves,)
        Its shift against the template.
    curves : ndarray, shape (n_curves, n_grid)
        The smooth curves at `GRID`.
    absent : ndarray of bool, shape (n_curves,)
        Whether it clearly lacks the component.
    anchor : float
        The time of the template's peak, to which a shift is added.
    from_zero : bool
        Whether heights counted from zero, and not from the neighbouring troughs.
    """

    latency: Array
    se: Array
    shift: Array
    curves: Array
    absent: Array
    anchor: float
    from_zero: bool


def own_latencies(
    fit: TimingFit, measure: str, fraction: float, from_zero: bool | None = None
) -> OwnLatencies:
    """Measure each curve, which points upward.

    A rise, peak, fall or area is the median over draws of the curve's noise, with their SD.
    By default heights count from zero if the mean curve allows it.
    """
    registration, points = fit.registration, fit.window.points
    shift, se = own_shifts(registration, fit.noise)
    # The noise in a cell's deviation would move all its peaks alike, and pass for an effect.
    curves, smoother = own_curves(registration, shift, fit.cells * (measure != "peak"), GRID)
    template = registration.template(GRID)[None]
    anchor = float(locate_local(template, "peak", fraction, False)[0] * GRID[1])
    if from_zero is None:
        from_zero = _stands_on_zero(curves.mean(axis=0), measure, fraction)
    latency = anchor + shift
    if measure != "shift":
        # Fixed draws, in opposite pairs: the same data give the same latencies.
        normal = np.random.default_rng(0).standard_normal((_N_DRAWS // 2, len(points)))
        noise = normal @ (smoother @ np.linalg.cholesky(fit.noise.among(points))).T
        size = registration.weight[:, None] ** -0.5
        draws = GRID[1] * np.array(
            [
                locate_local(curves + size * each, measure, fraction, from_zero)
                for each in (*noise, *-noise)
            ]
        )
        latency, se = np.median(draws, axis=0), np.hypot(draws.std(axis=0), GRID[1] / 20)
    absent = registration.present < _LEAST_PRESENT
    return OwnLatencies(latency, se, shift, curves, absent, anchor, from_zero)


def anchor_error(fit: TimingFit) -> float:
    """Return the posterior SD of the time of the template's peak, in windows."""
    drawn = fit.registration.template.draw(GRID, 4 * _N_DRAWS, np.random.default_rng(0))
    return float(locate_local(drawn, "peak", 0.5, False).std() * GRID[1])


def _stands_on_zero(curve: Array, measure: str, fraction: float) -> bool:
    """Say whether most of a peak is above zero, and a flank gets down to the fraction of it."""
    top = round(locate_local(curve[None], "peak", fraction, False)[0])
    before, after = curve[: top + 1].min(), curve[top:].min()
    foot = {"rise": before, "fall": after}.get(measure, 0)
    return bool(curve[top] > -max(before, after) and foot < fraction * curve[top])


def participant_table(
    component: Component, measure: str, fraction: float, latency: float
) -> pd.DataFrame:
    """Tabulate one group's own latencies, pooled and not, given the group's in seconds."""
    first, last = component.bounds
    margin = _MARGIN * (last - first)
    first = min(first, latency - margin) if measure == "rise" else first
    last = max(last, latency + margin) if measure == "fall" else last
    inside = (component.times >= first) & (component.times <= last)
    curves = component.units.own_effects()[:, inside]
    fit = fit_timing(curves, component.times[inside], Layout.of_one_group(len(curves)))
    own = own_latencies(fit, measure, fraction)

    kept, centre = ~own.absent | own.absent.all(), np.median(own.latency)
    likelihoods = Likelihoods.normal(own.latency[kept] - centre, own.se[kept] ** 2)
    regression = Regression(likelihoods, np.ones((kept.sum(), 1)), np.zeros(kept.sum(), int))
    x = regression.laplace(regression.mode().x, 100, np.random.default_rng(0))
    means, variances = regression.rows(x)
    pooled = means.mean(axis=0)
    # Posterior means vary less than people do. These have the people's variance (Louis, 1984).
    spread = np.mean(means.var(axis=1) + variances.mean(axis=1))
    stretch = np.sqrt(min(spread, own.latency[kept].var()) / (pooled.var() + 1e-300))
    stretched = pooled.mean() + max(stretch, 1) * (pooled - pooled.mean())
    start, length = fit.window.start, fit.window.length
    columns = {
        "latency": start + length * (centre + stretched),
        "se": length * np.sqrt(np.mean(variances + (means - stretched) ** 2, axis=0)),
        "pooling": np.mean(variances / regression.split(x)[1] ** 2, axis=0),
        "unpooled": start + length * own.latency[kept],
        "unpooled_se": length * own.se[kept],
    }
    people = pd.DataFrame({"subject": component.units.names})
    return people.join(pd.DataFrame(columns, index=np.flatnonzero(kept)))
