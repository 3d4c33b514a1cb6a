"""A component's latency by each of the three methods."""

from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import pandas as pd

from ..arrays import Array
from ..methods.run import Run
from ..sampling.mode import find_mode
from ..sampling.nuts import sample_nuts
from . import classical
from .component import Component
from .model import CurveModel, plausible, unbiased, with_t_tails
from .options import LatencyOptions
from .own import participant_table

_LAPLACE_DRAWS = 1000
_LEAST_TO_POOL = 3


@dataclass(frozen=True, eq=False)
class CurveDraws:
    """Draws of a model's parameters ``x``, its curve and the latency; and the fitted curve."""

    model: CurveModel
    x: Array
    curves: Array
    latencies: Array
    fitted: Array
    idata: Any = None
    problems: tuple[str, ...] = ()


@dataclass(frozen=True, eq=False)
class LatencyEstimate:
    """A latency, with the curve that it was read from and that curve's standard error."""

    latency: float
    se: float
    interval: tuple[float, float]
    curve: Array
    curve_se: Array
    participants: pd.DataFrame | None
    draws: Array = field(default_factory=lambda: np.empty(0))


def sample_posterior(component: Component, options: LatencyOptions, run: Run) -> CurveDraws:
    """Draw the smoothness by NUTS or from its Laplace approximation, and the rest given it."""
    model, units, rng = CurveModel(component), component.units, run.rng
    completed: list[CurveDraws] = []

    def complete(x: Array) -> dict[str, Array]:
        curves = model.draw(x, rng.standard_exponential((len(x), len(units.loads))), rng)
        latencies = component.latencies(curves, options.measure, options.fraction)
        if (kept := plausible(curves, component.window)).any():
            latencies[~kept] = rng.choice(latencies[kept], np.sum(~kept))
        latencies = with_t_tails(unbiased(latencies, units.dof), units.dof, rng)
        latencies = latencies.clip(*component.limits(options.measure))
        completed.append(CurveDraws(model, x, curves, latencies, model.smoothed(units.effect, x)))
        return {"latency": latencies, **model.parameters(x)}

    mode = find_mode(model, np.zeros(2))
    if options.sampler is None:
        normal = rng.standard_normal((_LAPLACE_DRAWS, 2))
        complete(mode.x + normal @ np.linalg.cholesky(mode.covariance).T)
        return completed[0]
    chains = sample_nuts(
        model,
        mode.x,
        mode.covariance,
        options.sampler,
        rng=rng,
        progress=run.progress,
        variables=complete,
    )
    return replace(completed[0], idata=chains.idata, problems=chains.problems)


def central_interval(draws: Array, level: float) -> tuple[float, float]:
    """Return the equal-tailed interval of draws."""
    lower, upper = np.quantile(draws, [(1 - level) / 2, (1 + level) / 2])
    return float(lower), float(upper)


def by_posterior(
    posterior: CurveDraws, options: LatencyOptions, individuals: bool
) -> LatencyEstimate:
    """Summarise the posterior. ``individuals`` says whether each unit has the effect."""
    model, draws = posterior.model, posterior.latencies
    latency, table = float(np.median(draws)), None
    if individuals and len(model.component.units.names) >= _LEAST_TO_POOL:
        table = participant_table(model.component, options.measure, options.fraction, latency)
    return LatencyEstimate(
        latency=latency,
        se=float(draws.std()),
        interval=central_interval(draws, options.level),
        curve=posterior.fitted,
        curve_se=model.sd(posterior.x),
        participants=table,
        draws=draws,
    )


def by_resampling(
    component: Component, options: LatencyOptions, individuals: bool, rng: np.random.Generator
) -> LatencyEstimate:
    """Measure the observed effect, with the jackknife's or the bootstrap's interval."""
    units, measure, fraction = component.units, options.measure, options.fraction
    latency = float(component.latencies(units.effect, measure, fraction)[0])
    if options.method == "jackknife":
        left_out = component.latencies(units.left_out(), measure, fraction)
        se = float(np.linalg.norm(classical.influences(units, left_out)))
        interval = classical.t_interval(latency, se, units.dof, options.level)
        own, draws = classical.individual_scores(left_out), np.empty(0)
    else:
        counts = classical.resample_counts(options.n_resamples, len(units.loads), rng)
        draws = component.latencies(units.reweighed(counts) @ units.values, measure, fraction)
        draws = draws[~np.isnan(draws)]
        se, interval = float(draws.std()), central_interval(draws, options.level)
        own = component.latencies(units.own_effects(), measure, fraction)
    table = pd.DataFrame({"subject": units.names, "latency": own, "se": np.nan, "pooling": 0.0})
    return LatencyEstimate(
        latency=latency,
        se=se,
        interval=interval,
        curve=units.effect,
        curve_se=np.linalg.norm(units.errors, axis=0),
        participants=table if individuals else None,
        draws=draws,
    )
