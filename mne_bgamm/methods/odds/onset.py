"""The published BGAMM: clusters where the posterior odds of a smooth effect pass a threshold."""

from typing import Any

import numpy as np
import pandas as pd

from ...arrays import Array
from ...data.sample import Sample
from ...results.onset import OnsetResult
from ...sampling.threads import one_thread
from ..run import Run
from .effect import participant_effects
from .fit import OddsFit, fit_odds
from .mixture import Mixture
from .windows import participant_edges, passing, tested_cells, window_table

_MAX_EFFECT_DRAWS = 20_000_000


def bgamm_odds(
    sample: Sample,
    run: Run,
    *,
    backend: str = "pymc",
    family: str | None = None,
    basis: str = "cr",
    k: int | None = None,
    varying: str | None = "auto",
    ar1: bool = False,
    n_trials: Any = None,
    threshold: float = 20.0,
    rope: float | str | tuple[float, float] | None = None,
    level: float = 0.95,
    draws: int = 1000,
    tune: int = 300,
    chains: int = 4,
    target_accept: float | None = None,
    error: str = "sd",
) -> OnsetResult:
    """Fit the model of Nalborczyk and Bürkner (2025), and threshold its posterior odds.

    Parameters
    ----------
    sample : Sample
        The data.
    run : Run
        The tail, the generator and whether to show progress.
    backend : "pymc" | "laplace"
        Whether to sample, or to approximate the same posterior without MCMC.
    family : "gaussian" | "beta" | "binomial" | None
        The likelihood. None is Beta for scores within 0 to 1, and otherwise Gaussian.
    basis : "cr" | "tp" | "gp"
        A cubic regression spline, a thin-plate spline or a Hilbert-space Gaussian process.
    k : int | None
        The number of basis functions. None is 50 for scores and otherwise 20, or fewer if the
        samples are too few for that.
    varying : "auto" | None | "intercept" | "slope" | "smooth"
        How participants deviate. ``"auto"`` is None for scores and otherwise ``"intercept"``.
    ar1 : bool
        Whether Gaussian residuals are autoregressive in time. Their scale is then estimated, and
        the trials' SDs only weight them.
    n_trials : int | array-like of int | None
        For the binomial, the trials behind each score: one number, or one per participant.
    threshold : float
        The posterior odds that a sample must pass.
    rope : float | "baseline" | tuple of float | None
        How far from zero or chance an effect must be. ``"baseline"`` is the SD of the observed
        effect in the baseline. None is that for scores and single averages, and otherwise 0.
        A window ``(start, end)`` in seconds gives the largest size of the posterior median in it.
    level : float
        The probability inside the pointwise band.
    draws, tune, chains : int
        The draws to keep and to tune with in each of PyMC's chains, and the number of chains.
    target_accept : float | None
        The sampler's target acceptance rate. None is 0.8, or 0.95 for a Gaussian process.
    error : "sd" | "sem"
        The known error of each average: the SD across its trials, as in the paper; or its standard
        error, to whose square an estimated residual variance is added, as in neurogam 0.1.0.

    Returns
    -------
    result : OnsetResult
        With onsets per participant where the model lets their effects differ.
    """
    fit = fit_odds(
        sample,
        run,
        backend=backend,
        family=family,
        basis=basis,
        k=k,
        varying=varying,
        ar1=ar1,
        n_trials=n_trials,
        threshold=threshold,
        rope=rope,
        level=level,
        draws=draws,
        tune=tune,
        chains=chains,
        target_accept=target_accept,
        error=error,
    )
    effect, curves = fit.curves()
    kept = fit.kept()
    signs = passing(curves["odds"], threshold, run.tail, kept["tested"])
    participants, posterior = _participants(fit)
    if fit.posterior.idata is not None and draws * chains * len(effect) <= _MAX_EFFECT_DRAWS:
        _add_effect_draws(fit, run.rng)
    return OnsetResult(
        about=fit.about(run, curves["odds"], kept),
        times=sample.times,
        effect=effect,
        mask=signs != 0,
        clusters=window_table(sample.times, signs),
        curves=curves,
        participants=participants,
        posterior={**posterior, **kept},
        idata=fit.posterior.idata,
    )


def _participants(fit: OddsFit) -> tuple[pd.DataFrame | None, dict[str, Array]]:
    """Apply the group's rule to each participant's own effect."""
    if fit.moments is None:
        return None, {}
    series, labels, times = fit.series, fit.sample.labels, fit.sample.times
    own = np.ones((len(labels), len(series.points), 1))
    if fit.settings["varying"] != "intercept":
        own = np.dstack([own, series.within(series.points, np.arange(len(labels))[:, None])])
    means, sds = participant_effects(fit.model, series.points, own, series.weights, fit.moments)
    odds = fit.odds(Mixture(np.ones(1), means.reshape(1, -1), sds.reshape(1, -1)))[1]
    odds, tested = odds.reshape(means.shape), tested_cells(fit.sample.values[None])
    on = passing(odds, fit.settings["threshold"], fit.tail, tested) != 0
    kept = {"participant_odds": odds, "participant_tested": tested}
    table = participant_edges(labels, times, on)
    return table, {"participant_effects": fit.effect.to_data(means), **kept}


@one_thread()
def _add_effect_draws(fit: OddsFit, rng: np.random.Generator) -> None:
    """Put the effect's time course in ``idata``, drawing a Gaussian's coefficients exactly."""
    import xarray as xr

    posterior = fit.posterior
    if posterior.draws is None:
        beta = np.array([posterior.marginal.conditional(x).draw(rng)[0] for x in posterior.thetas])
    else:
        beta = posterior.draws["beta"]
    chains = beta.reshape(fit.settings["chains"], fit.settings["draws"], -1)
    values = np.array([fit.effect.to_data(fit.effect.value(chain)) for chain in chains])
    posterior.idata.posterior["effect"] = xr.DataArray(
        values, {"time": fit.sample.times}, ("chain", "draw", "time")
    )
